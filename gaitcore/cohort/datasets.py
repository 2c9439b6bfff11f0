"""One recording's tables in the form that every recording shares, and back again.

A column has one time zone, and a cohort has many or none. So `time` is what the wearer's clock
showed, without a zone, and `time_utc` is the instant. Either is null if it is not known.
"""

from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa

from gaitcore.pipeline.outcomes import TABLE_OF
from gaitcore.report.clock import Clock
from gaitcore.report.columns import floats
from gaitcore.utils import arrow

_WALL, _INSTANT = pa.timestamp("us"), pa.timestamp("us", "UTC")
_WITH_DATES = ("days", "nights", "naps", "segments", "waking_days")
_MICROSECOND = timedelta(microseconds=1)


def to_shared(table: pa.Table, name: str, file: str, clock: Clock) -> pa.Table:
    n_rows, start = len(table), clock.start if TABLE_OF[name].is_dated else None
    columns = {
        "file": arrow.coded_labels(np.zeros(n_rows, np.int8), [file or "-"]),
        "time_s": table["time_s"],
        "time": pa.nulls(n_rows, _WALL),
        "time_utc": pa.nulls(n_rows, _INSTANT),
        **({"date": pa.nulls(n_rows, pa.date32())} if name in _WITH_DATES else {}),
    }
    columns.update({each: table[each] for each in table.column_names if each != "time"})
    if start is not None:
        time_s = floats(table, "time_s")
        elapsed_us = np.rint(time_s * 1e6).astype(np.int64)
        start_us = (start.replace(tzinfo=None) - datetime(1970, 1, 1)) // _MICROSECOND
        wall_us = start_us + elapsed_us + 1_000_000 * clock.moved_s(time_s)
        columns["time"] = arrow.numbers(wall_us).view(_WALL)
        if start.tzinfo is not None:
            start_us = (start - datetime(1970, 1, 1, tzinfo=UTC)) // _MICROSECOND
            columns["time_utc"] = arrow.numbers(start_us + elapsed_us).view(_INSTANT)
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def from_shared(table: pa.Table, has_start: bool, zone: str | None) -> pa.Table:
    if has_start and zone is not None:
        time = table["time_utc"].cast(pa.timestamp("us", zone))
        table = table.set_column(table.column_names.index("time"), "time", time)
    added = {"file", "time_utc"} if has_start else {"file", "time_utc", "time", "date"}
    return table.select([name for name in table.column_names if name not in added])
