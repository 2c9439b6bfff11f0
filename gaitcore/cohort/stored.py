"""One recording's results, as they lie in a cohort's folder."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import pyarrow as pa

from gaitcore.cohort.datasets import OrUnknown, from_shared, rows_as_columns, table_as_columns
from gaitcore.cohort.layout import Layout
from gaitcore.cohort.receipts import Receipt
from gaitcore.compat.cohorts import epochs_from_seconds
from gaitcore.epochs.calendar import Calendar
from gaitcore.errors import InputError
from gaitcore.io.timeline.clock import parse_timezone
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.report.clock import Clock
from gaitcore.results.result import tables_beside
from gaitcore.results.table_files import read_parquet
from gaitcore.rhythm.days import WholeDays
from gaitcore.rhythm.filling import MinuteClock
from gaitcore.rhythm.fine import Fine
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.rhythm.spans import SpanTables
from gaitcore.schema.columns import Columns

REMEDY = "delete it and run the cohort again"


@dataclass
class Stored:
    layout: Layout
    receipt: Receipt
    lacking: set[str] = field(default_factory=set)
    """The tables that were looked for, and could have been stored but were not."""

    @property
    def file(self) -> str:
        return str(self.receipt["file"])

    @cached_property
    def clock(self) -> Clock:
        if (text := self.receipt["summary"]["start"]) is None:
            return Clock(None)
        start, zone = datetime.fromisoformat(text), self.receipt["zone"]
        return Clock(start.astimezone(parse_timezone(zone)) if zone else start)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.clock.start, self.receipt.get("duration_s") or self._rounded_s)

    @property
    def _rounded_s(self) -> float:
        return float(self.receipt["summary"]["duration_s"])

    def has(self, name: str) -> bool:
        return name in self.receipt["table_bytes"] and self.layout.table(name, self.file).exists()

    def table(self, name: str) -> pa.Table:
        """Return a table as `analyze` gave it, or refuse one that is not as it was written."""
        path = self.layout.table(name, self.file)
        table = read_parquet(path, REMEDY, self.receipt.get("checksums", {}).get(name))
        # Earlier releases wrote no checksums.
        if len(table) and table["file"][0].as_py() != self.file:
            raise InputError(f"{path} is another recording's: {REMEDY}")
        is_dated = self.clock.start is not None and TABLE_OF[name].is_dated
        return from_shared(table, is_dated, self.receipt["zone"])

    def columns(self, name: str) -> Columns | None:
        """Return a table as NumPy columns, if it was stored."""
        if self.has(name):
            return OrUnknown(table_as_columns(self.table(name), name))
        if name in tables_beside(self.receipt["summary"]):
            self.lacking.add(name)
        return None

    def rows(self, name: str) -> Columns:
        """Return one of the tables that the receipt holds."""
        return OrUnknown(rows_as_columns(self.receipt.get(name, ())))

    @cached_property
    def options(self) -> RhythmOptions:
        settings, names = self.receipt["settings"], ("cut_points_mg", "bout_level_mg")
        return RhythmOptions.checked(**{k: settings[k] for k in names if k in settings})

    @cached_property
    def whole(self) -> WholeDays | None:
        """None without the minutes."""
        if (minutes := self.columns("minutes")) is None:
            return None
        is_measured = minutes["measured_s"] > 0
        measured = OrUnknown({name: values[is_measured] for name, values in minutes.items()})
        # A copy, as a reference back to this would keep the tables until garbage is collected.
        twin = Stored(self.layout, self.receipt, self.lacking)
        return WholeDays(self.calendar, measured, self.options, twin._fine)

    def spans(self, min_wear_h: float) -> SpanTables | None:
        if self.whole is None:
            return None
        days = self.rows("days")
        return SpanTables(self.whole, columns_in("days"), days, self.columns, min_wear_h)

    def _fine(self, clock: MinuteClock) -> Fine:
        if "epochs" in tables_beside(self.receipt["summary"]):
            epochs = self.columns("epochs")
        elif self.has("seconds"):
            epochs = epochs_from_seconds(self.table("seconds"), clock.zero_s)
        else:
            epochs = self.columns("seconds")
        return Fine.blank(len(clock.number)) if epochs is None else Fine.of_table(epochs, clock)
