"""Segments, waking days, patterns and the thigh."""

import csv
from itertools import groupby

import numpy as np
import pytest
from support import DATA, codes, needs_data, real_arrays
from wearers import RATE_HZ, hours

import gaitcore as gc

DAY = (("sleep", 7), ("sit", 1), ("walk", 0.5), ("sit", 6.5), ("walk", 1), ("sit", 7), ("sleep", 1))
SEGMENTS = {"work": ("08:15", "15:30"), "night": ("22:00", "06:00"), "all": ("00:00", "24:00")}
BEHAVIOURS = ("sleep", "sedentary", "light", "moderate", "vigorous")
POSITIONS = ("sitting", "lying", "standing", "stepping")


@pytest.fixture(scope="module")
def result():
    """From noon on a Friday to noon on the Monday; the clocks go forward on the Sunday."""
    xyz = np.tile(np.roll(hours(*DAY), -12 * 3600 * RATE_HZ, axis=0), (3, 1))
    options = {"placement": "wrist", "timezone": "Europe/Berlin", "segments": SEGMENTS}
    return gc.analyze(xyz, RATE_HZ, start="2025-03-28T12:00", **options)


def segment(result, name):
    return [row for row in result.segments.to_pylist() if row["segment"] == name]


def test_a_segment_of_the_whole_day_is_the_day(result):
    assert set(result.waking_days.column_names) == set(result.days.column_names)
    for day, row in zip(result.days.to_pylist(), segment(result, "all"), strict=True):
        assert [name for name in day if row[name] != day[name] != pytest.approx(row[name])] == []
        assert day["turns"] is None  # an empty table of turns is no count of 0


def test_segments_follow_the_clock_across_midnight(result):
    nights, work = segment(result, "night"), segment(result, "work")
    assert [(row["date"].day, row["duration_s"] / 3600) for row in nights] == [
        (28, 8),
        (29, 7),
        (30, 8),
    ]
    time_s, steps = (result.seconds[name].to_numpy() for name in ("time_s", "steps"))
    for row in work:
        is_within = (time_s >= row["time_s"]) & (time_s < row["time_s"] + row["duration_s"])
        assert row["steps"] == steps[is_within].sum() > 1000
    assert f"{work[1]['time']:%d %H:%M}" == "29 08:15"


def test_waking_days_run_from_waking_to_waking(result):
    wakings_s = [row["time_s"] + row["duration_s"] for row in result.nights.to_pylist()]
    days = result.waking_days.to_pylist()
    assert [row["time_s"] for row in days] == pytest.approx(wakings_s[:-1], abs=60)
    for row, night in zip(days, result.nights.to_pylist()[1:], strict=True):
        assert row["valid"] and row["sleep_min"] == pytest.approx(night["sleep_min"], abs=1)
        assert sum(row[f"{each}_min"] for each in BEHAVIOURS) == pytest.approx(1440, abs=1)


def test_segments_need_a_clock():
    result = gc.analyze(hours(("walk", 0.02)), RATE_HZ, segments="work=9-17")
    assert len(result.segments) == 0 and "segments_without_clock" in codes(result)


@pytest.mark.parametrize("given", ["work", {"a": ("09:00", "25:00")}, "a=1-2,a=3-4", {"a": 9}, 5])
def test_bad_segments_are_refused(given):
    with pytest.raises(gc.InputError, match="segment"):
        gc.analyze(hours(("walk", 0.01)), RATE_HZ, segments=given)


def test_patterns_match_a_plain_count():
    lengths_min = (("sit", 5), ("walk", 3), ("sit", 45), ("walk", 12), ("sit", 20), ("walk", 7))
    xyz = hours(*((kind, length_min / 60) for kind, length_min in lengths_min))
    result = gc.analyze(xyz, RATE_HZ, placement="waist")
    (day,), minutes = result.days.to_pylist(), result.minutes.to_pylist()
    for band, classes in (
        ("sedentary", {"0_10": 5, "10_30": 20, "30_60": 45}),
        ("mvpa", {"0_5": 3, "5_10": 7, "10_up": 12}),
    ):
        times_min = [row[f"{band}_min"] for row in minutes]
        bouts = [list(each) for is_in, each in groupby(times_min, lambda t: t > 0.5) if is_in]
        assert sorted(map(len, bouts)) == list(classes.values())
        for name, length_min in list(classes.items())[1:]:
            (bout,) = (each for each in bouts if len(each) == length_min)
            assert day[f"{band}_bouts_{name}_min"] == pytest.approx(sum(bout))
        in_classes_min = sum(day[f"{band}_bouts_{name}_min"] for name in classes)
        assert in_classes_min == pytest.approx(day[f"{band}_min"])
    assert (day["sedentary_breaks"], day["sedentary_bouts"]) == (3, 1)
    cadences_min = {k: v for k, v in day.items() if k.startswith("cadence_") and k.endswith("_min")}
    assert cadences_min["cadence_100_119_min"] == 22 and sum(cadences_min.values()) == 92


def test_a_day_at_the_thigh_adds_up_and_leaves_sleep_out_of_sitting():
    # A wrist that sits is as upright as a thigh that stands; turned, it is a level thigh.
    awake = [hours(("walk", 0.25), ("sit", 0.75)), hours(("sit", 1))[:, [0, 2, 1]]] * 4
    xyz = np.vstack([*awake, hours(("sleep", 8)), *awake])
    summary = gc.analyze(xyz, RATE_HZ, start="2025-06-02T15:00", placement="thigh").summary
    assert summary["sleep_min"] > 420
    assert summary["standing_min"] + summary["stepping_min"] == pytest.approx(480, abs=10)
    assert summary["standing_min"] > 320 and 320 < summary["sitting_min"] <= 480
    level_min = summary["sitting_min"] + summary["lying_min"]
    assert 0.9 * level_min < summary["sedentary_min"] <= level_min
    assert sum(summary[f"{each}_min"] for each in ("sleep", *POSITIONS)) == pytest.approx(
        1440, abs=1
    )


@needs_data
def test_real_standing_is_not_sedentary_and_real_sitting_is():
    with (DATA / "days/har70/segments.csv").open(encoding="utf-8") as file:
        labelled = list(csv.DictReader(file))
    people, found = sorted({row["subject"] for row in labelled}), {"standing": [], "sitting": []}
    for person in people:
        ((xyz, rate_hz),) = real_arrays("days/har70", subject=person, placement="thigh")
        intensity = gc.analyze(xyz, rate_hz, placement="thigh").seconds["intensity"].to_pylist()
        for row in labelled:
            if row["subject"] == person and row["label"] in found:
                seconds = slice(int(float(row["start_s"])) + 1, int(float(row["stop_s"])))
                found[row["label"]] += [each == "sedentary" for each in intensity[seconds]]
    assert np.mean(found["standing"]) <= 0.03 and np.mean(found["sitting"]) >= 0.92
