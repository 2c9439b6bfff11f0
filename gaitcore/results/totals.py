"""Sums over spans of seconds. Minutes add up to hours, to days and to the summary."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore._calendar import Indices
from gaitcore._outputs import Column, Columns, LazyColumns, Recipe, Total
from gaitcore.pipeline.outcomes import LABELS, OUTCOMES, columns_in
from gaitcore_c.measures.tally import tally

Doubles = NDArray[np.float64]
KnownLabels = Mapping[str, Sequence[str]]

_TOTALLED = {
    "idle_s": Total.SUM,
    **{c.source: c.total for each in OUTCOMES for c in each.columns if c.total},
}
_SUM_FLOATS, _SUM_INTS, _WEIGHTED, _LABELS = range(4)  # as in tally.pyx
_KERNEL_TYPES = (np.float32, np.int32, np.float32, np.int8)


class _Layout(NamedTuple):
    cell_of: dict[str, int]
    columns: list[tuple[str, int, int]]
    """Each source, its kind and its number of cells."""


class Sums(Mapping[str, Doubles]):
    """float64 sums by name, with a value for each span. They are worked out when first needed.

    A mean is kept as a weighted sum, and its weight as ``<name>_s``, so that spans can be added.
    The worn time under a label is ``<column>.<label>``.
    """

    def __init__(self, cell_of: dict[str, int], add_up: Callable[[], Doubles]) -> None:
        self.cell_of, self._add_up = cell_of, add_up

    @cached_property
    def cells(self) -> Doubles:
        return self._add_up()

    def __getitem__(self, name: str) -> Doubles:
        return self.cells[:, self.cell_of[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.cell_of)

    def __len__(self) -> int:
        return len(self.cell_of)

    def by_label(self, source: str) -> Doubles:
        """Return (n_spans, n_labels) seconds, without those that have no label."""
        first = self.cell_of[f"{source}."]
        return self.cells[:, first + 1 : first + len(LABELS[source])]

    def merged(self, own_starts_s: Indices, starts_s: Indices) -> "Sums":
        """Add these spans up into longer ones, which may be empty."""

        def add_up() -> Doubles:
            if len(starts_s) == 1:
                return self.cells.sum(axis=0, keepdims=True)
            firsts = np.searchsorted(own_starts_s, starts_s)
            is_filled = np.diff(firsts, append=len(own_starts_s)) > 0
            cells = np.zeros((len(starts_s), len(self)))
            cells[is_filled] = np.add.reduceat(self.cells, firsts[is_filled])
            return cells

        return Sums(self.cell_of, add_up)


def sum_seconds(seconds: Columns, first_rows: Indices) -> Sums:
    """Total every column that declares how, over the spans that begin at `first_rows`."""
    present = tuple((name, seconds[name].dtype.kind) for name in _TOTALLED if name in seconds)
    layout = _layout(present)
    cells = np.zeros((len(first_rows), len(layout.cell_of)))
    if len(first_rows):
        columns = [
            (seconds[source].astype(_KERNEL_TYPES[kind], copy=False), kind, n_cells)
            for source, kind, n_cells in layout.columns
        ]
        tally(seconds["measured_s"], seconds["wear"].view(np.uint8), first_rows, columns, cells)
    return Sums(layout.cell_of, lambda: cells)


@cache
def _layout(present: tuple[tuple[str, str], ...]) -> _Layout:
    names, columns = ["measured_s", "wear_s"], []
    for source, dtype_kind in present:
        if _TOTALLED[source] is Total.SUM:
            kind, cells = _SUM_FLOATS if dtype_kind == "f" else _SUM_INTS, [source]
        elif _TOTALLED[source] in (Total.MEAN, Total.FLAGGED):
            kind, cells = _WEIGHTED, [source, f"{source}_s"]
        else:
            kind, cells = _LABELS, [f"{source}.{label}" for label in LABELS[source]]
        names += cells
        columns.append((source, kind, len(cells)))
    return _Layout({name: cell for cell, name in enumerate(names)}, columns)


class SpanColumns(LazyColumns):
    """A table's totalled columns; NaN where they are not known."""

    def __init__(self, table: str, sums: Sums, known_labels: KnownLabels) -> None:
        super().__init__()
        self.sums, self.known_labels = sums, known_labels
        self._label_times: dict[str, Doubles] = {}
        known = tuple((source, tuple(labels)) for source, labels in known_labels.items())
        self.recipes.update(_recipes(table, tuple(sums.cell_of), known))

    def label_times(self, column: Column) -> Doubles:
        """Return (n_spans, n_labels) seconds under the labels of the column's source, or NaN."""
        if column.source not in self._label_times:
            times_s = self.sums.by_label(column.source)
            known_s = self.sums["measured_s"] if column.is_sparse else times_s.sum(axis=1)
            self._label_times[column.source] = np.where(known_s[:, None] > 0, times_s, np.nan)
        return self._label_times[column.source]

    def times_by_label(self, column: Column) -> dict[str, float]:
        """Return the first span's seconds under each label; none if the source is not labelled."""
        if f"{column.source}." not in self.sums.cell_of:
            return {}
        labels = LABELS[column.source][1:]
        times_s = dict(zip(labels, self.label_times(column)[0].tolist(), strict=True))
        return {label: times_s[label] for label in self.known_labels.get(column.source, labels)}


@cache
def _recipes(
    table: str, cells: tuple[str, ...], known_labels: tuple[tuple[str, tuple[str, ...]], ...]
) -> dict[str, Recipe]:
    recipes: dict[str, Recipe] = {
        name: partial(_plain_sum, name) for name in ("measured_s", "wear_s")
    }
    for column in columns_in(table):
        source, label = column.source, column.name.rpartition("_")[0]
        if column.total in _RECIPE_OF and (source in cells or f"{source}." in cells):
            is_told = label in dict(known_labels).get(source, (label,))
            if column.total is not Total.TIME or is_told:
                recipes[column.name] = partial(_RECIPE_OF[column.total], column)
    return recipes


def _plain_sum(name: str, table: SpanColumns) -> Doubles:
    return table.sums[name]


def _sum(column: Column, table: SpanColumns) -> Doubles:
    return np.where(table["measured_s"] > 0, table.sums[column.source], np.nan)


def _mean(column: Column, table: SpanColumns) -> Doubles:
    weight_s = table.sums[f"{column.source}_s"]
    return table.sums[column.source] / np.where(weight_s > 0, weight_s, np.nan)


def _flagged(column: Column, table: SpanColumns) -> Doubles:
    is_known = table.sums[f"{column.source}_s"] > 0
    return np.where(is_known, table.sums[column.source] / _unit_s(column), np.nan)


def _time(column: Column, table: SpanColumns) -> Doubles:
    code = LABELS[column.source].index(column.name.rpartition("_")[0])
    return table.label_times(column)[:, code - 1] / _unit_s(column)


def _commonest(column: Column, table: SpanColumns) -> NDArray[np.intp]:
    times_s = table.sums.by_label(column.source)
    return np.where(times_s.any(axis=1), times_s.argmax(axis=1) + 1, 0)


def _unit_s(column: Column) -> int:
    return 60 if column.unit == "min" else 1


_RECIPE_OF: dict[Total | None, Callable[[Column, SpanColumns], NDArray[Any]]] = {
    Total.SUM: _sum,
    Total.MEAN: _mean,
    Total.FLAGGED: _flagged,
    Total.TIME: _time,
    Total.COMMONEST: _commonest,
}
