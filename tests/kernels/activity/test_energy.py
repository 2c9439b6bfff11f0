import numpy as np
import pytest
from movements import second_records

import gaitcore as gc
from gaitcore.energy.defaults import default_curves
from gaitcore.pipeline.labelling import label_settings, relabel
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.sites import PLACEMENTS
from gaitcore_c.records import ACTIVITIES


@pytest.fixture
def rows(rng):
    def spread(low, high, shape=1000):
        return np.exp(rng.uniform(np.log(low), np.log(high), shape))

    return second_records(
        1000,
        mean_g=rng.normal(size=(1000, 3)),
        svm_mean_g=spread(0.9, 2),
        svm_sd_g=spread(0.001, 2),
        enmo_mg=spread(1, 2000),
        mad_mg=spread(1, 2000),
        isvm=spread(0.5, 300),
        counts=spread(0.1, 400, (1000, 3)).round(),
        cadence_spm=spread(40, 220) * (rng.random(1000) < 0.5),
    )


def plain_measures(rows, vertical=None):
    mean, sd = rows["svm_mean_g"].astype(float), rows["svm_sd_g"].astype(float)
    axis = abs(rows["mean_g"]).argmax(axis=1) if vertical is None else vertical
    return {name: rows[name] for name in ("mad_mg", "enmo_mg", "isvm", "cadence_spm")} | {
        "svm_integral": rows["isvm"] / 100 * 980.665 * 60,
        "counts_per_min": 60 * rows["counts"][np.arange(len(rows)), axis],
        "svm_squared_sum": 1920 * ((64 * mean) ** 2 + (64 * sd) ** 2),
        "deviation_mg": 1000 * np.hypot(mean - 1, sd),
        "swing_mg": 1000 * np.hypot(1.5 * (mean - 1.08).clip(0), sd),
    }


def plain_default(rows, placement, weight_kg=None):
    x, curves = plain_measures(rows), default_curves(placement, weight_kg=weight_kg)
    activity = np.take(ACTIVITIES, labelled(rows, placement=placement)["activity"])
    if curves.name == "cadence_deviation":
        x["deviation_mg"] = x["deviation_mg"].clip(max=np.where(activity == "walk", 500, np.inf))
    other, *stepping = (
        np.interp(x[curve.measure], curve.at, curve.met)
        for curve in (curves.other, *curves.stepping)
    )
    is_on_foot = (rows["cadence_spm"] > 0) | np.isin(activity, ["walk", "run"])
    expected = np.where(is_on_foot, sum(stepping), other).clip(1)
    return np.where(activity == "cycle", curves.cycling.met[0], expected)


def labelled(rows, **options):
    return relabel(rows, label_settings(Options.checked(**options)))


def met(rows, **options):
    return labelled(rows, **options)["met"]


@pytest.mark.parametrize("placement", [*PLACEMENTS, None])
def test_defaults_follow_their_curves(rows, placement):
    np.testing.assert_allclose(met(rows, placement=placement), plain_default(rows, placement), 1e-5)


@pytest.mark.parametrize(("axes", "vertical"), [(None, None), ("up=-z", 2)])
@pytest.mark.parametrize("name", gc.ENERGY_EQUATIONS)
def test_an_equation_applies_past_its_gate_and_within_bounds(rows, name, axes, vertical):
    equation, x = gc.energy_equation(name, 70), plain_measures(rows, vertical)
    applies = x[equation.gate] >= equation.gate_from
    assert 0 < applies.mean() < 1
    expected = np.where(
        applies, equation.met(x[equation.measure]), plain_default(rows, "waist", 70)
    )
    found = met(rows, placement="waist", axes=axes, weight_kg=70, energy_model=name)
    np.testing.assert_allclose(found, expected.clip(1, 20), 1e-5)


def test_part_of_a_second_is_scaled_and_none_of_it_is_null():
    rows = second_records(3, measured_s=[1, 0.5, 0], counts=[[50] * 3, [25] * 3, [0] * 3])
    expected = 1.439008 + 0.000795 * 3000
    found = met(rows, energy_model="freedson_counts")
    np.testing.assert_allclose(found, [expected, expected, np.nan], 1e-6)
