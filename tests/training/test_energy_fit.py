import json

import numpy as np
import pytest
from movements import stepping, still
from scipy import stats

import gaitcore as gc
from gaitcore.training.energy_validation import score_left_out

PER_MET = 0.0175


@pytest.fixture
def points(rng):
    x = rng.uniform(8e6, 2e7, 80)
    return x, (0.1 * np.log(x) - 1.52 + 0.004 * rng.standard_t(3, 80)) / PER_MET


def hat(x, at):
    design, new = (np.column_stack([np.ones(len(each)), np.log(each)]) for each in (x, at))
    return np.einsum("ij,jk,ik->i", new, np.linalg.inv(design.T @ design), new)


def test_the_statistics_are_those_of_least_squares(points):
    x, met = points
    fit, line = gc.fit_energy(x, met, rounds=0), stats.linregress(np.log(x), met * PER_MET)
    t_95 = stats.t.ppf(0.975, 78)
    for found, value, error in (
        (fit.slope, line.slope, line.stderr),
        (fit.intercept, line.intercept, line.intercept_stderr),
    ):
        t, reach = value / error, t_95 * error
        expected = (value, error, t, 2 * stats.t.sf(abs(t), 78), value - reach, value + reach)
        np.testing.assert_allclose(found, expected, 1e-7)
    assert fit.r_squared == pytest.approx(line.rvalue**2)

    total = 80 * np.var(met * PER_MET)
    explained, residual = total * line.rvalue**2, total * (1 - line.rvalue**2)
    f = explained / (residual / 78)
    table = (explained, residual, total, 1, 78, explained, residual / 78, f, stats.f.sf(f, 1, 78))
    np.testing.assert_allclose(fit.anova, table, 1e-7)

    at = np.array([7e6, 1.3e7, 3e7])
    centre = line.intercept + line.slope * np.log(at)
    for kind, share in (("confidence", hat(x, at)), ("prediction", 1 + hat(x, at))):
        reach = t_95 * np.sqrt(residual / 78 * share)
        np.testing.assert_allclose(fit.band(at, kind), [centre - reach, centre + reach], 1e-7)


def test_each_round_drops_studentized_residuals_of_two_or_more(points):
    x, met = points
    expected = np.zeros(80, int)
    for number in range(1, 11):
        kept = np.flatnonzero(expected == 0)
        u = np.log(x[kept])
        residuals = met[kept] - np.polyval(np.polyfit(u, met[kept], 1), u)
        variances = residuals @ residuals / (len(kept) - 2) * (1 - hat(x[kept], x[kept]))
        expected[kept[abs(residuals) >= 2 * np.sqrt(variances)]] = number
    fit = gc.fit_energy(x, met)
    assert expected.max() > 2
    np.testing.assert_array_equal(fit.dropped_in_round, expected)
    assert fit.slope.estimate == pytest.approx(0.1, rel=0.03)
    assert fit.scores().rmse > fit.scores(kept_only=True).rmse


def test_an_exact_line_loses_no_point():
    isvm = np.arange(10.0, 100, 7)
    fit = gc.fit_energy(isvm, 1 + 0.07 * isvm, measure="isvm")
    assert (fit.form, fit.kept.all()) == ("linear", True)
    assert (fit.equation.intercept, fit.equation.slope) == pytest.approx((1, 0.07))


def test_kcal_and_weights_give_the_same_fit_as_met(points, rng):
    x, met = points
    weights = rng.uniform(50, 100, 80)
    fit = gc.fit_energy(x, kcal_per_min=met * PER_MET * weights, weight_kg=weights)
    np.testing.assert_allclose(fit.slope, gc.fit_energy(x, met).slope)


def test_scores():
    assert gc.energy_scores([4, 10], [5, 7]) == pytest.approx((np.sqrt(5), 72.5))


def test_subjects_left_out_are_scored_on_the_others_line():
    isvm = np.tile([20.0, 40, 60, 80], 2)
    fit = gc.fit_energy(isvm, 0.1 * isvm + np.repeat([1, 2], 4), measure="isvm")
    assert score_left_out(fit, [*"aaaabbbb"], 10).rmse == pytest.approx(PER_MET)
    assert score_left_out(fit, [*"aaaaaaaa"], 10) is None


@pytest.mark.parametrize("measure", ["svm_squared_sum", "isvm", "mad_mg", "cadence_spm"])
def test_analyze_uses_a_saved_fit_for_movement_and_not_for_rest(measure, tmp_path):
    walks = [stepping(90 + 20 * k, 0.2 + 0.25 * k, 60) for k in range(4)]
    x = [gc.energy_measure(gc.analyze(xyz, 50), measure).mean() for xyz in walks]
    fit = gc.fit_energy(x, [5, 7, 10, 14], measure=measure)
    fit.save(path := tmp_path / "energy.json")
    assert str(gc.load_energy_model(path)) == str(fit)
    for model in (fit, path, str(path)):
        summary = gc.analyze(walks[2], 50, energy_model=model).summary
        assert summary["met"] == pytest.approx(fit.predict(x[2]) / PER_MET, rel=0.03)
        assert summary["methods"]["energy"] == f"fitted_{measure}"
    assert gc.analyze(still([0, 1, 0]), 50, energy_model=fit).summary["met"] == 1


def test_a_fit_on_cadence_leaves_other_movement_to_the_default():
    fit = gc.fit_energy([80, 100, 120, 160], [2.5, 3, 5, 9], measure="cadence_spm")
    phase = 2 * np.pi * 12 * np.arange(1500) / 50
    shaking = np.outer(1 + 0.3 * np.sin(phase), [0, 1, 0])
    expected = gc.analyze(shaking, 50).summary["met"]
    assert gc.analyze(shaking, 50, energy_model=fit).summary["met"] == expected > 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"met": None}, "either as met"),
        ({"kcal_per_min": [1, 2, 3, 4]}, "either as met"),
        ({"met": None, "kcal_per_min": [3, 4, 5, 6], "weight_kg": [70, 80]}, "weight_kg"),
        ({"met": [3, 4, 5]}, "shape"),
        ({"met": [300, 400, 500, 600]}, "no person spends"),
        ({"met": [3, 4, np.nan, 6]}, "point 3"),
        ({"x": [0, 1, 2, 3]}, "positive"),
        ({"x": [5, 5, 5, 5]}, "more speeds"),
        ({"x": [1, 2, 3], "met": [3, 4, 5]}, "at least 4"),
        ({"form": "cubic"}, "form"),
        ({"rounds": -1}, "rounds"),
    ],
)
def test_bad_points(change, words):
    with pytest.raises(gc.InputError, match=words):
        gc.fit_energy(**{"x": [1, 2, 3, 4], "met": [3, 4, 5, 6]} | change)


@pytest.mark.parametrize("estimated", [[1], [1, np.nan]])
def test_bad_estimates(estimated):
    with pytest.raises(gc.InputError, match="measured"):
        gc.energy_scores([1, 2], estimated)


@pytest.mark.parametrize(
    "change", [{"x": [1, 2]}, {"dropped_in_round": [1] * 80}, {"measure": None}, {"form": []}]
)
def test_a_damaged_file_is_refused(points, change, tmp_path):
    gc.fit_energy(*points).save(path := tmp_path / "energy.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(gc.InputError, match="damaged energy model"):
        gc.load_energy_model(path)
