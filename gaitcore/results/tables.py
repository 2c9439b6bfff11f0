"""Gives figures the types that were declared for them."""

import math
from collections.abc import Mapping
from typing import Any

from gaitcore.pipeline.outcomes import columns_in
from gaitcore.schema.columns import SPANS, Column

_BLANK = dict.fromkeys(column.name for column in columns_in("summary"))
_NUMBER_TYPES = {
    column.name: int if column.type.startswith("int") else float
    for column in columns_in("summary")
    if column.type.startswith(("int", "float"))
}


def type_in(table: str, column: Column) -> str:
    return column.type.replace("32", "64") if table in SPANS.split() else column.type


def as_summary(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Return every declared key, ready for JSON; None if no outcome filled it in."""
    summary = dict(_BLANK)
    for name, value in figures.items():
        if name in summary and value is not None and value == value:
            kind = _NUMBER_TYPES.get(name)
            summary[name] = rounded(value) if kind is float else kind(value) if kind else value
    return summary


def rounded(value: float) -> float | None:
    # Six decimals keep microseconds and drop the noise of float32 sums.
    return round(float(value) * 1e6) / 1e6 if math.isfinite(value) else None
