"""Sums over spans of seconds. Minutes add up to days, and days to the summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore._outputs import Column, Columns, Total
from gaitcore.pipeline.outcomes import LABELS, OUTCOMES, columns_in

_TOTALLED = {c.source: c.total for each in OUTCOMES for c in each.columns if c.total}


def sum_seconds(seconds: Columns, starts: NDArray[np.intp], duration_s: float) -> Columns:
    """Return float64 sums over the spans of rows that begin at `starts`.

    Means are kept as a weighted sum, and its weight as ``<name>_s``, so that they can be added.
    The worn time under a label is ``<column>.<label>``.
    """
    sizes = np.diff(starts, append=len(seconds["time_s"]))
    span_of_row = np.repeat(np.arange(len(starts)), sizes)
    measured_s = seconds["measured_s"]
    wear_s = measured_s * seconds["wear"]

    def total(values: NDArray[Any]) -> NDArray[np.float64]:
        sums: NDArray[np.float64] = np.add.reduceat(values, starts, dtype=np.float64)
        return sums

    sums: Columns = {
        "duration_s": np.diff(starts, append=duration_s).astype(np.float64),
        "measured_s": total(measured_s),
        "idle_s": total(seconds["idle_s"]),
        "wear_s": total(wear_s),
        "sound_wear_s": total(wear_s * ~seconds["clipped"]),
    }
    for name, how in _TOTALLED.items():
        if (values := seconds.get(name)) is None:
            continue
        # No totalled column is ever negative, so fmax turns only NaN into 0.
        if how is Total.SUM:
            sums[name] = total(np.fmax(values, 0))
        elif how is Total.MEAN:
            sums[name] = total(np.fmax(values * wear_s, 0))
            sums[f"{name}_s"] = total(wear_s * ~np.isnan(values))
        else:
            labels = LABELS[name]
            cells = span_of_row * len(labels) + values
            times_s = np.bincount(cells, wear_s, len(starts) * len(labels)).reshape(-1, len(labels))
            sums.update({f"{name}.{each}": times_s[:, i] for i, each in enumerate(labels) if each})
    return sums


def sum_spans(sums: Columns, starts: NDArray[np.intp]) -> Columns:
    return {name: np.add.reduceat(values, starts) for name, values in sums.items()}


def sum_all(sums: Columns) -> Columns:
    return {name: values.sum(keepdims=True) for name, values in sums.items()}


def figures(table: str, sums: Columns, known_labels: Mapping[str, Sequence[str]]) -> Columns:
    """Return a table's totalled columns; NaN where they are not known."""
    found: Columns = {}
    is_measured = sums["measured_s"] > 0
    times: dict[str, Columns] = {}
    for column in columns_in(table):
        name, source = column.name, column.source
        if column.total is Total.SUM and source in sums:
            found[name] = np.where(is_measured, sums[source], np.nan)
        elif column.total is Total.MEAN and source in sums:
            with np.errstate(invalid="ignore"):
                found[name] = sums[source] / sums[f"{source}_s"]
        elif column.total in (Total.COMMONEST, Total.TIME):
            if source not in times:
                times[source] = label_times(column, sums, known_labels)
            label, _, unit = name.rpartition("_")
            if column.total is Total.TIME and label in times[source]:
                found[name] = times[source][label] / (60 if unit == "min" else 1)
            elif column.total is Total.COMMONEST and times[source]:
                found[name] = np.argmax([np.zeros(len(is_measured)), *_times_s(source, sums)], 0)
    return found


def label_times(
    column: Column, sums: Columns, known_labels: Mapping[str, Sequence[str]]
) -> Columns:
    """Return the seconds under each label of the column's source; none if it was not labelled."""
    source = column.source
    if f"{source}.{LABELS[source][1]}" not in sums:
        return {}
    is_known = (sums["measured_s"] if column.is_sparse else sum(_times_s(source, sums))) > 0
    return {
        label: np.where(is_known, sums[f"{source}.{label}"], np.nan)
        for label in known_labels.get(source, LABELS[source][1:])
    }


def _times_s(source: str, sums: Columns) -> list[NDArray[np.float64]]:
    return [sums[f"{source}.{label}"] for label in LABELS[source][1:]]
