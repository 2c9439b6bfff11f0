"""Three columns of a table as runs: settles their rate and start, and keeps text once parsed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import RATE_DOUBTFUL, ROWS_SKIPPED, Notify, count, counting_from, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.shelf import Kept
from gaitcore.io.tables.cells import as_rows, is_empty
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.tables.time_choice import no_times_error
from gaitcore.io.tables.time_column import TimeColumn, unwrapping
from gaitcore.io.timeline.clock import from_utc, from_wall_clock
from gaitcore.io.timeline.runs import Channels, Run, Times, spans
from gaitcore.io.timeline.stamps import Timing, check_measured_rate, stamped_runs, study_times
from gaitcore.io.timeline.stretches import Reader, head_of, look_over, sorted_stretches
from gaitcore.io.timeline.summer_time import without_clock_changes
from gaitcore.io.units import Units
from gaitcore.utils.checks import FloatArray

_RATE_TOLERANCE = 0.05
_LIVE_REORDER_S = 0.1
# Fewer empty rows are a matter of layout; this many stand for samples, as pandas writes NaN.
_MIN_EMPTY_SAMPLES = 5


@dataclass
class TimedRows:
    """It is made from the first rows alone. `prepare` then goes through them all."""

    table: RawTable
    columns: Sequence[int]
    """x, y and z, and then those of any gyroscope."""
    options: ReadOptions
    rate_hz: float = math.nan
    times: TimeColumn | None = None
    timing: Timing | None = None
    start: datetime | None = None
    n_rows: int | None = None
    _is_interleaved: bool = False
    """Other sensors have rows of their own among these."""
    _are_tidy: bool = False
    _reader: Reader | None = None

    @classmethod
    def studied(
        cls, table: RawTable, axes: XyzColumns, times: TimeColumn | None, options: ReadOptions
    ) -> "TimedRows":
        rows = cls(table, axes.columns, options, times=times, start=table.start)
        if times:
            if not (head := table.head([*axes.columns, *times.columns])):
                raise InputError(
                    "its columns cannot be read: it is damaged, so copy or export it again"
                )
            is_other = _lacks_all(as_rows(head[:3]))
            stretches = (is_other[1:] & ~is_other[:-1]).sum()
            rows._is_interleaved = bool(stretches > max(3, 0.04 * (~is_other).sum()))
            rows._study(next(rows._stamped([head], times, ignore)), times)
        rate_hz = rows.timing.rate_hz if rows.timing else options.rate_hz or table.rate_hz
        if rate_hz is None:
            raise no_times_error(table, axes)
        rows.rate_hz = rate_hz
        return rows

    def prepare(self) -> None:
        table, times, timing = self.table, self.times, self.timing
        if self.options.is_live:
            return
        if table.is_text:
            self._reader = Kept(self._read, lambda run: run.nbytes)
        read = self._reader or self._read
        if not (times and timing):
            self.n_rows = sum(map(len, read(ignore))) if table.is_text else None
            return
        stamps: Iterator[Times] = (run.time_s for run in read(ignore))
        if not (table.is_text or self._is_interleaved):
            stamps = map(unwrapping(times), table.batches(times.columns, ignore))
        self.n_rows, self._are_tidy, steps_back = look_over(stamps, timing)
        if steps_back and (in_order := sorted_stretches(read, timing, times.is_dated)):
            self._reader, head = in_order, head_of(in_order(ignore))
            again = study_times(head.time_s, head.xyz, self.options.rate_hz or table.rate_hz)
            self.timing = replace(again, rate_hz=check_measured_rate(again.rate_hz, "sort it"))
            self.rate_hz, self.start = self.timing.rate_hz, _start(table, times, again)

    def runs(self, units: Units, warn: Notify) -> Iterator[Run]:
        """Start a pass, timed from the first row."""
        origin_s = self.timing.origin_s if self.timing else 0.0
        stored = (self._reader or self._read)(counting_from(origin_s, warn))
        runs = (replace(run, xyz=units.to_g(run.xyz)) for run in stored)
        if self.timing is None:
            return runs
        return stamped_runs(runs, self.timing, warn, are_tidy=self._are_tidy)

    def _study(self, head: Run, times: TimeColumn) -> None:
        """Find the timing, or give up the times for a stated rate."""
        options, table = self.options, self.table
        timing = study_times(head.time_s, head.xyz, options.rate_hz or table.rate_hz)
        self.start = _start(table, times, timing)
        # Dates written out cannot be in the wrong unit, so no rate turns their epochs into samples.
        if times.is_dated and not times.unit and timing.rate_hz < 1.01:
            remedy = "set --time-column none and --rate"
        elif _is_overridden(timing, table, options):
            self.times = None
            return
        else:
            remedy = "set --time-unit, --time-column or --rate"
        rate_hz = check_measured_rate(timing.rate_hz, remedy)
        reorder_s = _LIVE_REORDER_S if options.is_live else timing.reorder_s
        self.timing = replace(timing, rate_hz=rate_hz, reorder_s=reorder_s)

    def _read(self, warn: Notify) -> Iterator[Run]:
        table, times = self.table, self.times
        if times is None:
            return self._even(table.batches(self.columns, warn))
        runs = self._stamped(table.batches([*self.columns, *times.columns], warn), times, warn)
        if times.is_dated and not (times.zone or times.named_zone or times.epoch_s or table.zone):
            return without_clock_changes(runs, self.options.timezone, warn)
        return runs

    def _stamped(self, batches: Iterable[Batch], times: TimeColumn, warn: Notify) -> Iterator[Run]:
        n, seconds, undated = len(self.columns), unwrapping(times), 0
        for batch in batches:
            time_s = seconds(batch[n:])
            run = Run.stamped(as_rows(batch[:3]), time_s, **_channels(batch[3:n]))
            if (is_undated := np.isnan(time_s)).any():
                undated += int(np.isfinite(run.xyz[is_undated]).all(axis=1).sum())
            yield run[~_lacks_all(run.xyz)] if self._is_interleaved else run
        if undated:
            warn(ROWS_SKIPPED(f"dropped {count(undated, 'row')} whose time could not be read"))

    def _even(self, batches: Iterable[Batch]) -> Iterator[Run]:
        row = 0
        for lost, batch in _between_empty_rows(batches, self.table.is_text):
            first_s = (row + lost) / self.rate_hz
            yield Run.even(as_rows(batch[:3]), first_s, self.rate_hz, **_channels(batch[3:]))
            row += lost + len(batch[0])


def _lacks_all(xyz: FloatArray) -> Any:
    return np.isnan(xyz).all(axis=1)


def _channels(gyro: Batch) -> Channels:
    with np.errstate(over="ignore"):
        return {"gyro": as_rows(gyro).astype(np.float32)} if gyro else {}


def _between_empty_rows(batches: Iterable[Batch], is_text: bool) -> Iterator[tuple[int, Batch]]:
    """Yield stretches of rows, each after the number of samples that were left empty before it."""
    empty = 0
    for batch in (each for each in batches if len(each[0])):
        if not (is_text and (empty or is_empty(batch[0]).any())):
            yield 0, batch
            continue
        n_rows = len(batch[0])
        filled = np.flatnonzero(~np.all([is_empty(cells) for cells in batch[:3]], axis=0))
        lost = np.diff(filled, prepend=-1 - empty) - 1
        lost[lost < _MIN_EMPTY_SAMPLES] = 0
        for start, stop in spans(np.flatnonzero(lost), len(filled)):
            yield int(lost[start]), [cells[filled[start:stop]] for cells in batch]
        empty = n_rows - 1 - int(filled[-1]) if len(filled) else empty + n_rows


def _is_overridden(timing: Timing, table: RawTable, options: ReadOptions) -> bool:
    """Tell whether a stated rate is to replace the times."""
    if math.isnan(timing.rate_hz) and (options.rate_hz or table.rate_hz):
        return True
    if options.rate_hz and abs(timing.rate_hz / options.rate_hz - 1) > _RATE_TOLERANCE:
        text = (
            f"the times give {timing.rate_hz:.4g} Hz but were ignored: rows were taken as evenly "
            f"spaced at the given {options.rate_hz:g} Hz"
        )
        table.warn(RATE_DOUBTFUL(text))
        return True
    return False


def _start(table: RawTable, times: TimeColumn, timing: Timing) -> datetime | None:
    if times.is_time_of_day:
        return table.start
    if not times.is_dated:
        if table.starts_at_first_row:
            return table.start
        if table.start is None or not abs(timing.origin_s) < 1e8:
            return None
        return table.start + timedelta(seconds=timing.origin_s)
    is_local = table.is_logger_export and times.meaning == "Unix s" and not times.fraction
    origin_s = timing.origin_s + (times.epoch_s or 0)
    if times.unit == "days":  # whose last digit is seldom finer than this
        origin_s = round(origin_s, 3)
    if times.zone is None or is_local:
        start = from_wall_clock(origin_s, times.named_zone or table.zone)
        return start and start.astimezone(table.zone) if times.named_zone and table.zone else start
    return from_utc(origin_s, table.zone or times.zone)
