"""Parcels, machines and failing sensors, on simulated days."""

import numpy as np
import pytest
from support import codes
from wearers import FLAT, RATE_HZ, TILTED, hours

import gaitcore as gc

PER_H = 3600 * RATE_HZ
UP_AND_ABOUT = (("walk", 0.25), ("sit", 1), ("walk", 0.25))


def analyze(*parts, placement="wrist", **options):
    xyz = np.vstack(parts, dtype=np.float32)
    return gc.analyze(xyz, RATE_HZ, start="2025-06-05T00:00", placement=placement, **options)


def noisy(rng, gravity_g, length_h, sd_g=0.004):
    return gravity_g + sd_g * rng.standard_normal((round(length_h * PER_H), 3), np.float32)


def humming(rng, length_h, size_g):
    wave = np.sin(2 * np.pi * 2 * np.arange(round(length_h * PER_H)) / RATE_HZ)
    return noisy(rng, FLAT, length_h) + size_g * np.outer(wave, FLAT)


def parcel(rng, length_h):
    parts = []
    while sum(map(len, parts)) < length_h * PER_H:
        side = rng.normal(size=3)
        side /= np.linalg.norm(side)
        parts += [noisy(rng, side, 8 / 3600, 0.25), noisy(rng, side, rng.uniform(0.5, 2))]
    return np.vstack(parts)[: length_h * PER_H]


@pytest.fixture(scope="module")
def awake():
    return hours(*UP_AND_ABOUT)


def test_days_in_the_post_add_no_day_and_no_night(rng):
    day = hours(("sleep", 7), *UP_AND_ABOUT, ("sit", 15), ("walk", 0.5))
    clean, posted = analyze(day).summary, analyze(day, parcel(rng, 48))
    for name in ["valid_days", "nights", "naps", "steps_per_valid_day", "peak30_cadence_spm"]:
        assert posted.summary[name] == pytest.approx(clean[name], rel=0.01), name
    assert "not_on_a_body" in codes(posted)


@pytest.mark.parametrize("placement", ["wrist", "waist", "thigh"])
@pytest.mark.parametrize(
    "shaking",
    [
        lambda rng: humming(rng, 2, 0.05),
        lambda rng: humming(rng, 4, 0.3),
        lambda rng: noisy(rng, FLAT, 2, 0.03),
        lambda rng: noisy(rng, TILTED, 3, 0.1),
    ],
)
def test_a_machine_adds_no_steps_and_no_exercise(rng, awake, placement, shaking):
    clean = analyze(awake, awake, placement=placement).summary
    result = analyze(awake, shaking(rng), awake, placement=placement)
    for name in ("steps", "mvpa_min", "wear_s"):
        assert 0.9 * clean[name] <= result.summary[name] <= 1.001 * clean[name], name
    assert len(result.steps) == result.summary["steps"]
    assert "on_a_machine" in codes(result)


def test_two_hours_on_a_treadmill_are_no_machine():
    result = analyze(hours(("walk", 2)), placement="waist")
    assert result.summary["non_wear_s"] == 0 and result.summary["steps"] > 13_000


def test_a_noisy_sensor_on_a_desk_gives_no_valid_day(rng):
    result = analyze(noisy(rng, FLAT, 12, 0.02))
    assert result.summary["wear_s"] == result.summary["valid_days"] == 0
    assert "noisy_sensor" in codes(result)


@pytest.mark.parametrize(("axis", "value_g"), [(0, 0.9), (1, -1), (2, 0)])
def test_a_stuck_axis_is_named_and_in_no_mean(awake, axis, value_g):
    broken = awake.copy()
    broken[:, axis] = value_g
    clean, result = analyze(awake).summary, analyze(awake, broken)
    for name in ("enmo_mg", "steps", "wear_s"):
        assert result.summary[name] == pytest.approx(clean[name], rel=0.02), name
    (notice,) = (each for each in result.notices if each.code == "axis_stuck")
    assert notice.time_s == pytest.approx(5400, abs=30) and f"{'xyz'[axis]} axis" in notice.text
    assert "wrong_scale" not in codes(result)


def test_a_day_without_wear_has_no_steps_and_no_peak_cadence(rng):
    day = hours(*UP_AND_ABOUT, ("sit", 22.5))
    clean, result = analyze(day).summary, analyze(day, humming(rng, 24, 0.05))
    unworn = result.days.to_pylist()[1]
    assert not unworn["steps"] and unworn["peak30_cadence_spm"] is None
    assert result.summary["peak30_cadence_spm"] == clean["peak30_cadence_spm"]


@pytest.mark.parametrize("outputs", ["enmo", "counts", "steps", "sleep"])
def test_outputs_do_not_change_wear(rng, awake, outputs):
    night = hours(("sleep", 1), ("unmoving_sleep", 1.5), ("desk", 0.6), ("sit", 0.05), ("desk", 1))
    parts = awake, humming(rng, 0.5, 0.05), night, awake
    wear = analyze(*parts).seconds["wear"]
    assert analyze(*parts, outputs=outputs).seconds["wear"].equals(wear)
    assert 1.5 * 3600 < np.count_nonzero(~wear.to_numpy()) < 2.5 * 3600
