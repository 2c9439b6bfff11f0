"""A table's gyroscope: in columns beside the acceleration, or in rows or a file of its own."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import GYRO_UNUSED, Notify, ignore
from gaitcore.io.source import Source
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.cells import as_rows
from gaitcore.io.tables.columns import GyroColumns, XyzColumns
from gaitcore.io.tables.people import one_person
from gaitcore.io.tables.table import RawTable
from gaitcore.io.tables.time_choice import choose_time, oldest_first
from gaitcore.io.tables.timed_rows import TimedRows
from gaitcore.io.timeline.following import with_gyro
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Run
from gaitcore.io.units import DEG_S, RAD_S, G, Units
from gaitcore.utils.checks import FloatArray

_MOVING_G = 0.08
_ENOUGH_SECONDS = 60
# How much a body turns, in deg/s, for each g by which its acceleration varies.
_TURNING_PER_G = (16.0, 916.0)
_FASTEST_DEG_S = 900.0  # on average


class TableGyro:
    """Finds it, then `settle`s its units. A doubt leaves it out, and never refuses the table."""

    def __init__(self, rows: TimedRows) -> None:
        self._rows, self._table, self._options = rows, rows.table, rows.options
        self._found: GyroColumns | None = None
        self._own: TimedRows | None = None
        self._shares_clock = False
        self._n_even_rows: int | None = None
        self.units: Units | None = None
        self._doubt = ""
        self.beside: tuple[int, ...] = ()
        """The columns to read with the acceleration's."""
        if self._options.gyro is False:
            return
        if wanted := self._options.gyro_columns:
            option, names = "gyro_columns (--gyro-columns)", self._table.names
            columns = tuple(by_name.column_number(names, each, option) for each in wanted)
            self._found = GyroColumns(columns, by_name.turning_units_in(names[columns[0]]))
        try:
            self._find()
        except (InputError, OSError) as error:
            self._found, self._doubt = None, f"it cannot be read: {error}"

    def added_to(self, runs: Iterable[Run], warn: Notify) -> Iterable[Run]:
        if self.units is None:
            return (replace(run, channels={}) for run in runs) if self.beside else runs
        if self._own:
            runs = with_gyro(runs, self._rows.rate_hz, self._own_runs(), self._own.rate_hz, warn)
        return (replace(run, channels={"gyro": _in_deg_s(run, self.units)}) for run in runs)

    def settle(self, source: Source, acceleration: Units) -> None:
        if found := self._found:
            table = self._own.table if self._own else self._table
            stated = self._options.gyro_units or found.units or (found.is_sure and table.gyro_units)
            self.units = DEG_S  # for now, as it is stored
            self.units = self._judged(stated or None, found, acceleration)
        if found and self.units:
            source.has_gyro = True
            source.metadata["gyro"] = [table.label(column) for column in found.columns]
            source.metadata["gyro_units"] = self.units.name
            if not stated:
                text = f"the gyroscope's units are not stated: {self.units.name}, going by its size"
                source.metadata.setdefault("assumed", []).append(text)
        elif self._doubt and (found is None or found.is_sure):
            source.warn(GYRO_UNUSED(f"the gyroscope was left out, because {self._doubt}"))

    def _find(self) -> None:
        table, axes = self._table, self._rows.columns
        self._found = self._found or by_name.find_gyro(table.names, axes)
        if not self._found and table.gyro and not set(table.gyro) & set(axes):
            self._found = GyroColumns(table.gyro, None, bool(table.gyro_units))
        if self._found:
            head = table.head([*axes, *self._found.columns])
            has_own, has_gyro = (np.isfinite(as_rows(c)).all(axis=1) for c in (head[:3], head[3:]))
            if self._rows.times is None or (has_own & has_gyro).sum() > 0.8 * has_own.sum():
                self.beside = self._found.columns
                return
            if has_gyro.any():
                return self._open_apart(table, self._found)
        self._found = None
        if table.gyro_apart and not self._options.is_live and (apart := table.gyro_apart()):
            names = apart.names
            bare = by_name.xyz_columns(names) or (apart.axes and apart.axes.columns)
            unit = by_name.turning_units_in(names[bare[0]]) if bare else None
            if found := by_name.find_gyro(names) or (bare and GyroColumns(bare, unit)):
                self._open_apart(one_person(apart.mended(), found.columns, self._options), found)

    def _open_apart(self, table: RawTable, found: GyroColumns) -> None:
        if self._options.is_live:
            raise InputError("live input has it in rows of its own")
        own, table = self._rows, replace(table, notices=[])
        axes, options = XyzColumns(found.columns), replace(self._options, rate_hz=None)
        is_alike = own.times and all(
            table.names[at : at + 1] == [self._table.names[at]] for at in own.times.columns
        )
        times = own.times if is_alike else choose_time(table, axes, options)
        if own.times is None:
            times, table.rate_hz = None, table.rate_hz or own.rate_hz
        if times and table.may_be_reversed:
            table = oldest_first(table, times)
        rows = TimedRows.studied(table, axes, times, options)
        rows.prepare()
        if own.times is None and table.rate_hz == own.rate_hz and own.table.is_text:
            self._n_even_rows = rows.n_rows
        self._found, self._own, self._shares_clock = found, rows, bool(is_alike)

    def _own_runs(self) -> Iterator[Run]:
        own, rows = self._own, self._rows
        assert own is not None
        lag_s = 0.0
        if own.start and rows.start and not (self._shares_clock and own.timing):
            lag_s = (
                own.start.replace(tzinfo=own.start.tzinfo or rows.start.tzinfo)
                - rows.start.replace(tzinfo=rows.start.tzinfo or own.start.tzinfo)
            ).total_seconds()
        elif own.timing and rows.timing:
            lag_s = own.timing.origin_s - rows.timing.origin_s
        return (run.shifted(lag_s) for run in own.runs(G, ignore))

    def _judged(self, stated: Units | None, found: GyroColumns, in_g: Units) -> Units | None:
        """Compare the gyroscope with the acceleration in the first seconds in which that moves."""
        rows = self._rows
        if self._n_even_rows and rows.n_rows and abs(self._n_even_rows - rows.n_rows) > 2:
            self._doubt = "it has neither times nor as many rows as the acceleration"
            return None
        runs = self.added_to(rows.runs(in_g, ignore), ignore)
        first = next((run for run in runs if np.isfinite(run.channels["gyro"]).any()), None)
        if first is None:
            return None  # it is empty, or was recorded at another time
        if stated:
            gyro = first.channels["gyro"]
            self._doubt = f"it turns too fast for {stated.name}: set --gyro-units"
            return stated if np.nanmean(np.abs(stated.to_g(gyro))) < _FASTEST_DEG_S else None
        xyz, gyro = _moving_seconds(chain([first], runs), round(rows.rate_hz))
        if not len(gyro):
            self._doubt = "nothing moves that would tell its units: set --gyro-units"
            return None
        self._doubt = "its values do not fit the movement: set --gyro-units or --gyro-columns"
        moves, turns = (each - each.mean(axis=1, keepdims=True) for each in (xyz, gyro))
        ratio = median(np.sqrt((turns**2).sum(axis=(1, 2)) / (moves**2).sum(axis=(1, 2))))
        # Gravity, a magnetic field and angles hardly change, and linear acceleration is the same.
        is_steady = (gyro.mean(axis=(0, 1)) ** 2).sum() > 0.5 * (gyro**2).sum(axis=2).mean()
        is_copy = (moves * turns).sum() ** 2 > 0.8 * (moves**2).sum() * (turns**2).sum()
        if (gyro % 1 == 0).all() or ((is_steady or is_copy) and not found.is_sure):
            return None
        low, high = _TURNING_PER_G
        return next((each for each in (DEG_S, RAD_S) if low <= ratio / each.per_g < high), None)


def _in_deg_s(run: Run, units: Units) -> np.ndarray:
    with np.errstate(over="ignore"):
        gyro = np.array(units.to_g(run.channels["gyro"]))
    gyro[np.abs(gyro) > 1e6] = np.nan
    return gyro  # type: ignore[no-any-return]


def _moving_seconds(runs: Iterable[Run], width: int) -> np.ndarray:
    """Return the acceleration and the gyroscope, each (seconds, width, 3), of a minute or less."""
    seconds: list[FloatArray] = [np.empty((0, width, 6))]
    rest: FloatArray = np.empty((0, 6))
    for run in runs:
        rows = np.hstack([run.xyz, run.channels["gyro"]])
        rows = np.concatenate([rest, rows[(np.abs(rows) < 1e9).all(axis=1)]])
        rest = rows[len(rows) // width * width :]
        whole = rows[: len(rows) - len(rest)].reshape(-1, width, 6)
        is_moving = whole[..., :3].var(axis=1).sum(axis=1) > _MOVING_G**2
        seconds.append(whole[is_moving])
        if sum(map(len, seconds)) >= _ENOUGH_SECONDS:
            break
    return np.array(np.split(np.concatenate(seconds), 2, axis=2))
