"""What an analysis found, and how it is stored."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gaitcore._storage import PathLike
from gaitcore.results.headlines import headlines, printable, title

if TYPE_CHECKING:
    import pyarrow as pa

FIRST_TABLES = ("seconds", "minutes", "days", "steps", "bouts", "falls", "gaps", "excerpts")
"""Those that every stored result has."""
_LATER_TABLES = ("hours", "average_day", "nights", "naps", "recovered_falls", "unconfirmed_falls")
TABLES = (*FIRST_TABLES, *_LATER_TABLES)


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
    recovered_falls, unconfirmed_falls : pyarrow.Table
        Falls from which the wearer soon got up, and those whose signal ended too soon to tell.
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
    recovered_falls: pa.Table = field(default_factory=_no_table)
    unconfirmed_falls: pa.Table = field(default_factory=_no_table)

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
        """What was lost, assumed or left null, a sentence or two for each."""
        return list(self.summary["warnings"])

    def save(self, folder: PathLike, *, csv: bool = False) -> None:
        """Write summary.json and a Parquet file per table.

        An earlier result in the folder is replaced whole, its CSV files included, and only once
        every new file has been written. A cohort's folder is refused, and so is one in which a
        file that gaitcore did not write would be lost.

        Parameters
        ----------
        folder : path
            It is made if need be.
        csv : bool
            Whether to write a CSV file per table too.
        """
        from gaitcore.results.storage import save_tables

        names = tables_beside(self.summary)
        tables = {name: getattr(self, name) if name in names else None for name in TABLES}
        save_tables(folder, self.summary, tables, csv)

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


def load(folder: PathLike) -> Result:
    """Open what `Result.save` or ``--out`` wrote, in this release or an earlier one.

    Parameters
    ----------
    folder : path
        The folder that holds summary.json.

    Returns
    -------
    Result
        As it was saved.

    Examples
    --------
    >>> gc.analyze(gc.simulate(60)).save("results")
    >>> gc.load("results").summary["duration_s"]
    60.0
    """
    from gaitcore.results.storage import load_tables

    summary, tables = load_tables(folder, tables_beside)
    return Result(summary, **tables)
