"""Samples that are already in memory."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.options import SECONDS_PER_TIME_UNIT, ReadOptions
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.timeline.clock import from_utc, from_wall_clock
from gaitcore.io.timeline.runs import Times, blocks_and_gaps, is_measured, without_missing
from gaitcore.io.timeline.stamps import (
    HEAD_ROWS,
    are_all_even,
    are_all_tidy,
    check_measured_rate,
    stamped_runs,
    study_times,
)
from gaitcore.io.units import Units, measure_level, settle_units
from gaitcore.utils.checks import FloatArray, as_floats, as_xyz

# Fewer than two distinct times have no rate, and none is needed to place them.
_PLACEHOLDER_RATE_HZ = 100.0


def open_array(values: ArrayLike, time_s: ArrayLike | None, options: ReadOptions) -> Source:
    xyz = as_xyz(values)
    if time_s is not None:
        return _open_stamped(xyz, time_s, options)
    if options.rate_hz is None:
        raise InputError(
            "an array does not say when it was sampled: give rate_hz for even samples, or time_s"
        )
    rate_hz = options.rate_hz
    source = Source(rate_hz, lambda: _even_blocks(xyz, units, rate_hz))
    units = _describe(source, xyz, options)
    return source


def _even_blocks(xyz: FloatArray, units: Units, rate_hz: float) -> Iterator[Block]:
    rows = 4 * BLOCK_ROWS
    for start in range(0, len(xyz), rows):
        yield Block(units.to_g(xyz[start : start + rows]), start / rate_hz)


def seconds_of(values: Any) -> Times:
    """Return durations in seconds, and datetimes in seconds from 1970."""
    moments = np.asarray(values, dtype=f"{values.dtype.kind}8[ns]")
    return np.where(np.isnat(moments), np.nan, moments.view(np.int64) / 1e9)


def as_times(values: ArrayLike, rows: int, unit: str | None = None) -> Times:
    """Return one float64 time in seconds for each row. Datetimes count from 1970."""
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if kind in ("M", "m"):
        time_s = seconds_of(values)
    else:
        time_s = as_floats(values, "time_s").astype(np.float64, copy=False)
        if unit:
            time_s = time_s * SECONDS_PER_TIME_UNIT[unit]
    if time_s.shape != (rows,):
        raise InputError(
            f"time_s must hold one time for each of the {rows} samples, not shape {time_s.shape}"
        )
    return time_s


def _open_stamped(xyz: FloatArray, times: ArrayLike, options: ReadOptions) -> Source:
    time_s = as_times(times, len(xyz), options.time_unit)
    timing = study_times(time_s[:HEAD_ROWS], xyz[:HEAD_ROWS], options.rate_hz)
    if len(xyz) < 2:
        rate_hz = options.rate_hz or _PLACEHOLDER_RATE_HZ
    else:
        rate_hz = check_measured_rate(timing.rate_hz, "give time_s in seconds, or set time_unit=")
    if options.rate_hz not in (None, rate_hz) or len(xyz) < 2:
        timing = replace(timing, is_even=False)
    timing = replace(timing, rate_hz=options.rate_hz or rate_hz)
    are_even = are_all_even(time_s, timing)
    are_tidy = are_even or are_all_tidy(time_s, timing)

    def blocks() -> Iterator[Block | Gap]:
        if are_even:
            return _even_blocks(xyz, units, source.rate_hz)
        chunks = (
            (time_s[start : start + BLOCK_ROWS], units.to_g(xyz[start : start + BLOCK_ROWS]))
            for start in range(0, len(xyz), BLOCK_ROWS)
        )
        runs = stamped_runs(chunks, timing, source.warn, are_tidy=are_tidy)
        if not are_tidy:  # else there is no pause, and lost rows can stay, as in an even array
            runs = without_missing(runs, source.rate_hz, source.has_gravity)
        return blocks_and_gaps(runs, source.rate_hz)

    source = Source(timing.rate_hz, blocks)
    units = _describe(source, xyz, options)
    dtype = getattr(times, "dtype", None)
    if getattr(dtype, "kind", "") != "M":
        source.metadata["first_time_s"] = timing.origin_s
    elif zone := getattr(dtype, "tz", None):
        source.start = from_utc(timing.origin_s, zone)
    else:
        source.start = from_wall_clock(timing.origin_s)
    return source


def _describe(source: Source, xyz: FloatArray, options: ReadOptions) -> Units:
    """Fill in what the values tell about `source`, and return their units."""
    level = measure_level(xyz, source.rate_hz)
    if level is None and len(xyz):
        scattered = xyz[:: 1 + len(xyz) // HEAD_ROWS]
        level = measure_level(scattered[is_measured(scattered)], source.rate_hz)
    units, source.has_gravity, warning = settle_units(level, options.units)
    source.metadata = {"format": "array", "units": units.name}
    source.expected_rows = len(xyz)
    source.glimpses = partial(_glimpses, xyz, units, source.rate_hz)
    if warning:
        source.warn(warning)
    return units


def _glimpses(
    xyz: FloatArray, units: Units, rate_hz: float, n: int, duration_s: float
) -> Iterator[Block]:
    rows = round(duration_s * rate_hz)
    firsts = np.linspace(0, len(xyz) - rows, min(n, len(xyz) // rows)).astype(np.intp).tolist()
    per_block = max(BLOCK_ROWS // rows, 1)
    for at in range(0, len(firsts), per_block):
        stretches = [xyz[first : first + rows] for first in firsts[at : at + per_block]]
        yield Block(units.to_g(np.concatenate(stretches)), 0.0)
