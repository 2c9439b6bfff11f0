"""How the commands that analyse one recording hand over their result."""

import json
import os
import sys
from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING

from gaitcore.errors import InputError, MissingExtraError
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.results.result import Result


def check_out(out: PathLike | None, *inputs: PathLike, csv: bool = False) -> None:
    """Refuse, before any work is done, a folder that cannot be used or would cost an input."""
    if out is None:
        return
    from gaitcore.results.result import TABLES
    from gaitcore.results.storage import REPORT_FILE, check_folder
    from gaitcore.utils.remote import as_place

    folder = as_place(out, "--out")
    for path in inputs:
        name = os.path.basename(path).lower().rpartition(".")[0]
        if name in TABLES and str(as_place(path).resolve().parent) == str(folder.resolve()):
            raise InputError(f"a table would overwrite {path}: give --out another folder")
    check_folder(folder, TABLES, csv)
    report = folder / REPORT_FILE
    if report.is_file() and b"gaitcore" not in report.read_bytes():
        raise InputError(f"{report} would be overwritten: move it, or give --out another folder")


def deliver(
    result: "Result",
    out: PathLike | None,
    as_json: bool = False,
    csv: bool = False,
    unsaid: Collection[str] = (),
) -> None:
    """Write the files under `out`; print the summary on stdout and the warnings on stderr."""
    written = None if out is None else write_files(result, out, csv)
    print(json.dumps(result.summary, indent=1) if as_json else result.describe(), flush=True)
    warn([notice.text for notice in result.notices if notice.code not in unsaid])
    if written:
        print(written, file=sys.stderr)


def warn(warnings: list[str]) -> None:
    from gaitcore.results.headlines import printable

    for warning in warnings:
        print("warning:", printable(warning), file=sys.stderr)


def write_files(result: "Result", out: PathLike, csv: bool = False) -> str:
    """Write the tables and the report, and return a line that says so."""
    from gaitcore.report.recording_page import render_report
    from gaitcore.results.result import save
    from gaitcore.results.storage import REPORT_FILE

    report = None
    try:
        with suppress(MissingExtraError):
            report = render_report(result)
    finally:  # a fault in the report must not cost the tables
        save(result, out, csv, report)
    if report is None:
        return f'Wrote the tables to {out}. For a report too, run `pip install "gaitcore[plot]"`.'
    return f"Wrote the tables to {out}, and the report to {os.path.join(out, REPORT_FILE)}."
