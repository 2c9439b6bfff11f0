"""Workbooks (.xlsx, .xls, .ods), whose sheets are read as if they were a zip of CSV files."""

import os
import subprocess
import sys

from gaitcore.errors import InputError, import_extra
from gaitcore.io.content import Content, Spool
from gaitcore.io.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_MEMORY_BYTES
from gaitcore.io.notices import ignore

_CONVERTER = os.path.join(os.path.dirname(__file__), "workbook_to_csv.py")


def sheets_as_zip(workbook: Content) -> Content:
    """The library holds a whole sheet, and ends its process if it cannot. So it gets its own."""
    library = import_extra("python_calamine", "excel")
    given, sheets = Spool(), Spool()
    for chunk in workbook.chunks(ignore):
        if sum(given.add(chunk)) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"the workbook is past the limit of {MAX_WORKBOOK_BYTES >> 20} MB: save it as CSV"
            )
    given.file.seek(0)
    found_in = os.path.dirname(library.__path__[0])
    limits = map(str, (MAX_WORKBOOK_CELLS, MAX_WORKBOOK_MEMORY_BYTES))
    command = [sys.executable, "-I", _CONVERTER, found_in, *limits]
    done = subprocess.run(
        command, stdin=given.file, stdout=sheets.file, stderr=subprocess.DEVNULL, check=False
    )
    if done.returncode:
        raise InputError(
            "it is a document, or a workbook that is damaged, locked or past the limit of "
            f"{MAX_WORKBOOK_CELLS:,} cells: open it and save it as CSV"
        )
    return Content(sheets, sheets.file.seek(0, os.SEEK_END))
