"""Seconds pooled into longer spans, and runs of flags: what the wear rules are made of."""

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.measures.pooling import pool

Flags = NDArray[np.bool_]

BLOCK_S = 900
"""The span by which van Hees et al. judge non-wear and clipping."""

_SPAN = np.dtype(
    [(name, "f8") for name in ("measured_s", "clipped_s", "steps")]
    + [(name, "f8", 3) for name in ("sum_g", "sum_g2", "min_g", "max_g", "counts")]
)


def pool_seconds(seconds: np.ndarray, span_s: int) -> np.ndarray:
    """Return a row of totals and extremes for each `span_s` rows. The last may cover fewer."""
    spans = np.empty(-(-len(seconds) // span_s), _SPAN)
    pool(seconds.view(np.uint8), span_s, spans.view(np.uint8))
    return spans


def per_second(flags: Flags, span_s: int, n_seconds: int) -> Flags:
    return np.repeat(flags, span_s)[:n_seconds]


def find_runs(flags: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each run of true values starts, and one past where it ends."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def mark_runs(starts: NDArray[np.intp], stops: NDArray[np.intp], n: int) -> Flags:
    """Return n flags that are true within any of the runs, which may overlap."""
    changes = np.bincount(starts, minlength=n + 1) - np.bincount(stops, minlength=n + 1)
    return np.cumsum(changes[:n]) > 0


def sum_between(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return the sum of values[start:stop] for each pair, cut off at the ends of `values`."""
    totals = np.concatenate([[0], np.cumsum(values)])
    return totals[stops.clip(0, len(values))] - totals[starts.clip(0, len(values))]
