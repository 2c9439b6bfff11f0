"""The record of one finished recording: what went in, and what came out.

It is put in place after the tables, so a recording is finished exactly when its receipt holds.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gaitcore._version import __version__
from gaitcore.cohort.layout import VERSION, write_whole
from gaitcore.errors import InputError
from gaitcore.results.result import TABLES
from gaitcore.utils.files import read_versioned_at
from gaitcore.utils.remote import Place

Receipt = dict[str, Any]

COUNTER_OF = {
    "days": "day",
    "nights": "night",
    "hours": "hour",
    "segments": "",
    "waking_days": "day",
    "naps": "",
}
"""The tables whose rows a receipt holds, and the column that numbers them in their sheets."""

_KIND = "cohort_recording"


@dataclass(frozen=True, slots=True)
class Entry:
    """What became of one recording in a run."""

    file: str
    receipt: Receipt | None = None
    error: str | None = None
    kept: str | None = None
    """Why the receipt is an earlier run's, which this run could not confirm."""
    is_other: bool = False
    """Whether it failed because the file holds something other than a recording."""


def write_json(path: Place, kind: str, content: Mapping[str, Any], indent: int | None) -> None:
    document = {"format": f"gaitcore.{kind}", "version": VERSION, **content}
    write_whole(path, json.dumps(document, indent=indent, allow_nan=False).encode() + b"\n")


def read_json(path: Place, kind: str) -> dict[str, Any]:
    return read_versioned_at(path, kind, VERSION)


def write_receipt(path: Place, receipt: Receipt) -> None:
    write_json(path, _KIND, receipt, None)  # with an indent, it takes ten times as long


def read_receipt(path: Place) -> Receipt:
    return read_json(path, _KIND)


def find_receipt(path: Place) -> Receipt | None:
    """Return a receipt, or None if it is missing or damaged."""
    try:
        receipt = read_receipt(path)
    except InputError:
        return None
    kinds = {"file": str, "input": dict, "settings": dict, "summary": dict, "days": list}
    return receipt if all(isinstance(receipt.get(k), v) for k, v in kinds.items()) else None


def is_current(receipt: Receipt) -> bool:
    summary = receipt["summary"]
    return summary.get("gaitcore_version") == __version__ and summary.get("tables") == [*TABLES]
