"""How an output is declared.

Each outcome lists its columns, and gives the functions that work out those which the engine's
records and the totals do not supply. The tables, a stream's arrays, a cohort's sheets and
docs/columns.md all follow from that.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from functools import cache, partial
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitcore._calendar import Calendar
from gaitcore._epochs import Epochs
from gaitcore._options import OptionGroup

Rows = NDArray[np.void]
Columns = dict[str, NDArray[Any]]
"""NumPy columns by name. An unknown number is NaN, also in a column of whole numbers."""
Recipe = Callable[[Any], NDArray[Any]]
"""Works a column out from the `LazyColumns` that it belongs to."""

Type = Literal["float32", "float64", "int32", "int64", "bool", "text", "date", "time", "json"]
Chosen = TypeVar("Chosen", bound=OptionGroup, covariant=True)

SPANS = "minutes hours days summary"
"""The tables that total seconds."""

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


class Total(Enum):
    """How a span's figure follows from its seconds."""

    SUM = "sum"
    MEAN = "mean over worn time"
    FLAGGED = "worn time in which the source is true"
    COMMONEST = "commonest label"
    TIME = "worn time with this label"
    TIMES = "worn time with each label"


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
    """A `Total.MEAN` column. Where that is known so is the time under a label, though it be 0."""
    needs_wear: bool = False
    """Whether it is null in a second that was not worn."""
    unit: str = ""
    """By default, the one that the name ends in."""
    output: str = ""
    """The name under which ``outputs=`` selects it, if that is not its outcome's."""

    def __post_init__(self) -> None:
        units = (unit for ending, unit in _UNITS.items() if self.name.endswith(f"_{ending}"))
        object.__setattr__(self, "unit", self.unit or next(units, ""))
        object.__setattr__(self, "source", self.source or self.name)

    def is_in(self, table: str) -> bool:
        return table in self.tables.split()


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    leading: str = "time_s"
    """The columns that come first. Their order is released; any others follow as declared."""
    is_dated: bool = True
    """Whether `time_s` counts from the first sample, so that a clock `time` can follow it."""


class LazyColumns(dict[str, NDArray[Any]]):
    """Columns, some of which are worked out only if they are looked up.

    A recipe must not hold on to the `Draft`: that cycle would keep a week's rows in memory until
    the garbage collector happens to run.
    """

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


class Records(NamedTuple):
    """The engine's own output, in the dtypes of ``gaitcore_c.records``."""

    steps: Rows
    falls: Rows
    seconds: Rows
    gaps: Rows


@dataclass
class Draft(Generic[Chosen]):
    """One sensor's result while the outcomes fill it in."""

    options: Chosen
    records: Records
    calendar: Calendar
    epochs: Epochs
    has_gravity: bool
    methods: dict[str, str | None]
    citations: list[str]
    warnings: list[str]
    tables: dict[str, Columns] = field(default_factory=dict)
    """By table name. Labels are held as their codes.

    Seconds and minutes that were not measured may have no row, so go by `time_s`. The seconds are
    strided views of the records, on which a NumPy pass is slow.
    """
    summary: dict[str, Any] = field(default_factory=dict)
    sums: dict[str, Mapping[str, NDArray[np.float64]]] = field(default_factory=dict)
    """For each of `SPANS`: see `results.totals.Sums`."""
    added_columns: dict[str, list[Column]] = field(default_factory=dict)
    """By table name, the columns whose names depend on the options."""
    site: str | None = None
    """Where the sensor was worn, if that was given or could be worked out."""
    is_worn: NDArray[np.bool_] = field(init=False)
    """For each of the epochs."""
    is_asleep: NDArray[np.bool_] | None = None
    """For each of the epochs; None if sleep cannot be judged."""
    known_labels: dict[str, Sequence[str]] = field(default_factory=dict)
    """For a label column whose model can tell only some of its labels, those."""

    @property
    def start(self) -> datetime | None:
        return self.calendar.start

    @property
    def duration_s(self) -> float:
        return self.calendar.duration_s

    @property
    def is_measured(self) -> bool:
        return len(self.epochs) > 0

    def lazy(self, table: str) -> LazyColumns:
        """Return the seconds or one of `SPANS`, to defer a column that the summary can skip."""
        columns = self.tables[table]
        assert isinstance(columns, LazyColumns)
        return columns


@dataclass(frozen=True)
class Outcome:
    columns: Sequence[Column]
    tables: Sequence[Table] = ()
    by_second: Callable[[Draft[Any]], None] | None = None
    """Adds per-second columns, before they are totalled."""
    by_span: Callable[[Draft[Any]], None] | None = None
    """Adds to the other tables and the summary, once the totals are there."""
    output: str = ""
    """The name under which ``outputs=`` selects it; empty if it is always worked out."""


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
            Column(f"{each}_s", "days", "float64", time_in(name, each), Total.TIME, **shared)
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


def fields_of(dtype: np.dtype[np.void]) -> Mapping[str, tuple[np.dtype[Any], int]]:
    """Return each field's type and offset; ``mean_g[3]`` as ``mean_x_g`` and so on."""
    found = {}
    for name, (kind, offset, *_) in (dtype.fields or {}).items():
        if kind.shape == (3,):
            pattern = f"{name[:-2]}_{{}}_g" if name.endswith("_g") else f"{name}_{{}}"
            for i, axis in enumerate("xyz"):
                found[pattern.format(axis)] = kind.base, offset + i * kind.base.itemsize
        else:
            found[name] = kind, offset
    return found


def columns_of(rows: Rows) -> Columns:
    """Return a view of each field, under the names of `fields_of`."""
    flat = rows.view(_flat_dtype(rows.dtype))
    return {name: flat[name] for name in flat.dtype.names or ()}


@cache
def _flat_dtype(dtype: np.dtype[np.void]) -> np.dtype[np.void]:
    return dtype_of(fields_of(dtype), dtype.itemsize)


def dtype_of(fields: Mapping[str, tuple[np.dtype[Any], int]], size: int) -> np.dtype[np.void]:
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size})


def known_mean(values: NDArray[Any]) -> float:
    """Return the mean of those of a few values that are not NaN, and NaN if there is none."""
    known = [value for value in values.tolist() if value == value]
    return float(sum(known) / len(known)) if known else np.nan
