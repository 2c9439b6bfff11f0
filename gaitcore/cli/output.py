"""How the commands that analyse one recording hand over their result."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaitcore.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    from gaitcore.results.result import Result

OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the tables and a report here.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the summary alone, as JSON.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="With --out, write the tables as CSV too.")]

REPORT_FILE = "report.html"


def check_out(out: Path | None, *inputs: Path, csv: bool = False) -> None:
    """Refuse, before any work is done, a folder that cannot be used or would cost an input."""
    if out is None:
        return
    from gaitcore.results.result import TABLES
    from gaitcore.results.storage import check_folder

    for path in inputs:
        if path.resolve().parent == out.resolve() and path.stem.lower() in TABLES:
            raise InputError(f"a table would overwrite {path}: give --out another folder")
    check_folder(out, TABLES, csv)
    report = out / REPORT_FILE
    if report.is_file() and b"gaitcore" not in report.read_bytes():
        raise InputError(f"{report} would be overwritten: move it, or give --out another folder")


def deliver(result: "Result", out: Path | None, as_json: bool = False, csv: bool = False) -> None:
    """Write the files under `out`; print the summary on stdout and the warnings on stderr."""
    written = None if out is None else write_files(result, out, csv)
    print(json.dumps(result.summary, indent=1) if as_json else result.describe(), flush=True)
    warn(result.warnings)
    if written:
        print(written, file=sys.stderr)


def warn(warnings: list[str]) -> None:
    from gaitcore.results.headlines import printable

    for warning in warnings:
        print("warning:", printable(warning), file=sys.stderr)


def write_files(result: "Result", out: Path, csv: bool = False) -> str:
    """Write the tables and the report, and return a line that says so."""
    result.save(out, csv=csv)
    try:
        from gaitcore.report import write_report

        write_report(result, out / REPORT_FILE)
    except MissingExtraError:
        # A page left by an earlier run would pass for this one's.
        (out / REPORT_FILE).unlink(missing_ok=True)
        return f'Wrote the tables to {out}. For a report too, run `pip install "gaitcore[plot]"`.'
    return f"Wrote the tables to {out}, and the report to {out / REPORT_FILE}."
