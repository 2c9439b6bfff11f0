"""Samples that are already in memory."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import Notify, counting_from, ignore
from gaitcore.io.options import SECONDS_PER_TIME_UNIT, ReadOptions
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.timeline.clock import from_utc, from_wall_clock
from gaitcore.io.timeline.gaps import blocks_and_gaps, is_measured, measured_blocks
from gaitcore.io.timeline.runs import Run, Times
from gaitcore.io.timeline.stamps import (
    HEAD_ROWS,
    Timing,
    are_all_even,
    are_all_tidy,
    check_measured_rate,
    stamped_runs,
    study_times,
)
from gaitcore.io.timeline.stretches import head_of, look_over, sorted_stretches
from gaitcore.io.units import Units, measure_level, settle_units
from gaitcore.utils.checks import FloatArray, as_floats, as_xyz

# Fewer than two distinct times have no rate, and none is needed to place them.
_PLACEHOLDER_RATE_HZ = 100.0


def open_array(
    values: ArrayLike, time_s: ArrayLike | None, options: ReadOptions, gyro: ArrayLike | None = None
) -> Source:
    xyz = as_xyz(values)
    turning = None if gyro is None else as_gyro(gyro, len(xyz), options.gyro_units)
    stamps = None if time_s is None else as_times(time_s, len(xyz), options.time_unit)
    if stamps is not None:
        timing = _study(stamps, xyz, options.rate_hz)
    elif options.rate_hz is not None:
        timing = Timing(options.rate_hz, 0.0, True)
    else:
        raise InputError(
            "an array does not say when it was sampled: give rate_hz for even samples, or time_s"
        )
    are_even = stamps is None or are_all_even(stamps, timing)
    are_tidy = stamps is None or are_even or are_all_tidy(stamps, timing)

    def pieces(n_rows: int) -> Iterator[tuple[slice, FloatArray, Any]]:
        for start in range(0, len(xyz), n_rows):
            rows = slice(start, start + n_rows)
            yield rows, xyz[rows], None if turning is None else turning[rows]

    def read(_: Notify) -> Iterator[Run]:
        assert stamps is not None
        return (Run.stamped(xyz, stamps[at], gyro=gyro) for at, xyz, gyro in pieces(BLOCK_ROWS))

    if stamps is not None and not are_tidy and look_over(_chunks(stamps), timing).steps_back:
        is_dated = getattr(getattr(time_s, "dtype", None), "kind", "") == "M"
        if in_order := sorted_stretches(read, timing, is_dated or timing.origin_s > 1e9):
            read, head = in_order, head_of(in_order(ignore))  # type: ignore[assignment]
            timing = _study(head.time_s, head.xyz, options.rate_hz)
    rate_hz = timing.rate_hz

    def blocks() -> Iterator[Block | Gap]:
        if are_even:
            even = pieces(4 * BLOCK_ROWS)
            return (Block(units.to_g(v), at.start / rate_hz, gyro=w) for at, v, w in even)
        runs = read(counting_from(timing.origin_s, source.warn))
        runs = (replace(run, xyz=units.to_g(run.xyz)) for run in runs)
        timed = stamped_runs(runs, timing, source.warn, are_tidy=are_tidy)
        if are_tidy:  # there is no pause, and lost rows can stay, as in an even array
            return blocks_and_gaps(timed, rate_hz)
        return measured_blocks(timed, rate_hz, source.has_gravity)

    source = Source(rate_hz, blocks, has_gyro=turning is not None)
    units = _describe(source, xyz, options)
    dtype = getattr(time_s, "dtype", None)
    if getattr(dtype, "kind", "") == "M":
        zone = getattr(dtype, "tz", None)
        source.start = from_utc(timing.origin_s, zone) if zone else from_wall_clock(timing.origin_s)
    elif stamps is not None:
        source.metadata["first_time_s"] = timing.origin_s
    return source


def _chunks(time_s: Times) -> Iterator[Times]:
    return (time_s[start : start + BLOCK_ROWS] for start in range(0, len(time_s), BLOCK_ROWS))


def as_gyro(values: Any, rows: int, units: Units | None = None) -> NDArray[np.float32]:
    gyro = as_floats(values, "gyro")
    if gyro.shape != (rows, 3):
        raise InputError(
            f"gyro must hold x, y and z for each of the {rows} samples, not shape {gyro.shape}"
        )
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(units.to_g(gyro) if units else gyro, np.float32)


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


def _study(time_s: Times, xyz: FloatArray, given_hz: float | None) -> Timing:
    timing = study_times(time_s[:HEAD_ROWS], xyz[:HEAD_ROWS], given_hz)
    if len(xyz) < 2:
        return replace(timing, rate_hz=given_hz or _PLACEHOLDER_RATE_HZ, is_even=False)
    rate_hz = check_measured_rate(timing.rate_hz, "give time_s in seconds, or set time_unit=")
    is_even = timing.is_even and given_hz in (None, rate_hz)
    return replace(timing, rate_hz=given_hz or rate_hz, is_even=is_even)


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
