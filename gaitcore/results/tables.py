"""Gives NumPy columns the order, types and nulls that were declared for them."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore import _arrow as arrow
from gaitcore._outputs import SPANS, Column, Columns
from gaitcore.pipeline.outcomes import columns_in


def type_in(table: str, column: Column) -> str:
    return column.type.replace("32", "64") if table in SPANS.split() else column.type


def as_table(table: str, columns: Columns, start: datetime | None) -> pa.Table:
    """A declared column that no outcome filled in is left out."""
    declared = [column for column in columns_in(table) if column.name in columns]
    arrays = {c.name: _as_array(columns[c.name], type_in(table, c), c.labels) for c in declared}
    return arrow.table(arrays | {"time_s": columns["time_s"]}, start)


def _as_array(values: NDArray[Any], kind: str, labels: tuple[str, ...]) -> pa.Array:
    if labels:
        return arrow.labels(values, labels)
    if kind == "date":
        return arrow.numbers(values.astype(np.int32)).view(pa.date32())
    if values.dtype.kind == "f" and not kind.startswith("float"):
        is_known = ~np.isnan(values)
        return arrow.numbers(np.where(is_known, values, 0).astype(kind), is_known)
    return arrow.numbers(values.astype(kind, copy=False))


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
