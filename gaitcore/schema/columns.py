"""How an output is declared.

Each outcome lists its columns, and gives the functions that work out those which the engine's
records and the totals do not supply. The tables, a stream's arrays, a cohort's sheets and
docs/columns.md all follow from that.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]
"""NumPy columns by name. An unknown number is NaN, also in a column of whole numbers."""
Recipe = Callable[[Any], NDArray[Any]]
"""Works a column out from the `LazyColumns` that it belongs to."""

Type = Literal["float32", "float64", "int32", "int64", "bool", "text", "date", "time", "json"]

LIKE_DAYS = ("segments", "waking_days")
"""The tables that have every column of `days`."""
SPANS = " ".join(("minutes", "hours", "days", *LIKE_DAYS, "summary"))
"""The tables that total seconds."""

_TIMED = "minutes days"
_UNITS = {
    "m_s": "m/s",
    "s": "s",
    "min": "min",
    "h": "h",
    "g": "g",
    "mg": "mg",
    "spm": "steps/min",
    "deg": "degrees",
    "pct": "%",
    "kg": "kg",
    "hz": "Hz",
    "m": "m",
}


def unit_in(name: str) -> str:
    """Return the unit that a name ends in, if any."""
    return next((unit for ending, unit in _UNITS.items() if name.endswith(f"_{ending}")), "")


@cache
def _tables_among(names: str) -> frozenset[str]:
    tables = frozenset(names.split())
    return tables.union(LIKE_DAYS) if "days" in tables else tables


class Total(Enum):
    """How a span's figure follows from its seconds."""

    SUM = "sum"
    MEAN = "mean over worn time"
    FLAGGED = "worn time in which the source is true"
    COMMONEST = "commonest label"
    TIME = "worn time with this label"
    TIMES = "worn time with each label"


@dataclass(frozen=True)
class FromRows:
    """How columns of `days` that are no totals follow from another table.

    With this they are also given for segments, for waking days and over a person's several files.
    """

    table: str
    work_out: Callable[[Columns], Mapping[str, float]]
    """Gives the figures, by name, for the rows that begin in one span. There may be no row."""


@dataclass(frozen=True)
class Column:
    name: str
    tables: str
    """The tables that have it, between spaces. A stream's arrays are ``stream.<array>``."""
    type: Type
    """The tables that total seconds widen it to 64 bits."""
    meaning: str
    total: Total | None = None
    source: str = ""
    """The record's field or per-second column that it comes from, if that has another name."""
    labels: tuple[str, ...] = ()
    """The text for each code. An empty one is null."""
    is_sparse: bool = False
    """Whether a second can be known to have none of the labels."""
    known_with: str = ""
    """A mean or a label. Where that is known so is the time under this label, though it be 0."""
    needs_wear: bool = False
    """Whether it is null in a second that was not worn."""
    unit: str = ""
    """By default, the one that the name ends in."""
    output: str = ""
    """The name under which ``outputs=`` selects it, if that is not its outcome's."""
    from_rows: FromRows | None = None
    """For a column of `days` that `minutes` lacks."""
    averages: str = ""
    """For the summary: the column of `days` whose mean it is, over valid days or else over all."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", self.unit or unit_in(self.name))
        object.__setattr__(self, "source", self.source or self.name)

    def is_in(self, table: str) -> bool:
        return table in _tables_among(self.tables)


@dataclass(frozen=True, eq=False)
class Queue:
    """A kind of event that the engine emits. Its records have `time_s` and `sensor`."""

    name: str
    dtype: np.dtype[np.void]
    c_name: str
    """What the C header calls one of them."""
    c_kind: int
    """Their `kind` there, which no other queue may ever have."""
    c_leading: str = ""
    """The fields that come first there. Their order is released; any others follow as declared."""
    is_urgent: bool = False
    """Whether a C program is handed these before all others."""
    most_per_s: float = 0.0
    """For events that can be many, which a result holds as columns: a busy recording's rate."""
    details: str = ""
    """Those of their fields that the summary does not depend on."""


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    leading: str = "time_s"
    """The columns that come first. Their order is released; any others follow as declared."""
    is_dated: bool = True
    """Whether `time_s` counts from the first sample, so that a clock `time` can follow it."""
    queue: Queue | None = None
    """For a table of the engine's events. Its columns are their fields."""
    chosen: Callable[[NDArray[np.void]], NDArray[np.bool_]] | None = None
    """Which of those events it lists, if not all."""


class LazyColumns(dict[str, NDArray[Any]]):
    """Columns, some of which are worked out only if they are looked up.

    A recipe must not hold on to the `Draft`: that cycle would keep a week's rows in memory until
    the garbage collector happens to run.
    """

    declared: Sequence[Column] = ()
    """For one of `SPANS`, the columns that all the outcomes declare for it."""

    def __init__(self, *columns: Columns) -> None:
        super().__init__(*columns)
        self.recipes: dict[str, Recipe] = {}

    def defer(self, name: str, recipe: Recipe) -> None:
        self.recipes[name] = recipe

    def defer_all(self, names: Iterable[str], work_out: Callable[[], Columns]) -> None:
        """Defer columns that are worked out together."""
        for name in names:
            self.recipes[name] = partial(_one_of, name, work_out)

    def __missing__(self, name: str) -> NDArray[Any]:
        values = self[name] = self.recipes[name](self)
        return values

    def __contains__(self, name: object) -> bool:
        return name in self.recipes or super().__contains__(name)


def _one_of(name: str, work_out: Callable[[], Columns], table: LazyColumns) -> NDArray[Any]:
    table.update(work_out())
    return table[name]


def per_axis(name: str, tables: str, type: Type, meaning: str, **rest: Any) -> list[Column]:
    """Declare three columns. The axis goes in place of ``{}`` in `name` and `meaning`."""
    return [Column(name.format(a), tables, type, meaning.format(a), **rest) for a in "xyz"]


def label_columns(
    name: str, tables: str, labels: tuple[str, ...], meaning: str, *, is_sparse: bool = False
) -> list[Column]:
    """Declare a label for each worn second, and the time under it in the longer tables."""
    shared: dict[str, Any] = {"source": name, "is_sparse": is_sparse}
    tables = f"{tables} minutes hours"
    return [
        Column(
            name, tables, "text", meaning, Total.COMMONEST, labels=labels, needs_wear=True, **shared
        ),
        *(
            Column(f"{each}_s", _TIMED, "float64", time_in(name, each), Total.TIME, **shared)
            for each in labels[1:]
        ),
        Column(f"{name}_s", "summary", "json", f"time by `{name}`", Total.TIMES, **shared),
    ]


def nulls(column: Column, columns: Columns) -> NDArray[Any]:
    """Return a column in which nothing is known, as long as `columns`."""
    n_rows = len(columns["time_s"])
    if column.type == "date":
        return np.empty(n_rows, "datetime64[D]")
    return np.zeros(n_rows, np.int8) if column.labels else np.full(n_rows, np.nan, np.float32)


def time_in(name: str, label: str) -> str:
    return f"worn time in which `{name}` is `{label}`"


def known_mean(values: NDArray[Any]) -> float:
    """Return the mean of those of a few values that are not NaN, and NaN if there is none."""
    known = [value for value in values.tolist() if value == value]
    return float(sum(known) / len(known)) if known else np.nan
