"""What happens to nights in real weeks, on simulated ones."""

import numpy as np
import pytest
from support import codes
from wearers import FLAT, RATE_HZ, TILTED, hours

import gaitcore as gc

PER_H = 3600 * RATE_HZ
UP = (("walk", 0.5), ("sit", 1.5))
NIGHT_S = (2 * 3600, 10 * 3600)


def analyze(xyz, start="2025-06-05T21:00", placement="wrist", **options):
    return gc.analyze(xyz, RATE_HZ, start=start, placement=placement, **options)


def the_night(xyz, **options):
    (night,) = analyze(xyz, **options).nights.to_pylist()
    return night


def put(xyz, at_h, samples):
    changed = xyz.copy()
    changed[round(at_h * PER_H) :][: len(samples)] = samples
    return changed


def still(rng, gravity_g, length_h):
    return rng.normal(gravity_g, 0.004, (round(length_h * PER_H), 3))


@pytest.fixture(scope="module")
def day():
    return hours(*UP, ("sleep", 8), *UP[::-1], seed=1)


@pytest.fixture(scope="module")
def slept_min(day):
    assert the_night(day)["complete"]
    return the_night(day)["sleep_min"]


@pytest.mark.parametrize("placement", ["wrist", "waist", "thigh"])
def test_a_walk_does_not_cut_the_night(day, placement):
    night = the_night(put(day, 4.5, hours(("walk", 0.15))), placement=placement)
    clean = the_night(day, placement=placement)
    assert night["complete"] and 8 <= clean["sleep_min"] - night["sleep_min"] <= 30


@pytest.mark.parametrize("off_from_h", [2, 4, 7.5])
def test_a_night_with_the_sensor_off_is_in_no_mean(rng, day, slept_min, off_from_h):
    next_day = put(day, off_from_h, still(rng, FLAT, 2.5))
    result = analyze(np.vstack([day, hours(("sit", 12)), next_day]))
    assert result.nights["complete"].to_pylist() == [True, False]
    assert result.summary["sleep_per_night_min"] == pytest.approx(slept_min, abs=2)
    assert "night_incomplete" in codes(result)


def test_what_is_left_of_a_night_is_no_nap():
    night = the_night(hours(*UP, ("sleep", 2), ("desk", 3), *UP))
    assert not night["complete"]


@pytest.mark.parametrize("part", [slice(3 * PER_H, None), slice(9 * PER_H)])
def test_a_night_that_the_recording_cuts_is_not_complete(day, part):
    result = analyze(day[part])
    assert result.nights["complete"].to_pylist() == [False]
    assert result.summary["sleep_per_night_min"] is None


def test_a_recording_that_starts_in_bed_has_no_latency(day):
    night = the_night(day[3 * PER_H :], sleep_diary=[("2025-06-05 20:00", "2025-06-06 04:00")])
    assert night["latency_min"] is night["in_bed_efficiency_pct"] is None
    assert not night["complete"]


def test_a_diary_gives_the_efficiency_over_the_time_in_bed(day, slept_min):
    night = the_night(day, sleep_diary=[(3600, NIGHT_S[1])])
    assert night["in_bed_efficiency_pct"] == pytest.approx(100 * slept_min / 540, abs=1)
    assert night["efficiency_pct"] > 95 and the_night(day)["in_bed_efficiency_pct"] is None


@pytest.mark.parametrize("in_bed_h", [(0, 20), (12, 43), (5, 20)])
def test_an_impossible_diary_is_named_and_not_used(day, slept_min, in_bed_h):
    xyz = np.vstack([hours(*UP * 5), day])
    result = analyze(xyz, sleep_diary=[tuple(3600 * hour for hour in in_bed_h)])
    (night,) = result.nights.to_pylist()
    assert night["latency_min"] is None and night["sleep_min"] == pytest.approx(slept_min, abs=2)
    assert "diary_implausible" in codes(result)


def test_a_diary_is_doubted_for_someone_who_hardly_walks_too():
    xyz = hours(("sit", 11), ("sleep", 4), ("sit", 1))
    assert "diary_implausible" in codes(analyze(xyz, sleep_diary=[(0, 15 * 3600)]))
    assert the_night(xyz, sleep_diary=[(8 * 3600, 15 * 3600)])["latency_min"] >= 180


def test_a_duvet_does_not_sleep(rng, day):
    shifts_g = np.cumsum(rng.normal(0, 0.02, (16, 3)), axis=0)
    duvet = still(rng, TILTED, 8) + shifts_g.repeat(PER_H // 2, axis=0)
    result = analyze(put(day, 2, duvet))
    assert result.summary["sleep_min"] == 0 and "not_on_a_body" in codes(result)


def test_very_still_sleep_is_worn_although_the_sleep_around_it_is_broken(rng):
    broken = hours(*[("sleep", 0.15), ("sit", 0.2)] * 6)
    xyz = np.vstack([hours(*UP), broken, still(rng, TILTED, 95 / 60), broken, hours(*UP)])
    assert analyze(xyz).summary["non_wear_s"] == 0


def test_a_night_of_long_holds_is_no_parcel(rng, day):
    sides = [(1, 0, 0), (0.6, 0, 0.8), (-0.8, 0, 0.6)] * 2
    xyz = put(day, 2, np.vstack([still(rng, side, 4 / 3) for side in sides]))
    assert the_night(xyz, placement="thigh")["sleep_min"] == pytest.approx(480, abs=5)


@pytest.mark.parametrize("method", ["movement", "van_hees", "cole_kripke", "sadeh"])
def test_sleep_across_noon_is_the_same(day, method):
    by_night = the_night(day, sleep_method=method)
    by_day = the_night(day, sleep_method=method, start="2025-06-05T06:00")
    assert by_day["sleep_min"] == by_night["sleep_min"] > 400


def test_turning_every_four_minutes_is_sleep_if_it_lasts_all_night(rng, day):
    turns_g = rng.normal(0, 0.03, (120, 3)) + np.tile([TILTED, (0.6, 0.4, 0.7)], (60, 1))
    turns_g /= np.linalg.norm(turns_g, axis=1, keepdims=True)
    restless = still(rng, 0, 8) + turns_g.repeat(PER_H // 15, axis=0)
    assert the_night(put(day, 2, restless))["sleep_min"] > 420
    assert analyze(restless[: 4 * PER_H]).summary["sleep_min"] == 0


def test_the_pieces_of_a_broken_night_belong_together():
    night = the_night(hours(*UP, ("sleep", 1), ("sit", 2), ("sleep", 2.5), *UP[::-1]))
    assert night["duration_s"] / 3600 == pytest.approx(5.5, abs=0.3)


@pytest.mark.parametrize("from_h", [0, 1.9])
@pytest.mark.parametrize("kick_s", [10, 40])
def test_kicks_in_bed_teach_a_thigh_no_new_up(day, kick_s, from_h):
    xyz = day.copy()
    beat = 0.35 * np.sin(2 * np.pi * 1.9 * np.arange(kick_s * RATE_HZ) / RATE_HZ)
    for first in np.linspace(2.3 * PER_H, 9.5 * PER_H, 12).astype(int):
        xyz[first : first + len(beat)] *= 1 + beat[:, None].astype(np.float32)
    result = analyze(xyz[round(from_h * PER_H) :], placement="thigh")
    assert result.summary["steps"] > analyze(day[round(from_h * PER_H) :]).summary["steps"] + 100
    assert result.nights["sleep_min"].to_pylist() == [pytest.approx(470, abs=12)]
    assert "sensor_turned" not in codes(result)


@pytest.mark.parametrize("sitting_h", [3, 8])
def test_a_trunk_that_never_walks_does_not_sleep_all_day(rng, sitting_h):
    leans_g = rng.normal((0, 1, 0), 0.08, (6 * sitting_h, 3))
    leans_g /= np.linalg.norm(leans_g, axis=1, keepdims=True)
    seated = rng.normal(leans_g.repeat(PER_H // 6, axis=0), 0.015)
    result = analyze(np.vstack([seated, hours(("sleep", 8)), seated]), placement=None)
    assert result.nights["duration_s"].to_pylist() == [pytest.approx(8 * 3600, abs=600)]
    assert "sleep_site_guessed" in codes(result)
