"""A program: turns the workbook on its input into a zip of CSV files on its output."""

import contextlib
import csv
import io
import sys
import zipfile
from collections.abc import Iterable


def convert(most_cells: int) -> None:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    with zipfile.ZipFile(sys.stdout.buffer, "w") as archive:
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            most_cells -= sheet.height * sheet.width
            if most_cells < 0:
                sys.exit(1)
            if not sheet.height:
                continue
            member = archive.open(f"{name}.csv", "w", force_zip64=True)
            with io.TextIOWrapper(member, "utf-8", newline="") as text:
                csv.writer(text).writerows(map(_cells, sheet.iter_rows()))


def _cells(row: Iterable[object]) -> list[object]:
    """A workbook has no whole numbers of its own, and a long text would multiply with each use."""
    return [
        int(cell)
        if type(cell) is float and cell.is_integer()
        else cell[:300]
        if type(cell) is str
        else cell
        for cell in row
    ]


if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[3]),) * 2)
    convert(int(sys.argv[2]))
