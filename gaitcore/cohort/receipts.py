"""The record of one finished recording: what went in, and what came out.

It is put in place after the tables, so a recording is finished exactly when its receipt holds.
"""

import hashlib
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gaitcore._storage import PathLike, read_versioned, write_versioned
from gaitcore._version import __version__
from gaitcore.cohort.layout import VERSION, Layout
from gaitcore.errors import InputError

if TYPE_CHECKING:
    from gaitcore.cohort.task import Task

Receipt = dict[str, Any]

_KIND = "cohort_recording"
_PIECES, _PIECE_BYTES = 64, 1 << 16


def stamp_input(path: str) -> dict[str, Any]:
    stat = os.stat(path)
    return {
        "bytes": stat.st_size,
        "mtime_ns": stat.st_mtime_ns,
        "ctime_ns": stat.st_ctime_ns,
        "digest": _sample_digest(path, stat.st_size),
    }


def write_receipt(path: PathLike, receipt: Mapping[str, Any]) -> None:
    write_versioned(path, _KIND, VERSION, receipt)


def read_receipt(layout: Layout, file: str) -> Receipt:
    return read_versioned(layout.receipt(file), _KIND, VERSION)


def standing_receipt(task: "Task") -> Receipt | None:
    """Return the receipt of an earlier run, if doing `task` would give the same again."""
    try:
        receipt = read_receipt(task.layout, task.file)
        stands = (
            receipt["settings"] == task.settings
            and receipt["summary"]["gaitcore_version"] == __version__
            and _is_unchanged(task.path, receipt["input"])
            and all(
                task.layout.table(name, task.file).stat().st_size == receipt["table_bytes"][name]
                for name in task.tables
            )
        )
    except (InputError, OSError, KeyError, TypeError):
        return None
    return receipt if stands else None


def _is_unchanged(path: str, stamp: Mapping[str, Any]) -> bool:
    stat = os.stat(path)
    if (stat.st_size, stat.st_mtime_ns) != (stamp["bytes"], stamp["mtime_ns"]):
        return False
    # ctime moves when a file is swapped for one with the same times, but also on a mere chmod.
    is_untouched = stat.st_ctime_ns == stamp["ctime_ns"]
    return bool(is_untouched or _sample_digest(path, stat.st_size) == stamp["digest"])


def _sample_digest(path: str, n_bytes: int) -> str:
    """Hash all of a file of up to 4 MB, and 4 MB spread through a larger one."""
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        for piece in range(_PIECES):
            file.seek(max(file.tell(), (n_bytes - _PIECE_BYTES) * piece // (_PIECES - 1)))
            digest.update(file.read(_PIECE_BYTES))
    return digest.hexdigest()
