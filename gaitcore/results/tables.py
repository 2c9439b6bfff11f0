"""The result's tables, from the engine's records. docs/columns.md describes them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore import _arrow as arrow
from gaitcore.activity.states import is_dynamic
from gaitcore.energy.units import intensity_codes, kcal_from_met
from gaitcore.pipeline.feeding import Rows
from gaitcore.pipeline.updates import axis_column
from gaitcore.quality.wear import Wear, valid_days
from gaitcore.results import calendar, excerpts, totals
from gaitcore.results.totals import Columns
from gaitcore.steps.cadence import is_walking_minute, peak_cadence
from gaitcore_c import records

_SECOND_FIELDS = (
    *("time_s", "steps", "cadence_spm", "isvm", "isvm_vertical", "enmo_mg", "mad_mg"),
    *("svm_mean_g", "svm_sd_g", "mean_g", "counts", "posture", "pace", "met"),
    *("measured_s", "idle_s"),
)
_ROWS_IN_CACHE = 2048


def second_columns(rows: Rows, wear: Wear) -> Columns:
    """Split the rows into columns, labels as codes, and blank what needs a wearer."""
    fields = {}
    for name in _SECOND_FIELDS:
        if rows.dtype[name].shape:
            fields.update({axis_column(name, a): rows[name][:, i] for i, a in enumerate("xyz")})
        else:
            fields[name] = rows[name]
    columns = {name: np.empty(len(rows), field.dtype) for name, field in fields.items()}
    # A stretch at a time, so that each row comes from memory once and not once per column.
    for start in range(0, len(rows), _ROWS_IN_CACHE):
        for name, field in fields.items():
            columns[name][start : start + _ROWS_IN_CACHE] = field[start : start + _ROWS_IN_CACHE]
    for name, unknown in (("posture", 0), ("pace", 0), ("met", np.nan)):
        columns[name][~wear.worn] = unknown
    columns["intensity"] = intensity_codes(columns["met"]) + 1
    return {**columns, "wear": wear.worn, "clipped": wear.clipped}


def seconds_table(columns: Columns, weight_kg: float | None, start: datetime | None) -> pa.Table:
    is_measured = columns["measured_s"] > 0
    kcal = np.full(len(is_measured), np.nan, np.float32)
    if weight_kg is not None:
        kcal[:] = kcal_from_met(columns["met"], weight_kg, columns["measured_s"])
    table: dict[str, Any] = {}
    for name, values in columns.items():
        if name in totals.LABELS:
            table[name] = arrow.labels(values, totals.LABELS[name])
        elif name == "steps" or name.startswith("counts"):
            table[name] = _whole(values, is_measured, np.int32)
        else:
            table[name] = values
        if name == "isvm":
            table["dynamic"] = arrow.numbers(is_dynamic(values), is_measured)
        elif name == "met":
            table["kcal"] = kcal
    return arrow.table(table, start)


def minutes_table(
    sums: Columns, starts: NDArray[np.intp], weight_kg: float | None, start: datetime | None
) -> pa.Table:
    is_measured = sums["measured_s"] > 0
    table: dict[str, Any] = {"time_s": starts.astype(np.float64), **totals.figures(sums, weight_kg)}
    table["steps"] = _whole(table["steps"], is_measured)
    table.update({f"counts_{a}": _whole(sums[f"counts_{a}"], is_measured) for a in "xyz"})
    for name in ("posture", "pace", "terrain"):
        names = totals.LABELS[name]
        if f"{names[1]}_s" in sums:
            table[name] = arrow.labels(totals.commonest(sums, names[1:]), names)
    return arrow.table(table, start)


def day_columns(
    minute_sums: Columns,
    minute_starts: NDArray[np.intp],
    n_seconds: int,
    start: datetime | None,
    weight_kg: float | None,
    min_wear_h: float,
    terrains: Sequence[str],
) -> Columns:
    starts, lengths_h = calendar.day_starts(start, n_seconds)
    first_minutes = np.searchsorted(minute_starts, starts, "right") - 1
    sums = totals.sum_spans(minute_sums, first_minutes)
    is_measured = sums["measured_s"] > 0
    minute_steps = np.where(minute_sums["measured_s"] > 0, minute_sums["steps"], np.nan)
    steps_by_day = np.split(minute_steps, first_minutes[1:]) if len(starts) else []
    walking_min = np.add.reduceat(is_walking_minute(minute_steps), first_minutes, dtype=np.float64)
    has_posture = totals.commonest(sums, totals.POSTURES) > 0
    return {
        "time_s": starts.astype(np.float64),
        "day_length_h": np.array(lengths_h, np.float64),
        "valid": valid_days(sums["sound_wear_s"], min_wear_h),
        **totals.figures(sums, weight_kg),
        "walking_min": np.where(is_measured, walking_min, np.nan),
        "peak1_cadence_spm": np.array([peak_cadence(day, 1) for day in steps_by_day], float),
        "peak30_cadence_spm": np.array([peak_cadence(day, 30) for day in steps_by_day], float),
        **totals.time_in(sums, totals.POSTURES, has_posture),
        **totals.time_in(sums, totals.PACES, is_measured),
        **totals.time_in(sums, terrains, is_measured),
    }


def days_table(columns: Columns, start: datetime | None) -> pa.Table:
    table: dict[str, Any] = {"time_s": columns["time_s"]}
    if start is not None:
        dates = [calendar.clock_time(start, time_s).date() for time_s in columns["time_s"].tolist()]
        days_since_1970 = np.array(dates, "datetime64[D]").astype(np.int32)
        table["date"] = arrow.numbers(days_since_1970).view(pa.date32())
    table.update(columns)
    for name in ("steps", "walking_min"):
        table[name] = _whole(columns[name], ~np.isnan(columns[name]))
    return arrow.table(table, start)


def steps_table(steps: Rows, start: datetime | None) -> pa.Table:
    names = ("time_s", "step_regularity", "stride_regularity")
    return arrow.table({name: steps[name] for name in names}, start)


def falls_table(falls: Rows, start: datetime | None) -> pa.Table:
    columns = {name: falls[name] for name in ("time_s", "peak_g", "turn_deg")}
    posture = arrow.labels(falls["posture"], records.POSTURES)
    return arrow.table({**columns, "posture": posture}, start)


def gaps_table(gaps: Rows, start: datetime | None) -> pa.Table:
    columns = {name: gaps[name] for name in ("time_s", "duration_s")}
    kind = arrow.labels(gaps["idle"].astype(np.int8), ("missing", "idle"))
    return arrow.table({**columns, "kind": kind}, start)


def excerpts_table(columns: Columns, start: datetime | None) -> pa.Table:
    return arrow.table({**columns, "kind": arrow.labels(columns["kind"], excerpts.KINDS)}, start)


def _whole(values: NDArray[Any], known: NDArray[np.bool_], dtype: type = np.int64) -> pa.Array:
    return arrow.numbers(np.where(known, values, 0).astype(dtype, copy=False), known)
