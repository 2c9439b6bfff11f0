"""What an analysis found, and how it is stored."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from gaitcore._storage import PathLike, read_versioned, replacing, write_versioned
from gaitcore.errors import InputError
from gaitcore.results.headlines import headlines, printable, title

TABLES = ("seconds", "minutes", "days", "steps", "bouts", "falls", "gaps", "excerpts")
VERSION = 1

_SUMMARY_FILE = "summary.json"


@dataclass(frozen=True, repr=False)
class Result:
    """A JSON-ready summary and pyarrow tables. docs/columns.md describes every key and column."""

    summary: dict[str, Any]
    seconds: pa.Table
    minutes: pa.Table
    days: pa.Table
    steps: pa.Table
    bouts: pa.Table
    falls: pa.Table
    gaps: pa.Table
    excerpts: pa.Table
    """Raw signal: one stretch of walking, and the seconds around each fall."""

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


def write_parquet(table: pa.Table, path: Path) -> None:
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
    import pyarrow.parquet

    folder = Path(folder)
    summary = read_versioned(folder / _SUMMARY_FILE, "result", VERSION)
    del summary["format"], summary["version"]
    tables = {}
    for name in TABLES:
        path = folder / f"{name}.parquet"
        try:
            tables[name] = pyarrow.parquet.ParquetFile(pa.BufferReader(path.read_bytes())).read()
        except (OSError, pa.ArrowException):
            raise InputError(f"{path} is missing or damaged: analyze the recording again") from None
    return Result(summary, **tables)
