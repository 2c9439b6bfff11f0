"""Puts back the repeated samples that a compressed activPAL export leaves out."""

from collections.abc import Iterator

import numpy as np

from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import Notify
from gaitcore.io.tables.cells import as_numbers
from gaitcore.io.tables.table import Rows
from gaitcore.io.tables.time_column import DAY_S
from gaitcore.utils.checks import MIN_RATE_HZ

DAY, INDEX = range(2)
_MAX_RATE_HZ = 100


def with_repeats(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
    """Repeat a row where its index and its time jump together, by under a day."""
    last: Rows = {}
    for rows in batches:
        if last:
            rows = {at: np.concatenate([last[at], cells]) for at, cells in rows.items()}
        last = {at: cells[-1:] for at, cells in rows.items()}
        day = as_numbers(rows[DAY])
        with np.errstate(all="ignore"):
            pauses_s, jumps = np.diff(day) * DAY_S, np.diff(as_numbers(rows[INDEX]))
            agree = (jumps / _MAX_RATE_HZ - 1 < pauses_s) & (pauses_s < jumps / MIN_RATE_HZ + 1)
            is_left_out = agree & (jumps > 1) & (pauses_s < DAY_S)
        repeats = np.where(is_left_out, jumps, 1).astype(np.int64)
        step_days = np.where(is_left_out, pauses_s, 0) / DAY_S / repeats
        firsts, total = np.cumsum(repeats) - repeats, int(repeats.sum())
        for start in range(0, total, BLOCK_ROWS):
            places = np.arange(start, min(start + BLOCK_ROWS, total))
            own = np.searchsorted(firsts, places, side="right") - 1
            days = day[own] + (places - firsts[own]) * step_days[own]
            yield {at: cells[own] for at, cells in rows.items()} | {DAY: days}
    if last:
        yield last | {DAY: as_numbers(last[DAY])}
