from datetime import date, datetime

import numpy as np
import pytest

import gaitcore as gc


def opened(tmp_path, start, has_clock=True):
    times = np.datetime64("2024-06-01T12:00:00") + np.arange(50) * np.timedelta64(40, "ms")
    rows = (f"{t if has_clock else i / 25},0,{i / 1000},1\n" for i, t in enumerate(times))
    (tmp_path / "a.csv").write_text("time,x,y,z\n" + "".join(rows))
    recording = gc.read(tmp_path / "a.csv", start=start, units="g")
    return recording.start, " ".join(recording.warnings)


@pytest.mark.parametrize(
    "day", ["2024-01-15", " 20240115", date(2024, 1, 15), np.datetime64("2024-01-15")]
)
def test_a_date_alone_does_not_replace_a_clock(tmp_path, day):
    start, warnings = opened(tmp_path, day)
    assert start == datetime(2024, 6, 1, 12) and "was not used" in warnings
    start, warnings = opened(tmp_path, day, has_clock=False)
    assert start == datetime(2024, 1, 15) and "midnight was assumed" in warnings


@pytest.mark.parametrize("moment", ["2024-01-15 00:00", datetime(2024, 1, 15)])
def test_a_replaced_clock_is_named(tmp_path, moment):
    start, warnings = opened(tmp_path, moment)
    assert start == datetime(2024, 1, 15) and "2024-06-01 12:00:00, was replaced" in warnings
    assert opened(tmp_path, moment, has_clock=False) == (start, "")


def test_a_start_that_agrees_with_the_clock_is_no_news(tmp_path):
    assert opened(tmp_path, "2024-06-01T12:00:00") == (datetime(2024, 6, 1, 12), "")
