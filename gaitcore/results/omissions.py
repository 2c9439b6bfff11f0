"""Makes null what an analysis was asked to leave out."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore._outputs import Column, Columns, Draft, LazyColumns, Total
from gaitcore.pipeline.outcomes import OUTCOMES, Options, columns_left_out
from gaitcore.pipeline.selection import NEEDS

_METHODS_OF = {"activity": ("activity", "posture", "pace")}


def leave_out(draft: Draft[Options], outputs: frozenset[str]) -> None:
    """Give the draft's tables their usual columns, and the reason to its warnings."""
    for outcome in OUTCOMES:
        for table in outcome.tables if outcome.output in outputs else ():
            draft.tables[table.name] = {"time_s": np.empty(0)}
    for name, columns in draft.tables.items():
        for column in columns_left_out(name, outputs):
            if name == "summary":
                draft.summary[column.name] = None
            if column.total is Total.TIMES or (column.type == "date" and draft.start is None):
                continue
            if isinstance(columns, LazyColumns):
                columns.pop(column.name, None)
                columns.defer(column.name, partial(_nulls, column))
            else:
                columns[column.name] = _nulls(column, columns)
    for output in outputs:
        draft.methods.update(dict.fromkeys(_METHODS_OF.get(output, (output,))))
    listed = ", ".join(name for name in NEEDS if name in outputs)
    draft.warnings.append(f"These are null, as outputs (--outputs) leaves them out: {listed}.")


def _nulls(column: Column, columns: Columns) -> NDArray[Any]:
    n_rows = len(columns["time_s"])
    if column.type == "date":
        return np.empty(n_rows, "datetime64[D]")
    return np.zeros(n_rows, np.int8) if column.labels else np.full(n_rows, np.nan, np.float32)
