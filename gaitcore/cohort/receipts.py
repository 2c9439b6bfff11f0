"""The record of one finished recording: what went in, and what came out.

It is put in place after the tables, so a recording is finished exactly when its receipt holds.
"""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gaitcore._version import __version__
from gaitcore.cohort.layout import VERSION
from gaitcore.errors import InputError
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

Receipt = dict[str, Any]

COUNTER_OF = {"days": "day", "nights": "night", "hours": "hour"}
"""The tables whose rows a receipt holds for the sheets, and the column that numbers them."""

_KIND = "cohort_recording"
_PIECES, _PIECE_BYTES = 64, 1 << 16


def write_receipt(path: PathLike, receipt: Mapping[str, Any]) -> None:
    write_versioned(path, _KIND, VERSION, receipt)


def read_receipt(path: PathLike) -> Receipt:
    return read_versioned(path, _KIND, VERSION)


def find_receipt(path: PathLike) -> Receipt | None:
    """Return a receipt, or None if it is missing or damaged."""
    try:
        receipt = read_receipt(path)
    except InputError:
        return None
    kinds = {"file": str, "input": dict, "settings": dict, "summary": dict, "days": list}
    return receipt if all(isinstance(receipt.get(k), v) for k, v in kinds.items()) else None


def is_current(receipt: Receipt) -> bool:
    return bool(receipt["summary"].get("gaitcore_version") == __version__)


def size_of(path: str) -> int:
    return sum(part.stat().st_size for part in _parts(path))


def stamp_input(path: str) -> dict[str, Any]:
    return _status(path) | {"digest": _sample_digest(path)}


def is_unchanged(path: str, stamp: Mapping[str, Any]) -> bool:
    status = _status(path)
    if any(status[key] != stamp[key] for key in ("bytes", "mtime_ns")):
        return False
    # ctime moves when a file is swapped for one with the same times, but also on a mere chmod.
    return status["ctime_ns"] == stamp["ctime_ns"] or has_same_content(path, stamp)


def has_same_content(path: str, stamp: Mapping[str, Any]) -> bool:
    try:
        return bool(size_of(path) == stamp["bytes"] and _sample_digest(path) == stamp["digest"])
    except (OSError, KeyError):
        return False


def _parts(path: str) -> list[Path]:
    """A recording is a file, or a folder of them."""
    if not os.path.isdir(path):
        return [Path(path)]
    return sorted(p for p in Path(path).rglob("*") if p.is_file() and not p.name.startswith("."))


def _status(path: str) -> dict[str, int]:
    parts = [part.stat() for part in _parts(path)]
    return {
        "bytes": sum(part.st_size for part in parts),
        "mtime_ns": max((part.st_mtime_ns for part in parts), default=0),
        "ctime_ns": max((part.st_ctime_ns for part in parts), default=0),
    }


def _sample_digest(path: str) -> str:
    """Hash all of a file of up to 4 MB, and 4 MB spread through a larger one."""
    digest = hashlib.sha256()
    for part in _parts(path):
        with open(part, "rb") as file:
            last = os.fstat(file.fileno()).st_size - _PIECE_BYTES
            for piece in range(_PIECES):
                file.seek(max(file.tell(), last * piece // (_PIECES - 1)))
                digest.update(file.read(_PIECE_BYTES))
    return digest.hexdigest()
