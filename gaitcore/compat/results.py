"""What a summary lacks if an earlier release stored it."""

import re
from collections.abc import Mapping
from typing import Any

from gaitcore.schema.notices import UNCODED, Notice

FIRST_TABLES = ("seconds", "minutes", "days", "steps", "bouts", "falls", "gaps", "excerpts")
SECOND_TABLES = (
    *FIRST_TABLES,
    *("hours", "average_day", "nights", "naps", "recovered_falls", "unconfirmed_falls"),
)

# Those releases' sentences can no longer change. These are the ones that a quality list needs.
_CHECK_OF = {
    "own clock|midnight was assumed": "clock",
    "--units|no scale|roughly in g": "scale",
    "(?i)damaged|cut short|checksum": "damage",
    "diary": "diary",
    "check the placement": "placement",
}


def unlisted_tables(summary: Mapping[str, Any]) -> tuple[str, ...]:
    return SECOND_TABLES if "nights" in summary else FIRST_TABLES


def uncoded_notices(summary: Mapping[str, Any]) -> list[Notice]:
    return [UNCODED(text) for text in summary["warnings"]]


def uncoded_checks(text: str) -> list[str]:
    return [check for words, check in _CHECK_OF.items() if re.search(words, text)]
