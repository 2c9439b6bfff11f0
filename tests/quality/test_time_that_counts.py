from datetime import date, datetime

import numpy as np
import pytest
from support import codes
from wearers import RATE_HZ, hours

import gaitcore as gc
from gaitcore.analysis import measure
from gaitcore.quality import VanHeesRule, assess_wear


def unworn_h(xyz, method="van_hees", temperature_c=np.nan):
    seconds = measure(xyz, RATE_HZ).seconds
    seconds["temperature_c"] = temperature_c
    return np.count_nonzero(~assess_wear(seconds, method).worn) / 3600


def test_an_unmoving_hour_amid_sleep_is_worn():
    xyz = hours(("sleep", 2), ("unmoving_sleep", 1.5), ("sleep", 2))
    assert unworn_h(xyz) == 0 and unworn_h(xyz, "ggir") >= 1.5


def test_walking_is_worn_although_two_axes_are_still():
    xyz = hours(("walk", 1.5)) * np.float32([0, 1, 0])
    assert (unworn_h(xyz), unworn_h(xyz, "ggir")) == (0, 1.5)


def test_a_desk_beside_a_night_is_not_worn():
    assert unworn_h(hours(("sit", 2), ("desk", 2), ("sleep", 5))) == pytest.approx(2, abs=0.05)


def test_a_desk_stays_one_when_the_sensor_is_handled():
    handled = [("desk", 0.6), ("sit", 0.05)] * 3
    xyz = hours(("walk", 1), *handled, ("walk", 1))
    assert (unworn_h(xyz), unworn_h(xyz, "ggir")) == (pytest.approx(1.9, abs=0.05), 0)


def test_a_short_wait_on_a_desk_counts_only_at_an_edge():
    xyz = hours(("desk", 0.4), ("walk", 0.6), ("desk", 0.5), ("walk", 0.6))
    assert unworn_h(xyz) == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize("outputs", ["enmo", "steps"])
def test_a_desk_is_found_with_fewer_outputs_too(outputs):
    xyz = hours(("desk", 0.4), ("walk", 0.6), ("desk", 0.5), ("walk", 0.6))
    unworn_s = gc.analyze(xyz, RATE_HZ, outputs=outputs).summary["non_wear_s"]
    assert unworn_s == gc.analyze(xyz, RATE_HZ).summary["non_wear_s"] > 1000


def test_temperature_decides_what_stillness_cannot():
    short = hours(("walk", 1), ("shelf", 0.75), ("walk", 1))
    cooling_c = np.full(9900, 32.0)
    cooling_c[3600:6300] = 21 + 11 * np.exp(-np.arange(2700) / 500)
    assert unworn_h(short) == 0
    assert unworn_h(short, temperature_c=cooling_c) == pytest.approx(0.75, abs=0.02)
    assert unworn_h(short, VanHeesRule(use_temperature=False), cooling_c) == 0

    long = hours(("walk", 1), ("shelf", 2), ("walk", 1))
    warm_c = np.repeat([32, 34, 34, 32], 3600)
    assert (unworn_h(long), unworn_h(long, temperature_c=warm_c)) == (2, 0)


def test_blocks_follow_the_quarter_hours_of_the_clock():
    xyz = hours(("walk", 3), ("shelf", 2), ("walk", 3.5))
    seconds = gc.analyze(xyz, RATE_HZ, start="2025-06-05T10:07", non_wear="ggir").seconds
    times = np.array(seconds["time"].filter(~seconds["wear"].to_numpy()), "datetime64[s]")
    assert times[[0, -1]].astype(str).tolist() == ["2025-06-05T13:15:00", "2025-06-05T14:59:59"]


@pytest.mark.parametrize(("first_h", "expected_h"), [(2.25, 4.25), (2.5, 2)])
def test_ggir_drops_wear_before_non_wear_in_the_first_two_and_a_half_hours(first_h, expected_h):
    assert unworn_h(hours(("sit", first_h), ("shelf", 2), ("sit", 4)), "ggir") == expected_h


@pytest.mark.parametrize("range_g", [8, None])
def test_a_stuck_sensor_is_left_out_of_the_means(range_g):
    xyz = hours(("walk", 1.1))
    clean = gc.analyze(xyz, RATE_HZ).summary
    xyz[1000 * RATE_HZ : 2800 * RATE_HZ] = 8
    result = gc.analyze(xyz, RATE_HZ, range_g=range_g)
    assert result.summary["enmo_mg"] == pytest.approx(clean["enmo_mg"], rel=0.01)
    assert result.days["enmo_imputed_mg"][0].as_py() == pytest.approx(clean["enmo_mg"], rel=0.01)
    assert 1800 <= result.summary["clipped_s"] <= 2700


@pytest.fixture(scope="module")
def walk():
    return hours(("walk", 1))


def analyze(xyz, **options):
    return gc.analyze(xyz, RATE_HZ, **{"start": "2025-06-05T23:30"} | options)


@pytest.mark.parametrize(
    "window",
    [
        {"study_end": date(2025, 6, 5)},
        {"study_start": "2025-06-06"},
        {"study_start": 600, "study_end": datetime(2025, 6, 6, 0, 10)},
    ],
)
def test_a_study_window_leaves_out_the_rest(walk, window):
    result = analyze(walk, **window)
    summary = result.summary
    assert (summary["wear_s"], summary["excluded_s"], summary["duration_s"]) == (1800, 1800, 3600)
    assert summary["steps"] == len(result.steps) == pytest.approx(1.9 * 1800, rel=0.05)
    assert result.seconds["steps"].null_count == 1800


def test_a_window_beside_the_recording_says_so(walk):
    result = analyze(walk, study_start="2026-01-01")
    assert result.summary["steps"] is None and len(result.minutes) == 60
    assert "nothing_measured" in codes(result)


def test_a_wear_diary_marks_time_off(walk):
    result = analyze(walk, wear_diary=[("2025-06-05 23:40", "2025-06-06 00:00"), (9000, 9900)])
    assert result.summary["non_wear_s"] == 1200
    assert result.summary["steps"] == len(result.steps) == pytest.approx(1.9 * 2400, rel=0.05)
    assert result.minutes["steps"][15].as_py() == 0
    assert "wear_diary_outside" in codes(result)


def test_a_diary_may_be_saved_by_a_spreadsheet(walk, tmp_path):
    diary, rows = tmp_path / "off.csv", "Off;On\n05/06/2025 23:40;06/06/2025 00:00\n-;-\n"
    diary.write_text(rows + "25/06/2025 10:00;25/06/2025 11:00\n")
    assert analyze(walk, wear_diary=diary).summary["non_wear_s"] == 1200
    diary.write_text(rows)
    with pytest.raises(gc.InputError, match="day or the month first"):
        analyze(walk, wear_diary=diary)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"study_start": "5/6/2025"}, "such as 2025-06-05"),
        ({"study_start": 20, "study_end": 10}, "must come after"),
        ({"study_start": "2025-06-05", "start": None}, "no clock"),
        ({"study_end": "2025-06-06T00:00+02:00"}, "--timezone"),
        ({"wear_diary": [("2025-06-05 23:40", "2025-06-05 00:10")]}, "next day's date"),
        ({"wear_diary": [(45813.58, 45813.73)]}, "day numbers"),
        ({"wear_diary": 3}, "pairs"),
        ({"sleep_diary": "no such file.csv"}, "no such file"),
    ],
)
def test_bad_times_are_named(walk, options, words):
    with pytest.raises(gc.InputError, match=words):
        analyze(walk[:100], **options)
