"""What an outcome is, and the draft of a result that it fills in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import Epochs
from gaitcore.schema.columns import Column, Columns, LazyColumns, Queue, Table
from gaitcore.schema.notices import Notice
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.records import Records
from gaitcore.schema.sites import PLACE_OF, Place

if TYPE_CHECKING:
    from gaitcore.io.source import Source
    from gaitcore_c.engine.detector import Detector

Chosen = TypeVar("Chosen", bound=OptionGroup, covariant=True)


@dataclass(frozen=True)
class Input(Generic[Chosen]):
    """What is known before the first sample."""

    options: Chosen
    rate_hz: float
    has_gravity: bool
    has_gyro: bool


@dataclass
class Groundwork(Generic[Chosen]):
    """What the outcomes find in a recording by themselves, before the engine's pass."""

    options: Chosen
    left_out: frozenset[str]
    source: "Source"
    open_another: Callable[[Any], "Source"]
    """Opens a further recording with the same options for reading."""
    tables: dict[str, Columns] = field(default_factory=dict)
    known_labels: dict[str, Sequence[str]] = field(default_factory=dict)
    methods: dict[str, str | None] = field(default_factory=dict)
    citations: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


@dataclass
class Draft(Generic[Chosen]):
    """One sensor's result while the outcomes fill it in."""

    options: Chosen
    records: Records
    """The engine's events. Its seconds are in `tables` alone."""
    calendar: Calendar
    epochs: Epochs
    has_gravity: bool
    methods: dict[str, str | None]
    citations: list[str]
    notices: list[Notice]
    tables: dict[str, Columns] = field(default_factory=dict)
    """By table name. Labels are held as their codes.

    Seconds and minutes that were not measured may have no row, so go by `time_s`.
    """
    summary: dict[str, Any] = field(default_factory=dict)
    sums: dict[str, Mapping[str, NDArray[np.float64]]] = field(default_factory=dict)
    """For each of `SPANS`: see `results.totals.Sums`."""
    added_columns: dict[str, list[Column]] = field(default_factory=dict)
    """By table name, the columns whose names depend on the options."""
    rate_hz: float = 0.0
    has_gyro: bool = False
    site: str | None = None
    """Where the sensor was worn, if that was given or could be worked out."""
    is_worn: NDArray[np.bool_] = field(init=False)
    """For each of the epochs."""
    is_asleep: NDArray[np.bool_] | None = None
    """For each of the epochs; None if sleep cannot be judged."""
    known_labels: dict[str, Sequence[str]] = field(default_factory=dict)
    """For a label column whose model can tell only some of its labels, those."""

    @property
    def place(self) -> Place:
        """The row of the site."""
        return PLACE_OF[self.site]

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
    detector: Callable[[Input[Any]], "Detector | None"] | None = None
    """Makes the kernel that fills its tables' queues; or None, if this input cannot."""
    delays_s: Callable[[Input[Any]], Mapping[str, float]] | None = None
    """For a stream: by array, the most input that can pass after an event before it appears."""
    prepare: Callable[[Groundwork[Any]], None] | None = None
    before_labels: Callable[[Draft[Any]], None] | None = None
    """Decides which time counts, before the site and "up" are learned from it."""
    by_second: Callable[[Draft[Any]], None] | None = None
    """Adds per-second columns, before they are totalled."""
    by_span: Callable[[Draft[Any]], None] | None = None
    """Adds to the other tables and the summary, once the totals are there."""
    output: str = ""
    """The name under which ``outputs=`` selects it; empty if it is always worked out."""

    @property
    def queues(self) -> tuple[Queue, ...]:
        return tuple(dict.fromkeys(table.queue for table in self.tables if table.queue))
