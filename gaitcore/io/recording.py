"""A whole recording in memory."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.io.arrays import as_gyro, as_times, open_array
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import Noticed, count
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.timeline.clock import describe_duration, parse_start
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.runs import Run, Times, spans
from gaitcore.schema.notices import Notice, as_notices
from gaitcore.utils.checks import as_floats, as_list, as_xyz, check_kind, check_rate


class Recording(Noticed):
    """Measured samples with their times. Give `time_s`, `rate_hz` or both.

    Attributes
    ----------
    xyz : (n, 3) float32 or float64, in g. Gaps are not filled.
    time_s : (n,) float64, seconds from `start`.
    rate_hz : the true sample rate, which can differ from the one the device was set to.
    start : the clock time at ``time_s == 0``, if known. It reads as the device's clock did, and
        is aware if the file or the caller gave a zone.
    gaps : the spans without samples, each with `time_s`, `duration_s` and `kind`.
    metadata : the format, the device, the stored units and so on.
    has_gravity : False if the device subtracted gravity.
    range_g : the sensor's full scale, if known.
    temperature : (m, 2) float64, rows of time in s and degrees Celsius, if the device has any.
    gyro : (n, 3) float32, in deg/s about the same axes, if there is a gyroscope.
    notices : what was damaged, dropped or doubtful.
    warnings : their texts.

    Examples
    --------
    >>> gc.Recording(np.tile([0.0, 0.0, 1.0], (500, 1)), rate_hz=50).duration_s
    10.0
    """

    def __init__(
        self,
        xyz: ArrayLike,
        time_s: ArrayLike | None = None,
        rate_hz: float | None = None,
        start: datetime | str | None = None,
        gaps: Iterable[Gap] = (),
        metadata: Mapping[str, Any] | None = None,
        *,
        has_gravity: bool = True,
        range_g: float | None = None,
        temperature: NDArray[np.float64] | None = None,
        warnings: Iterable[str | Notice] = (),
        gyro: ArrayLike | None = None,
    ) -> None:
        self.xyz = as_xyz(xyz)
        self._time_s = None if time_s is None else as_times(time_s, len(self.xyz))
        if rate_hz is None:
            rate_hz = open_array(self.xyz, self._time_s, ReadOptions()).rate_hz
        self.rate_hz = check_rate(rate_hz)
        self.start = None if start is None else parse_start(start)
        self.gaps = as_list(gaps, "gaps", Gap, "gaitcore.io.Gap(time_s, duration_s, kind)")
        check_kind(metadata, "metadata", Mapping | None, "a dict")
        self.metadata = dict(metadata or {})
        self.has_gravity = has_gravity
        self.range_g = range_g
        if temperature is not None:
            temperature = as_floats(temperature, "temperature").astype(np.float64, copy=False)
            if temperature.shape[1:] != (2,):
                raise InputError(f"temperature must have shape (m, 2), not {temperature.shape}")
        self.temperature = temperature
        self.gyro = None if gyro is None else as_gyro(gyro, len(self.xyz))
        self.notices = as_notices(as_list(warnings, "warnings", str | Notice, "texts"))

    @property
    def time_s(self) -> Times:
        """Each sample's time, in seconds from `start`."""
        # Even samples get their times only when asked: a week of them takes 0.5 GB.
        if self._time_s is None or len(self._time_s) != len(self.xyz):
            self._time_s = np.arange(len(self.xyz)) / self.rate_hz
        return self._time_s

    @property
    def duration_s(self) -> float:
        """From the first sample to the end of the last sample or gap."""
        end_s = len(self) / self.rate_hz
        if self._time_s is not None and len(self):
            end_s = float(self._time_s[-1]) - self._origin_s() + 1 / self.rate_hz
        return max([end_s, *(gap.time_s + gap.duration_s for gap in self.gaps[-1:])])

    def __len__(self) -> int:
        return len(self.xyz)

    def __repr__(self) -> str:
        facts = [
            f"{count(len(self), 'sample')} at {self.rate_hz:.5g} Hz",
            describe_duration(self.duration_s),
            self.start and "from " + self.start.isoformat(" ", "seconds"),
            self.gaps and count(len(self.gaps), "gap"),
            self.metadata.get("simulated") and "simulated",
            self.metadata.get("format"),
            self.warnings and count(len(self.warnings), "warning"),
        ]
        return f"<Recording: {', '.join(str(fact) for fact in facts if fact)}>"

    def _origin_s(self) -> float:
        starts_with_gap = bool(self.gaps) and self.gaps[0].time_s <= 0
        return 0.0 if starts_with_gap or not len(self) else float(self.time_s[0])


def collect(source: Source) -> Recording:
    """Read all of `source` into memory."""
    xyz: NDArray[Any] = np.empty((0, 3), np.float32)
    time_s: Times | None = None
    if source.room and source.expected_rows:
        # NumPy skips the copies below when a block already lies where it belongs.
        xyz = source.room.xyz = np.empty((source.expected_rows, 3), np.float32)
        time_s = source.room.time_s = np.empty(source.expected_rows)
    gaps, temperatures, gyro = [], [], [np.empty((0, 3), np.float32)]
    rows = 0
    for item in source.blocks():
        if isinstance(item, Gap):
            gaps.append(item)
            continue
        stop = rows + len(item.xyz)
        if stop > len(xyz):
            capacity = max(2 * stop if rows else stop, source.expected_rows or 0)
            xyz = _grown(xyz[:rows], capacity, item.xyz.dtype)
            time_s = None if time_s is None else _grown(time_s[:rows], capacity, time_s.dtype)
        is_on_grid = item.time_s is None and abs(item.start_s - rows / source.rate_hz) < 1e-7
        if time_s is None and not is_on_grid:
            time_s = _grown(np.arange(rows) / source.rate_hz, len(xyz), np.dtype(np.float64))
        xyz[rows:stop] = item.xyz
        if time_s is not None:
            time_s[rows:stop] = item.times(source.rate_hz)
        if item.temperature_c is not None:
            temperatures.append(_dated_temperatures(item, source.rate_hz))
        if item.gyro is not None:
            gyro.append(item.gyro)
        rows = stop
    if source.room:
        source.room.xyz, source.room.time_s = source.room.xyz[:0], source.room.time_s[:0]
    return Recording(
        xyz[:rows],
        None if time_s is None else time_s[:rows],
        source.rate_hz,
        source.start,
        gaps,
        source.metadata,
        has_gravity=source.has_gravity,
        range_g=source.range_g,
        temperature=np.concatenate(temperatures) if temperatures else None,
        warnings=source.notices,
        gyro=np.concatenate(gyro) if source.has_gyro else None,
    )


def open_recording(recording: Recording, options: ReadOptions) -> Source:
    if options.rate_hz and not math.isclose(options.rate_hz, recording.rate_hz, rel_tol=0.05):
        raise InputError(
            f"the Recording is at {recording.rate_hz:g} Hz, not {options.rate_hz:g}: omit rate_hz"
        )
    xyz, rate_hz = as_xyz(recording.xyz), check_rate(recording.rate_hz)
    is_plain = recording._time_s is None and not recording.gaps and recording.temperature is None
    time_s = None if is_plain else recording.time_s
    is_tidy = time_s is not None and np.isfinite(time_s).all() and (np.diff(time_s) >= 0).all()
    has_gyro = recording.gyro is not None and options.gyro is not False
    gyro = as_gyro(recording.gyro, len(xyz), options.gyro_units) if has_gyro else None
    source = open_array(
        xyz, None if is_tidy else time_s, replace(options, rate_hz=rate_hz, gyro_units=None), gyro
    )
    if is_tidy:

        def blocks() -> Iterator[Block | Gap]:
            runs = _runs_of(recording, gyro)
            if units := options.units:
                runs = (replace(run, xyz=units.to_g(run.xyz)) for run in runs)
            return measured_blocks(runs, rate_hz, source.has_gravity)

        source.blocks = blocks
    if recording.temperature is not None:
        source.glimpses = None  # an array's would lack the temperature
    source.start, source.range_g = recording.start, recording.range_g
    was_read = "format" in recording.metadata
    source.has_gravity = recording.has_gravity and (was_read or source.has_gravity)
    source.metadata = dict(recording.metadata)
    source.notices[:0] = recording.notices
    return source


def _runs_of(recording: Recording, gyro: Any) -> Iterator[Run]:
    xyz, time_s, origin_s = as_xyz(recording.xyz), recording.time_s, recording._origin_s()
    half_period_s = 0.5 / recording.rate_hz
    gaps_before: dict[int, list[Gap]] = {}
    for gap in recording.gaps:
        row = int(np.searchsorted(time_s, gap.time_s + origin_s - half_period_s))
        gaps_before.setdefault(row, []).append(gap)

    def idle_until_s(row: int) -> float:
        idle = (gap for gap in gaps_before.get(row, ()) if gap.kind == "idle")
        return max((gap.time_s + gap.duration_s for gap in idle), default=-math.inf)

    cuts = np.union1d(list(gaps_before), np.arange(0, len(xyz), BLOCK_ROWS)).astype(np.intp)
    for start, stop in spans(cuts, len(xyz)):
        readings = None
        if recording.temperature is not None:
            taken_s, degrees_c = recording.temperature.T
            first, last = np.searchsorted(taken_s, time_s[[start, stop - 1]])
            readings = degrees_c[first:last].astype(np.float32) if last > first else None
        rows = slice(start, stop)
        turning = None if gyro is None else gyro[rows]
        run = Run.stamped(xyz[rows], time_s[rows] - origin_s, temperature_c=readings, gyro=turning)
        yield replace(run, idle_until_s=idle_until_s(start))
    if len(xyz) in gaps_before:
        yield Run.ending(recording.duration_s, idle_until_s(len(xyz)))


def _grown(filled: NDArray[Any], capacity: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    larger = np.empty((capacity, *filled.shape[1:]), dtype)
    larger[: len(filled)] = filled
    return larger


def _dated_temperatures(block: Block, rate_hz: float) -> NDArray[np.float64]:
    assert block.temperature_c is not None
    readings = len(block.temperature_c)
    rows = ((np.arange(readings) + 0.5) * len(block.xyz) / readings).astype(np.intp)
    taken_s = block.start_s + rows / rate_hz if block.time_s is None else block.time_s[rows]
    return np.column_stack([taken_s, block.temperature_c])
