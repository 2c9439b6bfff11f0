import numpy as np
import pytest
from movements import stepping, still
from support import DATA, codes, needs_data

import gaitcore as gc
from gaitcore.schema.sites import PLACEMENTS


@pytest.mark.parametrize(
    ("name", "x", "met"),
    [
        ("freedson_counts", 4000, 1.439008 + 0.000795 * 4000),
        ("hendelman_counts", 4000, 1.602 + 0.000638 * 4000),
        ("leenders_counts", 4000, 2.240 + 0.0006 * 4000),
        ("yngve_counts", 4000, 1.136 + 0.0008249 * 4000),
        ("freedson_svm", 30_000, 1.82906998 + 1.0176e-4 * 30_000),
        ("hendelman_svm", 30_000, 1.915 + 8.17e-5 * 30_000),
        ("leenders_svm", 30_000, 2.5343864 + 7.68e-5 * 30_000),
        ("yngve_svm", 30_000, 1.540732236 + 1.055872e-4 * 30_000),
        ("hildebrand_hip", 69.1, 3),
        ("hildebrand_hip", 258.7, 6),
        ("hildebrand_hip_geneactiv", 266.8, 6),
        ("hildebrand_wrist", 100.6, 3),
        ("hildebrand_wrist", 428.8, 6),
        ("hildebrand_wrist_geneactiv", 418.3, 6),
        ("mad_walking", 200, (7.920 + 0.0331 * 200) / 3.5),
        ("mad_running", 700, 10.015 * np.exp(0.0017 * 700) / 3.5),
    ],
)
def test_published_values_in_met(name, x, met):
    assert gc.energy_equation(name).met(x) == pytest.approx(met, rel=3e-4)


@pytest.mark.parametrize(
    ("name", "x", "kcal_per_min"),
    [
        ("freedson_kcal_counts", 4000, 0.00094 * 4000 + 0.1346 * 62 - 7.37418),
        ("freedson_kcal_svm", 30_000, 1.2032e-4 * 30_000 + 0.1346 * 62 - 6.91297464),
        ("logarithmic", 1e7, (0.1002 * np.log(1e7) - 1.525) * 62),
    ],
)
def test_published_values_in_kcal(name, x, kcal_per_min):
    assert gc.energy_equation(name, 62).kcal_per_min(x, 62) == pytest.approx(kcal_per_min)


def test_counts_and_svm_convert_both_ways():
    assert gc.counts_from_svm(10_000) == pytest.approx(1770.644)
    np.testing.assert_allclose(gc.svm_from_counts(gc.counts_from_svm([0, 5e4])), [0, 5e4])


@pytest.mark.parametrize("name", gc.ENERGY_EQUATIONS)
def test_cutoffs_lie_at_3_and_6_met(name):
    equation = gc.energy_equation(name, 70)
    cutoffs = equation.cutoffs()
    np.testing.assert_allclose(equation.met([cutoffs["moderate"], cutoffs["vigorous"]]), [3, 6])


def test_intensity_bands_and_their_edges():
    found = gc.classify_intensity([1.5, 1.51, 2.99, 3, 6, 6.01, np.nan]).tolist()
    assert found == ["sedentary", "light", "light", "moderate", "moderate", "vigorous", None]


@pytest.mark.parametrize(("rate_hz", "epoch_s"), [(100, 6), (12.5, 2), (1000, 30)])
def test_mad_matches_its_definition(rng, rate_hz, epoch_s):
    xyz = rng.normal([0, 0, 1], 0.3, (round(200.5 * rate_hz), 3))
    xyz[3] = np.nan
    size = round(rate_hz * epoch_s)
    r = np.linalg.norm(xyz[: len(xyz) // size * size], axis=1).reshape(-1, size)
    expected = 1000 * abs(r - r.mean(axis=1, keepdims=True)).mean(axis=1)
    np.testing.assert_allclose(gc.mad(xyz, rate_hz, epoch_s), expected)


def test_the_svm_measures_are_those_of_a_minute_at_32_hz():
    xyz = stepping(120, 0.4, 60, 32)
    result = gc.analyze(xyz, 32)
    assert gc.energy_measure(result).mean() == pytest.approx(np.sum((64 * xyz) ** 2), rel=1e-5)
    xyz[:, [0, 2]] = 0
    integral_cm_s = np.sum(abs(xyz[:, 1] - 1)) * 980.665 / 32
    found = gc.energy_measure(gc.analyze(xyz, 32), "svm_integral").mean()
    assert found == pytest.approx(integral_cm_s, rel=0.1)


@pytest.mark.parametrize("name", gc.ENERGY_EQUATIONS)
def test_with_any_equation_rest_is_1_met(name):
    summary = gc.analyze(still([0, 1.02, 0]), 50, energy_model=name, weight_kg=70).summary
    assert (summary["met"], summary["methods"]["energy"]) == (1, name)


@pytest.mark.parametrize("placement", [*PLACEMENTS, None])
def test_each_default_rises_from_rest_to_running(placement):
    signals = [still([0, 1.08, 0]), stepping(95, 0.2), stepping(125, 0.45), stepping(165, 1.1)]
    summaries = [gc.analyze(xyz, 50, placement=placement).summary for xyz in signals]
    rest, stroll, brisk, run = (summary["met"] for summary in summaries)
    assert rest == 1
    assert 2.2 < stroll < brisk < 6 < run < 12
    assert summaries[0]["methods"]["energy"]


def test_kcal_and_the_bands_add_up_from_seconds_to_days():
    result = gc.analyze(gc.simulate(600, 50), placement="waist", weight_kg=80)
    met = result.seconds["met"].to_numpy()
    np.testing.assert_allclose(result.minutes["met"], met.reshape(-1, 60).mean(axis=1), 1e-5)
    kcal = met.sum() / 60 * 3.5 * 80 * 0.005
    assert result.summary["kcal"] == pytest.approx(kcal, rel=1e-5)
    assert gc.kcal_from_met(met, 80, 1).sum() == pytest.approx(kcal, rel=1e-5)
    assert result.days["mvpa_min"].to_pylist() == [pytest.approx(np.sum(met >= 3) / 60)]
    assert result.summary["vigorous_min"] == pytest.approx(np.sum(met > 6) / 60, abs=1e-5)


def test_a_light_wearer_never_spends_less_than_rest():
    result = gc.analyze(stepping(95, 0.2), 50, energy_model="freedson_kcal_counts", weight_kg=30)
    assert result.seconds["met"].to_numpy().min() == 1


def test_an_equation_out_of_place_is_doubted_or_null():
    def summary(xyz, **options):
        return gc.analyze(xyz, 50, energy_model="hildebrand_hip", **options).summary

    xyz = stepping(110, 0.3)
    assert "model_off_site" in codes(summary(xyz, placement="wrist"))
    without = summary(xyz - [0, 1, 0], has_gravity=False)
    assert without["met"] is None
    assert "no_gravity" in codes(without)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gc.Stream(100, energy_model="freedson"), "freedson_counts, freedson_svm"),
        (lambda: gc.Stream(100, energy_model="freedson_kcal_svm"), "--weight"),
        (lambda: gc.kcal_from_met(3, 0), "weight"),
        (lambda: gc.kcal_from_met([3, 4], 70, [1, 2, 3]), "duration_s"),
        (lambda: gc.energy_measure(np.ones((5, 3))), "a Result"),
        (lambda: gc.EnergyEquation("mine", "isvm", "linear", 5, -1).cutoffs(), "does not rise"),
        (lambda: gc.EnergyEquation("mine", "heart_rate", "linear", 1, 1), "measure"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(gc.InputError, match=words):
        call()


@needs_data
@pytest.mark.parametrize(
    ("sensor", "placement"), [("torso", "chest"), ("right_arm", "wrist"), ("right_leg", "thigh")]
)
def test_real_rest_walking_and_running(sensor, placement):
    with np.load(DATA / "activity" / "dsa" / "p3.npz") as arrays:
        sit, lie, walk, run = (
            gc.analyze(arrays[f"{name}_{sensor}"] / 1000, 25, placement=placement).summary["met"]
            for name in ("a01", "a03", "a10", "a12")
        )
    assert max(sit, lie) < 1.3
    # The ACSM equations give 2.9 MET at 4 km/h and 8.6 MET at 8 km/h.
    assert walk == pytest.approx(2.9, abs=1.3)
    assert run == pytest.approx(8.6, rel=0.3)
