"""Runs of flags, and sums over spans: what the rules for wear and sleep are made of."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.quality.spells import mark_spells

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Runs = tuple[Indices, Indices]
"""Where each run starts, and one past where it ends."""

_ELEMENTS_PER_SLICE = 40  # a pass over this many takes as long as filling one slice


def find_runs(flags: Flags, breaks: Flags | None = None) -> Runs:
    """Return the runs of true values. A run also ends just before each true value of `breaks`."""
    continues = np.zeros(len(flags) + 1, np.bool_)
    continues[1:-1] = flags[1:] & flags[:-1]
    if breaks is not None:
        continues[:-1] &= ~breaks
    return (flags & ~continues[:-1]).nonzero()[0], (flags & ~continues[1:]).nonzero()[0] + 1


def find_spells(evidence: NDArray[Any], cost: float) -> Runs:
    """Return the runs whose evidence, less `cost` for each run, has the greatest sum.

    So a run holds at least `cost` of evidence, and goes on through less than that against it.
    """
    is_inside = np.empty(len(evidence), np.bool_)
    mark_spells(evidence.astype(np.float64), cost, is_inside.view(np.uint8))
    return find_runs(is_inside)


def mark_runs(starts: Indices, stops: Indices, n: int) -> Flags:
    """Return n flags that are true within any of the runs, which may overlap."""
    if len(starts) < n // _ELEMENTS_PER_SLICE + 4:
        flags = np.zeros(n, np.bool_)
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
            flags[start:stop] = True
        return flags
    changes = np.bincount(starts, minlength=n + 1) - np.bincount(stops, minlength=n + 1)
    return changes[:n].cumsum() > 0


def join_runs(starts: Indices, stops: Indices, joins_next: Flags) -> Runs:
    """Merge runs with their successors. `joins_next` has a flag for each run but the last."""
    if not len(starts):
        return starts, stops
    return starts[np.append(True, ~joins_next)], stops[np.append(~joins_next, True)]


def running_sums(values: NDArray[Any]) -> NDArray[np.float64]:
    """Return the sum of values[:i] for each i from 0 to len(values)."""
    totals = np.zeros(len(values) + 1)
    totals[1:] = values
    return np.add.accumulate(totals, out=totals)


def sum_between(values: NDArray[Any], starts: Indices, stops: Indices) -> NDArray[np.float64]:
    """Return the sum of values[start:stop] for each pair, cut off at the ends of `values`."""
    totals = running_sums(values)
    return totals.take(stops, mode="clip") - totals.take(starts, mode="clip")


def reduce_runs(
    combine: np.ufunc, values: NDArray[Any], starts: Indices, stops: Indices
) -> NDArray[Any]:
    """Return combine.reduce(values[start:stop]) for runs that are in order and not empty."""
    edges = np.column_stack([starts, stops]).ravel()
    return combine.reduceat(values, edges[edges < len(values)])[::2]
