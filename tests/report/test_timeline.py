import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcore.report import palette
from gaitcore.report.charts import HEIGHT, WIDTH, Chart
from gaitcore.report.clock import Clock, round_edges
from gaitcore.report.columns import codes, floats
from gaitcore.report.signals import _outline
from gaitcore.report.timeline import NO_DATA, NOT_WORN, OUTSIDE, WORN, build_timeline, count_steps


def test_days_follow_the_wearers_clock(week):
    timeline = build_timeline(week, Clock.of(week))
    states = dict(zip(timeline.names, timeline.state[:, 10::20], strict=True))
    assert states["Wed 27 Mar"].tolist() == [OUTSIDE] * 10 + [WORN] * 14
    assert states["Fri 29 Mar"].tolist() == [WORN] * 12 + [NOT_WORN] * 6 + [WORN] * 6
    assert states["Sun 31 Mar"].tolist() == [WORN, OUTSIDE] + [WORN] * 22
    assert states["Mon 1 Apr"].tolist() == [WORN] * 6 + [NO_DATA] * 3 + [WORN] * 15
    assert states["Wed 3 Apr"].tolist() == [WORN] * 11 + [OUTSIDE] * 13
    assert np.array_equal(np.isnan(timeline.height), timeline.state != WORN)


def test_steps_by_hour_leave_out_the_hours_not_worn(week):
    clock = Clock.of(week)
    bars = count_steps(week, clock, build_timeline(week, clock))
    per_hour = week.summary["steps"] / (week.summary["wear_s"] / 3600)
    np.testing.assert_allclose(bars.steps, per_hour, rtol=0.01)


def test_the_strips_shade_as_much_sleep_as_each_day_has(nights):
    timeline = build_timeline(nights, Clock.of(nights))
    shaded_min = timeline.is_asleep.sum(axis=1) * 3
    np.testing.assert_allclose(shaded_min, nights.days["sleep_min"].to_numpy(), atol=6)
    assert shaded_min[1] > 400 and np.isnan(timeline.height[timeline.is_asleep]).all()


def test_a_short_recording_keeps_its_seconds(demo):
    clock = Clock.of(demo)
    timeline = build_timeline(demo, clock)
    np.testing.assert_allclose(timeline.height[0], demo.seconds["met"].to_numpy(), rtol=1e-6)
    names = [None, *palette.LABELS["posture"]]
    assert [names[i] for i in timeline.lanes["posture"][0]] == demo.seconds["posture"].to_pylist()
    assert count_steps(demo, clock, timeline).steps.sum() == demo.summary["steps"]
    assert timeline.ticks[:2] == [(0, "09:00"), (120, "09:02")]


def test_every_label_has_a_colour():
    from gaitcore.pipeline.outcomes import LABELS

    for kind, names in LABELS.items():
        assert set(names[1:]) <= set(palette.LABELS[kind])


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/London", "2024-03-30T23:47:13.25"),
        ("Europe/London", "2024-10-26T22:01:00"),
        ("Australia/Lord_Howe", "2024-04-06T20:00:00"),
    ],
)
def test_the_wall_clock_agrees_with_datetime(zone, start):
    first = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone))
    time_s = np.arange(0, 86_400, 37.0)
    midnight = datetime(first.year, first.month, first.day)
    moments = [first.astimezone(UTC) + timedelta(seconds=s) for s in time_s]
    walls = [moment.astimezone(first.tzinfo).replace(tzinfo=None) for moment in moments]
    expected = [(wall - midnight).total_seconds() for wall in walls]
    np.testing.assert_array_equal(Clock(first).wall_s(time_s), expected)


@given(st.floats(-1e4, 1e4), st.floats(0, 1e6), st.integers(3, 24))
def test_round_edges_take_in_the_range(low, width, most):
    edges = round_edges(low, low + width, most, least_step=0.01)
    slack = 1e-6 * (edges[1] - edges[0])
    assert edges[0] <= low + slack and edges[-1] >= low + width - slack
    assert 2 <= len(edges) <= most + 3


def test_columns_are_read_from_sliced_and_chunked_tables():
    part = pa.table({"value": [9, 1, None, 3], "label": ["c", "b", None, "other"]})[1:]
    for table, n in ((part, 1), (pa.concat_tables([part, part]), 2), (part[:0], 0)):
        np.testing.assert_array_equal(floats(table, "value"), [1, np.nan, 3] * n)
        assert codes(table, "label", "abc").tolist() == [2, 0, 0] * n


def test_paths_follow_the_data():
    chart = Chart("", (0, 4), (0, 2))
    chart.add_area(np.arange(5.0), np.array([1, 1, np.nan, 2]), "")
    w, h = WIDTH // 4, HEIGHT // 2
    assert chart.areas[0].path == f"M0 {2 * h}v-{h}h{2 * w}v{h}h{w}v-{2 * h}h{w}V{2 * h}z"
    chart.add_line(np.arange(5.0), np.array([0, 1, np.nan, 2, 2]), "")
    numbers = [int(each) for each in re.findall(r"-?\d+", chart.lines[0].path)]
    assert numbers == [0, 2 * h, w, -h, 3 * w, 0, w, 0]


def test_thinning_keeps_peaks_and_pauses(rng):
    time_s, values = np.arange(2000) / 200, rng.normal(0, 0.1, 2000)
    values[777], time_s[1500:] = 9, time_s[1500:] + 1
    thin_s, thin = _outline(time_s, values, 200)
    assert len(thin) <= 200 and np.nanmax(thin) == 9 and np.nanmin(thin) == values.min()
    assert thin_s[np.isnan(thin)].tolist() == [8.5]
