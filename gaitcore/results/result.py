"""What an analysis found, and how it is stored."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitcore._storage import PathLike, read_versioned, replacing, write_versioned
from gaitcore.errors import InputError
from gaitcore.results.headlines import headlines, printable, title

if TYPE_CHECKING:
    import pyarrow as pa

FIRST_TABLES = ("seconds", "minutes", "days", "steps", "bouts", "falls", "gaps", "excerpts")
"""Those that every stored result has."""
TABLES = (*FIRST_TABLES, "hours", "average_day", "nights", "naps")
VERSION = 1

_SUMMARY_FILE = "summary.json"


def tables_beside(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the tables that the release which wrote `summary` stored with it."""
    return TABLES if "nights" in summary else FIRST_TABLES


def _no_table() -> pa.Table:
    import pyarrow as pa

    return pa.table({})


class _Deferring:
    """Builds an attribute when it is first used. `vars`, pickling and copying build them all."""

    _builders: dict[str, Callable[[], pa.Table]]
    __slots__ = ("__dict__", "__weakref__", "_builders")

    if not TYPE_CHECKING:  # which would take it to mean that any attribute exists

        def __getattr__(self, name: str) -> pa.Table:
            if name != "_builders" and (build := getattr(self, "_builders", {}).get(name)):
                object.__setattr__(self, name, build())
                self._builders.pop(name, None)
            return object.__getattribute__(self, name)


@dataclass(frozen=True, repr=False)
class Result(_Deferring):
    """A JSON-ready summary and pyarrow tables. docs/columns.md describes every key and column.

    `analyze` lays each table out when it is first used. A result stored by an earlier release has
    empty tables in place of those that came later.

    Attributes
    ----------
    summary : dict
        The figures of the whole recording, its methods and its warnings.
    seconds, minutes, hours, days : pyarrow.Table
        A row for each span of the recording, gaps included.
    average_day : pyarrow.Table
        A row for each quarter hour of the clock.
    nights, naps : pyarrow.Table
        A row for each main sleep period, and for each other one.
    steps, bouts, falls, gaps : pyarrow.Table
        A row for each event.
    excerpts : pyarrow.Table
        Raw signal: one stretch of walking, and the seconds around each fall.
    """

    summary: dict[str, Any]
    seconds: pa.Table
    minutes: pa.Table
    days: pa.Table
    steps: pa.Table
    bouts: pa.Table
    falls: pa.Table
    gaps: pa.Table
    excerpts: pa.Table
    hours: pa.Table = field(default_factory=_no_table)
    average_day: pa.Table = field(default_factory=_no_table)
    nights: pa.Table = field(default_factory=_no_table)
    naps: pa.Table = field(default_factory=_no_table)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        for name in TABLES:
            getattr(self, name)
        return super().__dict__

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__dict__.update({name: _no_table() for name in TABLES} | state)

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def save(self, folder: PathLike, *, csv: bool = False) -> None:
        """Write summary.json and a Parquet file per table; with `csv`, a CSV file per table too.

        No file is replaced until all of them have been written.
        """
        import pyarrow.csv

        folder = Path(folder)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file: name a folder for the results")
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as files:
            # Entered first, so replaced last: a summary stands only beside whole tables.
            summary_path = files.enter_context(replacing(folder / _SUMMARY_FILE))
            write_versioned(summary_path, "result", VERSION, self.summary)
            for name in TABLES:
                table = getattr(self, name)
                path = files.enter_context(replacing(folder / f"{name}.parquet"))
                write_parquet(table, path)
                if csv:
                    path = files.enter_context(replacing(folder / f"{name}.csv"))
                    with open(path, "wb") as file:
                        pyarrow.csv.write_csv(table, file)

    def plot(self) -> Any:
        """Draw the overview, and return the matplotlib Figure. Needs the ``plot`` extra."""
        # The one import that runs against the layers, and only when it is asked for.
        from gaitcore.report import plot_overview

        return plot_overview(self)

    def describe(self) -> str:
        """Return the headline figures as a few lines of text."""
        rows = headlines(self.summary)
        width = max(len(name) for name, _ in rows)
        return "\n".join([title(self.summary), *(f"  {n:<{width}}  {text}" for n, text in rows)])

    def __repr__(self) -> str:
        return "\n".join([self.describe(), *(f"warning: {printable(w)}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        from html import escape

        rows = headlines(self.summary) + [("Warning", text) for text in self.warnings]
        cell = 'style="text-align:left"'
        body = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in rows
        )
        return f"<table><caption>{escape(title(self.summary))}</caption>{body}</table>"


def deferred_result(summary: dict[str, Any], builders: dict[str, Callable[[], pa.Table]]) -> Result:
    """Make a result that calls each table's builder when that table is first used."""
    result = object.__new__(Result)
    object.__setattr__(result, "summary", summary)
    object.__setattr__(result, "_builders", builders)
    return result


def write_parquet(table: pa.Table, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    # Times and measurements hardly repeat, so a dictionary would only slow them down.
    encodings = {f.name: "BYTE_STREAM_SPLIT" for f in table.schema if pa.types.is_floating(f.type)}
    encodings |= {
        f.name: "DELTA_BINARY_PACKED" for f in table.schema if pa.types.is_timestamp(f.type)
    }
    # Python opens the files throughout, because pyarrow refuses paths that are not UTF-8.
    with open(path, "wb") as file:
        pyarrow.parquet.write_table(
            table,
            file,
            compression="zstd",
            use_dictionary=[name for name in table.column_names if name not in encodings],
            column_encoding=encodings,
        )


def load(folder: PathLike) -> Result:
    """Open what `Result.save` or ``--out`` wrote."""
    import pyarrow as pa
    import pyarrow.parquet

    folder = Path(folder)
    summary = read_versioned(folder / _SUMMARY_FILE, "result", VERSION)
    del summary["format"], summary["version"]
    tables = {}
    for name in tables_beside(summary):
        path = folder / f"{name}.parquet"
        try:
            tables[name] = pyarrow.parquet.ParquetFile(pa.BufferReader(path.read_bytes())).read()
        except (OSError, pa.ArrowException):
            raise InputError(f"{path} is missing or damaged: analyze the recording again") from None
    return Result(summary, **tables)
