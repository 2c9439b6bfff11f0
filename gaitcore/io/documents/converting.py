"""Has a library turn a document into a zip of tables.

It holds the whole document, and may end its process on a damaged one. So it gets its own.
"""

import os
import subprocess
import sys

from gaitcore.errors import InputError, import_extra
from gaitcore.io import limits
from gaitcore.io.content import Content
from gaitcore.io.notices import ignore
from gaitcore.io.shelf import Spool
from gaitcore.io.zips import zip_members

_PROGRAM = os.path.join(os.path.dirname(__file__), "converter.py")


def sheets_of(workbook: Content) -> dict[str, Content]:
    """Return each sheet as a CSV file."""
    import_extra("python_calamine", "excel")
    fault = (
        "it is a document, or a workbook that is damaged, locked or past the limit of "
        f"{limits.MAX_WORKBOOK_CELLS:,} cells: open it and save it as CSV"
    )
    most = limits.MAX_WORKBOOK_BYTES, limits.MAX_WORKBOOK_MEMORY_BYTES, limits.MAX_WORKBOOK_CELLS
    return _converted(workbook, "workbook", fault, *most)


def variables_of(file: Content) -> dict[str, Content]:
    """Return each long array as a .npy file, and the single values as facts.json."""
    fault = (
        "this MATLAB file is damaged, or past the limit of "
        f"{limits.MAX_MATLAB_MEMORY_BYTES >> 30} GB in memory: save the acceleration as CSV"
    )
    most = limits.MAX_MATLAB_BYTES, limits.MAX_MATLAB_MEMORY_BYTES, limits.MAX_ARCHIVE_MEMBERS
    return _converted(file, "matlab", fault, *most)


def _converted(
    document: Content, kind: str, fault: str, most_bytes: int, *other_limits: int
) -> dict[str, Content]:
    given, tables = Spool(), Spool()
    for chunk in document.chunks(ignore):
        if given.end() + given.file.write(chunk) > most_bytes:
            raise InputError(f"it is past the limit of {most_bytes >> 20:,} MB: save it as CSV")
    given.file.seek(0)
    folders = filter(os.path.isabs, sys.path)
    done = subprocess.run(
        [sys.executable, "-I", _PROGRAM, kind, *map(str, other_limits), *folders],
        stdin=given.file,
        stdout=tables.file,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        check=False,
    )
    if done.returncode:
        raise InputError(fault)
    return zip_members(Content(tables, tables.end()))[0]
