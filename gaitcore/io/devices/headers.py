"""What devices' own files and their makers' exports say in the same words."""

import math
import re
from datetime import datetime
from typing import Any

from gaitcore.errors import InputError
from gaitcore.io.text.cells import split_lines, trim
from gaitcore.io.timeline.clock import parse_start

MAX_HEADER_BYTES = 1 << 20
ACTIGRAPH_MODELS = {
    **dict.fromkeys(("NEO", "CLE", "MRA"), (341, 6.0)),
    **dict.fromkeys(("MOS", "TAS"), (256, 8.0)),
}
"""Counts per g and range in g, by the first letters of the serial, for files that state neither."""


def fields_of(text: str, separator: str) -> dict[str, str]:
    """Read lines of ``key<separator>value``. Keys are lower-cased, and the first of each wins."""
    pairs = (line.partition(separator) for line in reversed(split_lines(text)))
    return {trim(key).lower(): trim(value) for key, _, value in pairs}


def number_in(text: str | None) -> float:
    """Return the first number in `text`, or NaN."""
    match = re.search(r"-?\d{1,20}(?:[.,]\d{1,20})?", text or "", re.ASCII)
    return float(match[0].replace(",", ".")) if match else math.nan


def describe_geneactiv(header: dict[str, str]) -> dict[str, Any]:
    nominal_hz = number_in(header.get("measurement frequency"))
    facts = {
        "device": f"GENEActiv {header.get('device model', '')}".strip(),
        "serial": header.get("device unique serial code"),
        "firmware": header.get("device firmware version"),
        "location": header.get("device location code"),
        "nominal_rate_hz": nominal_hz if nominal_hz > 0 else None,
    }
    return {key: value for key, value in facts.items() if value}


def range_of(serial: str) -> float | None:
    return ACTIGRAPH_MODELS[serial[:3]][1] if serial[:3] in ACTIGRAPH_MODELS else None


def stated_start(text: str | None) -> datetime | None:
    try:
        return parse_start(text)
    except InputError:
        return None
