"""A wearer's running days and nights, beside those that `analyze` gives in the end."""

import json
import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from fleets import HOUR_S, UNIX_S, batches, pick, rows_of, serve, walker
from support import ROOT, needs_data, real_arrays
from wearers import hours

import gaitcore as gc

RATE_HZ, DAY_S = 10, 86_400
PER_H = HOUR_S * RATE_HZ
LONDON = ZoneInfo("Europe/London")
START = datetime(2024, 10, 23, 12, tzinfo=LONDON)  # the 27th has 25 hours


@pytest.fixture(scope="module")
def week():
    return gc.simulate_days(6, RATE_HZ).xyz


def by_date(table):
    return {row["date"]: row for row in table.to_pylist()}


def assert_agrees(day, expected):
    assert day["steps"] == pytest.approx(expected["steps"], rel=0.002)
    assert day["wear_s"] == pytest.approx(expected["wear_s"], abs=600)
    assert day["sleep_min"] == pytest.approx(expected["sleep_min"], abs=15)
    for name in ("enmo_mg", "distance_m"):
        assert day[name] == pytest.approx(expected[name], rel=0.02)
    for name in ("time", "day_length_h", "valid", "measured_s"):
        assert day[name] == expected[name]


def test_past_days_and_nights_are_those_of_analyze_at_any_moment(week):
    result = gc.analyze(week, RATE_HZ, start=START, placement="wrist", calibration=None)
    days, nights = by_date(result.days), by_date(result.nights)
    assert result.summary["non_wear_s"] > 2 * HOUR_S and len(nights) == 6
    fleet = gc.Fleet(RATE_HZ, "wrist")
    fleet.add("a", timezone="Europe/London")
    for table in batches(rows_of("a", week, RATE_HZ, START.timestamp()), 7 * PER_H):
        fleet.push(table)
        now = datetime.fromtimestamp(table["time_s"][-1] - 60, LONDON)
        *past, today = fleet.days("a").to_pylist()
        assert today["date"] == now.date() and len(past) == min(now.day - START.day, 3)
        for day in past:
            assert_agrees(day, days[day["date"]])
        found = by_date(fleet.nights("a"))
        for day in [*past, today][: len(past) + (now.hour > 9)][1:]:
            night, expected = found[day["date"]], nights[day["date"]]
            assert night["sleep_min"] == pytest.approx(expected["sleep_min"], abs=5)
            assert night["time_s"] == pytest.approx(expected["time"].timestamp(), abs=300, rel=0)
            assert night["complete"]
    assert days[date(2024, 10, 27)]["day_length_h"] == 25


def test_today_runs_and_the_night_that_goes_on_is_not_complete(week):
    fleet, n_steps = gc.Fleet(RATE_HZ, "wrist", timezone=LONDON), 0
    for table in batches(rows_of("a", week[: 17 * PER_H], RATE_HZ, START.timestamp()), 50_001):
        n_steps += fleet.push(table).seconds["steps"].sum()
        assert sum(fleet.days("a")["steps"].to_pylist()) == n_steps
    assert fleet.nights("a")["complete"].to_pylist() == [False]


def test_each_wearer_has_their_own_midnight():
    fleet, rows = gc.Fleet(50, "waist"), walker()
    rows["time_s"] += datetime(2025, 6, 1, 14, 59, tzinfo=UTC).timestamp() - UNIX_S
    fleet.add("b", timezone="Asia/Tokyo")
    serve([rows, rows | {"id": "b"}], fleet)
    assert fleet.days("a")["measured_s"].to_pylist() == [120]
    assert fleet.days("b")["measured_s"].to_pylist() == [60, 60]
    assert fleet.days("b")["date"].to_pylist() == [date(2025, 6, 1), date(2025, 6, 2)]


def test_a_day_without_rows_has_no_steps_and_old_days_go():
    rows = walker()
    fleet, found = serve([rows, rows | {"time_s": rows["time_s"] + 2 * DAY_S}])
    n_steps = len(found["steps"]) // 2
    assert fleet.days("a")["steps"].to_pylist() == [n_steps, None, pytest.approx(n_steps, abs=1)]
    serve([rows | {"time_s": rows["time_s"] + 9 * DAY_S}], fleet)
    assert fleet.days("a")["measured_s"].to_pylist()[-1:] == [120]
    assert sum(fleet.days("a")["measured_s"].to_pylist()) == 120


def test_a_wrong_date_that_lasted_leaves_the_days_whole(week):
    rows = rows_of("a", week[: 30 * PER_H], RATE_HZ, START.timestamp())
    expected = serve([rows], rate_hz=RATE_HZ, placement="wrist")[0].days("a")
    rows["time_s"][20 * PER_H :][:600] -= START.timestamp()
    rows["time_s"][21 * PER_H :][:600] += 5 * DAY_S
    found = serve(batches(rows, 5000), rate_hz=RATE_HZ, placement="wrist")[0].days("a")
    assert found["date"].equals(expected["date"])
    assert found["steps"].to_pylist() == pytest.approx(expected["steps"].to_pylist(), abs=250)


@pytest.mark.parametrize("n_rows", [0, 10, 1000])
def test_a_new_wearer_has_tables_with_the_same_columns(n_rows):
    fleet, _ = serve([walker("old")])
    fleet.add("a")
    fleet.push(pick(walker(), slice(n_rows)))
    assert fleet.days("a").schema == fleet.days("old").schema
    assert fleet.nights("a").schema == fleet.nights("old").schema
    assert (fleet.days("a").num_rows, fleet.nights("a").num_rows) == (n_rows == 1000, 0)


def test_any_clock_will_do():
    fleet, found = serve([rows_of("a", gc.simulate(120, 50).xyz, from_s=0)])
    assert fleet.days("a")["steps"].to_pylist() == [len(found["steps"])]


@pytest.mark.parametrize("placement", ["waist", "thigh"])
@pytest.mark.parametrize("n_kicks", [0, 5])
def test_a_night_is_found_before_the_first_walk_has_shown_which_way_is_up(placement, n_kicks):
    xyz = hours(("sleep", 7), ("walk", 0.2), ("sit", 1))
    for kick in range(n_kicks):
        xyz[5000 + 9000 * kick :][:100] *= 1 + 0.35 * np.sin(1.2 * np.arange(100))[:, None]
    (expected,) = gc.analyze(xyz, RATE_HZ, placement=placement).nights["sleep_min"].to_pylist()
    fleet, _ = serve([rows_of("a", xyz, RATE_HZ)], rate_hz=RATE_HZ, placement=placement)
    assert fleet.nights("a")["sleep_min"].to_pylist() == [pytest.approx(expected, abs=5)]


@needs_data
@pytest.mark.parametrize(("folder", "placement"), [("ichi14", "wrist"), ("lendt", "thigh")])
def test_real_hours_agree_with_analyze(folder, placement):
    arrays = real_arrays(f"days/{folder}", unit="mg")
    for (xyz, rate_hz), _ in zip(arrays, range(2), strict=False):
        start = datetime(2025, 6, 1, 0, 7, 11, tzinfo=UTC)
        result = gc.analyze(xyz, rate_hz, start=start, placement=placement)
        rows = rows_of("a", xyz, rate_hz, start.timestamp())
        fleet, _ = serve([rows], rate_hz=rate_hz, placement=placement)
        day, expected = fleet.days("a").to_pylist()[0], result.days.to_pylist()[0]
        assert day["steps"] == pytest.approx(expected["steps"], rel=0.005)
        assert day["wear_s"] == pytest.approx(expected["wear_s"], abs=900)
        found, expected = (
            each["sleep_min"].to_pylist() for each in (fleet.nights("a"), result.nights)
        )
        assert found == pytest.approx(expected, abs=15)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads memory use from /proc")
def test_memory_is_flat_over_30_days():
    script = ROOT / "benchmarks" / "fleet_workloads.py"
    found = json.loads(
        subprocess.check_output([sys.executable, "-P", script, "", "month", "1", "5"])
    )
    assert found["days"] == 4 and max(found["kb"][10:]) - max(found["kb"][:10]) < 1000
    assert max(found["bytes"]) < 400_000
