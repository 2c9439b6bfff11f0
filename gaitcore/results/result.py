"""What an analysis found, and how it is stored."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from gaitcore.compat.results import FIRST_TABLES, SECOND_TABLES, uncoded_notices, unlisted_tables
from gaitcore.pipeline.outcomes import TABLE_OF
from gaitcore.results.headlines import headlines, printable, title
from gaitcore.schema.notices import Notice
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    import pyarrow as pa

    from gaitcore.utils.remote import Place

Builder = Callable[[bool], Iterable["pa.Table"]]
"""Gives a table in parts. The argument is whether they are for storage."""

TABLES = tuple(
    name
    for name in dict.fromkeys([*SECOND_TABLES, *TABLE_OF])
    if name != "summary" and "." not in name
)
"""In the order of `Result`'s arguments."""


def tables_beside(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the tables that the release which wrote `summary` stored with it."""
    return tuple(
        name for name in summary.get("tables") or unlisted_tables(summary) if name in TABLES
    )


def notices_in(summary: Mapping[str, Any]) -> list[Notice]:
    if "notices" not in summary:
        return uncoded_notices(summary)
    return [Notice(**each) for each in summary["notices"]]


def _no_table() -> pa.Table:
    import pyarrow as pa

    return pa.table({})


class _Deferring:
    """Builds an attribute when it is first used. `vars`, pickling and copying build them all."""

    _builders: dict[str, Builder]
    __slots__ = ("__dict__", "__weakref__", "_builders")

    def __getattr__(self, name: str) -> pa.Table:
        if name != "_builders" and (build := getattr(self, "_builders", {}).get(name)):
            import pyarrow as pa

            object.__setattr__(self, name, pa.concat_tables(build(False)))
            self._builders.pop(name, None)
        return object.__getattribute__(self, name)


def _with_tables(cls: type[Result]) -> type[Result]:
    """Give the class a field for each declared table, and a line in its docstring."""
    for name in TABLES:
        cls.__annotations__[name] = "pa.Table"
        if name not in FIRST_TABLES:
            setattr(cls, name, field(default_factory=_no_table))
        meaning = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", TABLE_OF[name].meaning.partition(". ")[0])
        entry = f"{name} : pyarrow.Table\n        {meaning.rstrip('.')}.\n    "
        cls.__doc__ = (cls.__doc__ or "") + entry
    return cls


@dataclass(frozen=True, repr=False)
@_with_tables
class Result(_Deferring):
    """A JSON-ready summary and pyarrow tables. docs/columns.md describes every key and column.

    `analyze` lays each table out when it is first used. A result stored by an earlier release has
    empty tables in place of those that came later.

    Attributes
    ----------
    summary : dict
        The figures of the whole recording, its methods and its warnings.
    """

    summary: dict[str, Any]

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
    def notices(self) -> list[Notice]:
        """What was lost, assumed or left null, each with its code and any span."""
        return notices_in(self.summary)

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return list(self.summary["warnings"])

    def save(self, folder: PathLike, *, csv: bool = False) -> None:
        """Write summary.json and a Parquet file per table.

        An earlier result in the folder is replaced whole, with its CSV files and its report, and
        only once every new file has been written. A cohort's folder is refused, and so is one in
        which a file that gaitcore did not write would be lost.

        Parameters
        ----------
        folder : path or URL
            It is made if need be.
        csv : bool
            Whether to write a CSV file per table too.
        """
        save(self, folder, csv)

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

    def methods_text(self) -> str:
        """Return a paragraph for a paper: the version, settings and sources that were used."""
        from gaitcore.results.methods import methods_text

        return methods_text(self.summary)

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


def parts_of(result: Result, name: str) -> Iterable[pa.Table]:
    """Give a table for storage, without laying it out whole if it has not been yet."""
    build = getattr(result, "_builders", {}).get(name)
    return build(True) if build else [getattr(result, name)]


def save(result: Result, folder: PathLike | Place, csv: bool, report: bytes | None = None) -> None:
    from gaitcore.results.storage import save_tables

    names = tables_beside(result.summary)
    tables = {name: partial(parts_of, result, name) if name in names else None for name in TABLES}
    save_tables(folder, result.summary, tables, csv, report)


def deferred_result(summary: dict[str, Any], builders: dict[str, Builder]) -> Result:
    """Make a result that calls each table's builder when that table is first used."""
    result = object.__new__(Result)
    object.__setattr__(result, "summary", summary)
    object.__setattr__(result, "_builders", builders)
    return result


def load(folder: PathLike) -> Result:
    """Open what `Result.save` or ``--out`` wrote, in this release or an earlier one.

    Parameters
    ----------
    folder : path or URL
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
