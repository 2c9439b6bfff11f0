"""Gives figures the types that were declared for them."""

import math
from collections.abc import Mapping
from typing import Any

from gaitcore._outputs import SPANS, Column
from gaitcore.pipeline.outcomes import columns_in


def type_in(table: str, column: Column) -> str:
    return column.type.replace("32", "64") if table in SPANS.split() else column.type


def as_summary(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Return every declared key, ready for JSON; None if no outcome filled it in."""
    return {c.name: _plain(figures.get(c.name), c.type) for c in columns_in("summary")}


def _plain(value: Any, kind: str) -> Any:
    if value is None or not kind.startswith(("int", "float")):
        return value
    return int(value) if kind.startswith("int") and not math.isnan(value) else rounded(value)


def rounded(value: float) -> float | None:
    # Six decimals keep microseconds and drop the noise of float32 sums.
    return None if math.isnan(value) else round(float(value), 6)
