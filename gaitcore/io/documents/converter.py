"""A program: turns the document on its input into a zip of tables on its output."""

import contextlib
import csv
import io
import json
import sys
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

_FEWEST_ROWS = 16
_MOST_ELEMENTS = 200


def workbook(most_cells: int) -> None:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    with zipfile.ZipFile(sys.stdout.buffer, "w") as archive:
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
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


def matlab(most_values: int) -> None:
    import numpy as np
    from scipy.io import loadmat

    def leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for name in (name for name in value if not name.startswith("__")):
                yield from leaves(f"{path}.{name}".lstrip("."), value[name])
        elif hasattr(value, "_fieldnames"):
            yield from leaves(path, {name: getattr(value, name) for name in value._fieldnames})
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            for at, each in enumerate(value[:_MOST_ELEMENTS], 1):
                yield from leaves(f"{path}.{at}", each)
        else:
            yield path, value

    facts: dict[str, str] = {}
    with zipfile.ZipFile(sys.stdout.buffer, "w") as archive:
        for path, value in leaves("", loadmat(sys.stdin.buffer, simplify_cells=True)):
            is_array = isinstance(value, np.ndarray) and value.dtype.kind in "fiu"
            if isinstance(value, str | int | float) and len(facts) < most_values:
                facts[path] = str(value)[:100]
            elif is_array and value.ndim in (1, 2) and max(value.shape) > _FEWEST_ROWS:
                with archive.open(f"{path}.npy", "w", force_zip64=True) as member:
                    np.save(member, value.T if len(value) < value.shape[-1] else value)
        archive.writestr("facts.json", json.dumps(facts))


if __name__ == "__main__":
    sys.path += sys.argv[4:]
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
    {"workbook": workbook, "matlab": matlab}[sys.argv[1]](int(sys.argv[3]))
