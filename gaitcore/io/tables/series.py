"""One recording that was cut into several tables, as by the hour."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import FILE_DAMAGED, Notify, count, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import XyzColumns, xyz_columns
from gaitcore.io.tables.table import Batch, RawTable, choose_axes
from gaitcore.io.tables.time_choice import choose_time
from gaitcore.io.timeline.runs import JUMP_S, Times
from gaitcore.schema.notices import Notice, prefixed

_DATE_ONWARD = re.compile(r"(?:19|20)\d\d\D?[01]\d\D?[0-3]\d.*|1\d{9}.*")
_MAX_UNDATED_PAUSE_S = 60.0
_AS_A_LIST = "(a list of paths is joined even so)"


def joined(
    names: list[str],
    open_any: Callable[[str], RawTable | None],
    options: ReadOptions,
    *,
    is_vouched: bool,
    is_gyro: bool = False,
) -> RawTable:
    """Return the tables end to end, in the order of their times, or else in that of a list.

    Different people's files must not be joined. So unless the caller vouches for them, the parts'
    names must differ only from a date onward, or each part must begin as the last ends.
    """
    open_any = lru_cache(2)(open_any)

    def open_part(name: str) -> RawTable:
        if (part := open_any(name)) is None:
            raise several_error(names, "that are devices' own files, which are not joined")
        return part

    first_s: dict[str, float] = {}
    faults: dict[str, InputError] = {}
    model = times = None
    for name in names:
        try:
            open_any(name)
        except InputError as error:
            faults[name] = error
            continue
        part = open_part(name)
        if model is None:
            axes = (
                XyzColumns(xyz_columns(part.names) or ()) if is_gyro else choose_axes(part, options)
            )
            model, times = part, choose_time(replace(part, notices=[]), axes, options)
        if part.names != model.names or part.metadata.get("serial") != model.metadata.get("serial"):
            raise several_error(names, "whose columns or devices differ")
        if times is None or times.is_time_of_day:
            if not is_vouched:
                raise several_error(names, f"without dates that put them in order {_AS_A_LIST}")
            first_s[name] = len(first_s)
            continue
        head = next(part.batches(times.columns, ignore), None)
        first_s[name] = (
            _edge_s(times.seconds([cells[:33] for cells in head]), 0) if head else np.nan
        )
    if model is None:
        raise InputError(f"{names[0]}: {faults[names[0]]}")
    if faults and (times is None or times.is_time_of_day):  # nothing would show the gap
        name, fault = faults.popitem()
        raise InputError(f"{name}: {fault}")
    order = sorted(
        (name for name in first_s if first_s[name] == first_s[name]), key=first_s.__getitem__
    )
    if not order or any(first_s[a] == first_s[b] for a, b in pairwise(order)):
        raise several_error(names, "that begin at the same time")
    is_series = is_vouched or (
        all(map(_DATE_ONWARD.search, names))
        and len({_DATE_ONWARD.sub("", name) for name in names}) == 1
    )
    clock = None if times is None or times.is_time_of_day else times

    def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        read = list(dict.fromkeys([*columns, *(clock.columns if clock else ())]))
        last_s = np.nan
        for name in order:
            if first_s[name] < last_s - JUMP_S:
                raise several_error(names, "whose times overlap")
            if first_s[name] > last_s + _MAX_UNDATED_PAUSE_S and not is_series:
                raise several_error(names, f"that do not follow on {_AS_A_LIST}")
            for batch in open_part(name).mended().batches(read, partial(_warn_of, name, warn)):
                if clock:
                    cells = [batch[read.index(at)][-33:] for at in clock.columns]
                    last_s = _edge_s(clock.seconds(cells), -1)
                yield [batch[read.index(at)] for at in columns]

    earliest = open_part(order[0])
    table = replace(
        earliest, batches=batches, mending=None, gravity=None, may_be_reversed=False, unstacked=None
    )

    def open_gyro(name: str) -> RawTable:
        apart = open_part(name).gyro_apart
        if (part := apart and apart()) is None:
            raise InputError("it has no gyroscope")
        return part

    def open_gyros() -> RawTable | None:
        if not (earliest.gyro_apart and earliest.gyro_apart()):
            return None
        return joined(order, open_gyro, options, is_vouched=True, is_gyro=True)

    table.gyro_apart = None if is_gyro else open_gyros
    table.metadata = {**earliest.metadata, "parts": len(order)}
    if left_out := sorted(set(names) - set(order)):
        cause = faults.get(left_out[0], "its times cannot be read")
        table.warn(
            FILE_DAMAGED(f"left out {count(len(left_out), 'file')}, such as {left_out[0]}: {cause}")
        )
    return table


def several_error(names: Sequence[str], reason: str = "") -> InputError:
    shown = ", ".join(name[-40:] for name in names[:3]) + ", ..." * (len(names) > 3)
    return InputError(
        f"it holds {len(names):,} recordings ({shown}){' ' * bool(reason)}{reason}: name one, "
        "with --sensor if it is in an archive or a workbook, or use `gaitcore cohort`"
    )


def _warn_of(name: str, warn: Notify, notice: Notice) -> None:
    warn(prefixed(f"{name}: ", notice))


def _edge_s(time_s: Times, end: int) -> float:
    """Return the first or the last of a few times, unless it is wild."""
    known_s = time_s[np.isfinite(time_s)]
    if not len(known_s):
        return np.nan
    middle_s = np.sort(known_s)[len(known_s) // 2]
    return float(known_s[np.abs(known_s - middle_s) < _MAX_UNDATED_PAUSE_S][end])
