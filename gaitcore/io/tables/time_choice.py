"""Chooses a table's times, from one column or from several that belong together."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import RATE_DOUBTFUL, START_DOUBTFUL, Notify, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.shelf import Shelf
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.cells import Cells, as_rows, as_texts
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.doubts import is_gait_at
from gaitcore.io.tables.table import RawTable, Rows
from gaitcore.io.tables.time_column import (
    DAY_S,
    CountingError,
    TimeColumn,
    fraction_of,
    study_time_column,
    unwrapping,
    zone_in,
)
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Times

_MOST_BATCHES_WITHOUT_GAIT = 30


class _Found(NamedTuple):
    times: TimeColumn
    head_s: Times

    @property
    def span_s(self) -> float:
        """From early in the head to late in it, which leaves out any wild stamps."""
        known_s = np.sort(self.head_s[np.isfinite(self.head_s)])
        places = np.array([0.02, 0.98]) * (len(known_s) - 1)
        return (
            float(np.ptp(np.interp(places, np.arange(len(known_s)), known_s)))
            if len(known_s)
            else 0.0
        )

    @property
    def jitter(self) -> float:
        """How far a step between rows usually is from the median step, as a share of the mean."""
        steps = np.diff(self.head_s[np.isfinite(self.head_s)])
        if not self.span_s:
            return np.inf
        return float(np.abs(steps - median(steps)).sum() / self.span_s)

    def keeps_pace_with(self, other: "_Found") -> bool:
        return other.span_s > 0 and abs(self.span_s - other.span_s) < 0.1 * other.span_s + 1


def choose_time(table: RawTable, axes: XyzColumns, options: ReadOptions) -> TimeColumn | None:
    """Prefer a column that tells the rows apart, then one with a date, then one with a zone.

    A sensor's own steady clock spaces the rows better than the times at which they arrived. Those
    then only date it.
    """
    heads = _Heads(table)
    found, doubt = _study_candidates(heads, axes, options)
    if not options.time_column:
        found = _with_fractions(heads, axes, _with_dates(heads, found))
    own = table.times
    is_named = own and options.time_column and [each.times.column for each in found] == [own.column]
    if own and not options.time_unit and (is_named or not options.time_column):
        others = [each for each in found if each.times.column != own.column]
        return _dated_by(heads.found(own), next((e for e in others if e.times.is_dated), None))
    best = max(found, key=lambda each: _merit(each.times), default=None)
    if doubt and not (best and best.times.is_dated):
        # A rate or elapsed times make up for a doubtful column; a time of day needs its date.
        has_rate = options.rate_hz or table.rate_hz
        if (best is None and not has_rate) or (best and best.times.is_time_of_day):
            raise doubt
        if "--date-order" in str(doubt):
            table.warn(START_DOUBTFUL(f"the start is not known, because {doubt}"))
    if best is None or len(found) == 1:
        return best and best.times
    peers = [each for each in found if each.keeps_pace_with(best)]
    steadiest = min(peers, key=lambda each: each.jitter, default=best)
    chosen = steadiest if best.jitter > 0.3 + 3 * steadiest.jitter else best
    dated = [each for each in (best, *peers) if each.times.is_dated]
    # A clock that counts from another year than 1970 is far from the date that is written out.
    written = next((each for each in dated if each.times.date_order), None)
    table.zone = table.zone or next(filter(None, (_zone_of(e, dated[0]) for e in dated[1:])), None)
    if written and dated[0].times.unit and abs(_lag_s(dated[0], written)) > 2 * DAY_S:
        dated = [written]
    return _dated_by(chosen, dated[0]) if dated and dated[0] is not chosen else chosen.times


def no_times_error(table: RawTable, axes: XyzColumns) -> InputError:
    columns = by_name.time_candidates(table.names, axes, table.clock_columns)
    for column, cells in zip(columns, table.head(columns), strict=False):
        if by_name.is_named_time(table.names[column]) and not any(as_texts(cells)):
            return InputError(
                f"the time column {table.label(column)[:30]!r} is empty: give the rate with --rate "
                "(rate_hz)"
            )
    return InputError(
        "found neither times nor a sample rate: give the rate with --rate (rate_hz), or name the "
        "time column with --time-column"
    )


def oldest_first(table: RawTable, times: TimeColumn) -> RawTable:
    """Turn over a table whose newest row is first."""
    steps = np.diff(times.seconds(table.head(times.columns)))
    if (steps < 0).sum() <= 4 * (steps > 0).sum():
        return table

    def turn(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
        held: Shelf[Rows] = Shelf()
        for rows in batches:
            held.add(rows, sum(cells.nbytes for cells in rows.values()))
        for at in reversed(range(len(held))):
            yield {column: cells[::-1] for column, cells in held[at].items()}

    return table.changed(times.columns, turn)


class _Heads:
    """The first cells of columns, each read once."""

    def __init__(self, table: RawTable) -> None:
        self.table = table
        self._cells: dict[int, Cells] = {}

    def of(self, columns: list[int]) -> list[Cells]:
        if self._cells.keys() >= set(columns):
            return [self._cells[column] for column in columns]
        # Which lines count as rows depends on the columns, so all are read together.
        every = list(dict.fromkeys([*self._cells, *columns]))
        self._cells = dict(zip(every, self.table.head(every), strict=False))
        return [self._cells[column] for column in columns if self._cells]

    def found(self, times: TimeColumn) -> _Found:
        cells = self.of(list(times.columns))
        return _Found(times, unwrapping(times)(cells) if cells else np.empty(0))


def _merit(times: TimeColumn) -> tuple[bool, ...]:
    return times.is_fine, times.is_dated, times.zone is not None


def _lag_s(own: _Found, other: _Found) -> float:
    """Return how far `other` is ahead: at the first row, unless that row's stamp is wild."""
    rows = min(len(own.head_s), len(other.head_s), 200)
    lags_s = other.head_s[:rows] - own.head_s[:rows]
    lags_s = lags_s[np.isfinite(lags_s)]
    if not len(lags_s):
        return np.nan
    return float(lags_s[0] if abs(lags_s[0] - median(lags_s)) < 5 else median(lags_s))


def _zone_of(local: _Found, zoned: _Found) -> tzinfo | None:
    """Local times beside those of a named zone show where the sensor was worn."""
    offset = zone.utcoffset(None) if (zone := zoned.times.named_zone) else None
    if offset is None or local.times.zone or local.times.named_zone:
        return None
    ahead_s = _lag_s(zoned, local) + offset.total_seconds()
    is_zone = abs(ahead_s) <= 14 * 3600 and abs(math.remainder(ahead_s, 900)) < 2
    return timezone(timedelta(minutes=round(ahead_s / 60))) if is_zone else None


def _dated_by(own: _Found, dated: _Found | None) -> TimeColumn:
    if dated is None or np.isnan(epoch_s := _lag_s(own, dated)):
        return own.times
    meaning = f"the sensor's clock, dated by column {dated.times.column + 1}"
    return replace(
        own.times,
        meaning=meaning,
        is_dated=True,
        zone=dated.times.zone,
        named_zone=dated.times.named_zone,
        epoch_s=epoch_s,
    )


def _with_dates(heads: _Heads, found: list[_Found]) -> list[_Found]:
    """Join a column of dates to one of times of day."""
    days = next((each for each in found if each.times.is_dated and not each.times.is_fine), None)
    of_day = next((each for each in found if each.times.is_time_of_day), None)
    if not (days and of_day):
        return found
    dates = days.times
    both = replace(of_day.times, dates=dates, meaning=dates.meaning, is_dated=True, wraps_s=None)
    both = replace(both, named_zone=both.named_zone or dates.named_zone)
    return [heads.found(both), *(each for each in found if each is not days and each is not of_day)]


def _with_fractions(heads: _Heads, axes: XyzColumns, found: list[_Found]) -> list[_Found]:
    """Join a column of whole seconds to one of their fractions."""
    names = heads.table.names
    for whole in (each.times for each in found if not each.times.is_fine):
        beside = [whole.column + 1, *(each.times.column for each in found)]
        spare = set(range(len(names))) - {*axes.columns, *whole.columns}
        columns = [column for column in dict.fromkeys(beside) if column in spare]
        for column, head in zip(columns, heads.of(columns), strict=False):
            unit = by_name.time_unit_of(names[column])
            if fraction := fraction_of(heads.found(whole).head_s, column, head, unit):
                both = replace(whole, fraction=fraction, is_fine=True, is_guess=False)
                others = (each for each in found if each.times.column not in both.columns)
                return [heads.found(both), *others]
    return found


def _study_candidates(
    heads: _Heads, axes: XyzColumns, options: ReadOptions
) -> tuple[list[_Found], InputError | None]:
    """Return the columns that hold times, and the first reason why one is ambiguous."""
    table = heads.table
    if options.time_column is None:
        candidates = by_name.time_candidates(table.names, axes, table.clock_columns)
    elif options.time_column.lower() == "none":
        candidates = []
    else:
        option = "time_column (--time-column)"
        candidates = [by_name.column_number(table.names, options.time_column, option)]
    found, doubt = [], None
    for column, head in zip(candidates, heads.of(candidates), strict=False):
        name = table.names[column]
        unit = options.time_unit or by_name.time_unit_of(name)
        date_order = options.date_order or table.date_order
        cells, rate_hz = partial(table.cells, column), options.rate_hz or table.rate_hz
        try:
            zone = table.column_zones.get(column)
            times = study_time_column(column, head, unit, date_order, cells, rate_hz, zone)
        except InputError as error:
            is_open = isinstance(error, CountingError) and not rate_hz and len(candidates) == 1
            times = _as_milliseconds(heads, axes, column) if is_open else None
            doubt = doubt if times else doubt or error
        if times is None:
            continue
        times = replace(times, named_zone=None if times.zone else zone_in(name))
        head_s = heads.found(times).head_s
        steps = np.diff(head_s)
        is_named = options.time_column or by_name.is_named_time(name) or times.unit is None
        if is_named or (steps > 0).sum() > 0.8 * len(steps) or column in table.clock_columns:
            is_fine = bool((steps != 0).sum() > len(steps) / 2)
            found.append(_Found(replace(times, is_fine=is_fine), head_s))
    return found, doubt


def _as_milliseconds(heads: _Heads, axes: XyzColumns, column: int) -> TimeColumn | None:
    """A time that counts in ones is in milliseconds if at 1 kHz the signal moves as people do."""
    table, [head] = heads.table, heads.of([column])
    is_in_ones = np.nanmedian(np.diff(as_rows([head])[:, 0])) == 1
    batches = islice(table.batches(axes.columns, ignore), _MOST_BATCHES_WITHOUT_GAIT)
    is_named = by_name.is_named_time(table.names[column])
    if not (is_in_ones and is_named and any(is_gait_at(as_rows(each), 1000) for each in batches)):
        return None
    text = "the times count in ones, which the pace of the movement suggests are milliseconds"
    table.warn(RATE_DOUBTFUL(f"{text}: if they number the samples, set --rate"))
    return study_time_column(column, head, "ms", None, tuple)
