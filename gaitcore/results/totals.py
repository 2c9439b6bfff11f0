"""Sums over spans of seconds. Minutes add up to hours, to days and to the summary."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Indices
from gaitcore.pipeline.outcomes import LABELS, OUTCOMES, columns_in
from gaitcore.results.tables import rounded
from gaitcore.schema.columns import Columns, LazyColumns, Recipe, Total
from gaitcore_c.measures.tally import tally

Doubles = NDArray[np.float64]
KnownLabels = Mapping[str, Sequence[str]]

_TOTALLED = {
    "idle_s": Total.SUM,
    **{c.source: c.total for each in OUTCOMES for c in each.columns if c.total},
}
_FEW_SPANS = 100
_PLAIN = ("measured_s", "wear_s")
_SUM_FLOATS, _SUM_INTS, _WEIGHTED, _LABELS = range(4)  # as in tally.pyx
_KERNEL_TYPES = (np.float32, np.int32, np.float32, np.int8)


@dataclass(eq=False)
class _Layout:
    cell_of: dict[str, int]
    columns: list[tuple[str, int, int]]
    """Each source, its kind and its number of cells."""


class Sums(Mapping[str, Doubles]):
    """float64 sums by name, with a value for each span. They are worked out when first needed.

    A mean is kept as a weighted sum, and its weight as ``<name>_s``, so that spans can be added.
    The worn time under a label is ``<column>.<label>``, and under any label ``<column>.``.
    """

    def __init__(self, layout: _Layout, add_up: Callable[[], Doubles]) -> None:
        self.layout, self._add_up = layout, add_up

    @cached_property
    def cells(self) -> Doubles:
        return self._add_up()

    def __getitem__(self, name: str) -> Doubles:
        return self.cells[:, self.layout.cell_of[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.layout.cell_of)

    def __len__(self) -> int:
        return len(self.layout.cell_of)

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

        return Sums(self.layout, add_up)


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
    return Sums(layout, lambda: cells)


@cache
def _layout(present: tuple[tuple[str, str], ...]) -> _Layout:
    names, columns = [*_PLAIN], []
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


class _Figures(NamedTuple):
    """How a table's figures follow from its sums: a cell over its weight or its unit."""

    names: list[str]
    cells: Indices
    known_cells: Indices
    """A figure is known where this cell is positive."""
    is_mean: NDArray[np.bool_]
    units_s: Doubles
    recipes: dict[str, Recipe]


class SpanColumns(LazyColumns):
    """A table's totalled columns; NaN where they are not known.

    The time under each label of a `Total.TIMES` column is called ``<column>.<label>``.
    """

    def __init__(self, table: str, sums: Sums, known_labels: KnownLabels) -> None:
        super().__init__()
        known = tuple((source, tuple(labels)) for source, labels in known_labels.items())
        self.sums, self._figures = sums, _figures_of(table, sums.layout, known)
        self.recipes.update(self._figures.recipes)
        self.declared = columns_in(table)

    def figure(self, index: int) -> Doubles:
        # A few spans are quicker to do all at once, and many take less memory one by one.
        is_short = len(self.sums.cells) <= _FEW_SPANS
        values: Doubles = self._all[index] if is_short else self._work_out(np.s_[index, None])[0]
        return values

    @cached_property
    def _all(self) -> Doubles:
        return self._work_out(np.s_[:])

    def _work_out(self, chosen: slice | tuple[int, None]) -> Doubles:
        figures, cells = self._figures, self.sums.cells.T
        known = cells[figures.known_cells[chosen]]
        divisors = np.where(figures.is_mean[chosen], known, figures.units_s[chosen])
        divisors[known <= 0] = np.nan
        values: Doubles = cells[figures.cells[chosen]] / divisors
        return values

    def first_row(self) -> dict[str, Any]:
        """Return the first span's figures. Times by label are a dict, or None if not known."""
        names = self._figures.names
        row: dict[str, Any] = dict(zip(names, self._all[:, 0].tolist(), strict=True))
        for name in (*self, *self.recipes):
            if name not in row or dict.__contains__(self, name):
                row[name] = self[name][0]
        for name in names:
            column, _, label = name.partition(".")
            if label and (time_s := rounded(row.pop(name))) is not None:
                row.setdefault(column, {})[label] = time_s
        return row


@cache
def _figures_of(
    table: str, layout: _Layout, known_labels: tuple[tuple[str, tuple[str, ...]], ...]
) -> _Figures:
    cell_of = layout.cell_of
    recipes: dict[str, Recipe] = {name: partial(_plain_sum, name) for name in _PLAIN}
    found: list[tuple[str, str, str, bool, int]] = []
    for column in columns_in(table):
        name, source, unit_s = column.name, column.source, 60 if column.unit == "min" else 1
        if column.total is None or not (source in cell_of or f"{source}." in cell_of):
            continue
        if column.total is Total.SUM:
            found.append((name, source, "measured_s", False, 1))
        elif column.total in (Total.MEAN, Total.FLAGGED):
            found.append((name, source, f"{source}_s", column.total is Total.MEAN, unit_s))
        elif column.total is Total.COMMONEST:
            recipes[name] = partial(_commonest, source)
        else:
            known = "measured_s" if column.is_sparse else f"{source}."
            if column.known_with:
                known = column.known_with + ("." if column.known_with in LABELS else "_s")
            for label in dict(known_labels).get(source, LABELS[source][1:]):
                if column.total is Total.TIMES:
                    found.append((f"{name}.{label}", f"{source}.{label}", known, False, 1))
                elif label == name.rpartition("_")[0]:
                    found.append((name, f"{source}.{label}", known, False, unit_s))
    names, cells, known_cells, is_mean, units_s = zip(*found, strict=True)
    recipes |= {name: partial(_figure, i) for i, name in enumerate(names) if "." not in name}
    return _Figures(
        list(names),
        np.array([cell_of[name] for name in cells]),
        np.array([cell_of[name] for name in known_cells]),
        np.array(is_mean)[:, None],
        np.array(units_s, np.float64)[:, None],
        recipes,
    )


def _plain_sum(name: str, table: SpanColumns) -> Doubles:
    return table.sums[name]


def _figure(index: int, table: SpanColumns) -> Doubles:
    return table.figure(index)


def _commonest(source: str, table: SpanColumns) -> NDArray[np.intp]:
    first = table.sums.layout.cell_of[f"{source}."]
    times_s = table.sums.cells[:, first + 1 : first + len(LABELS[source])]
    return np.where(times_s.any(axis=1), times_s.argmax(axis=1) + 1, 0)
