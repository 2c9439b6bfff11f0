"""Makes null what an analysis was asked to leave out."""

from functools import partial

import numpy as np

from gaitcore.pipeline.outcomes import OUTCOMES, Options, columns_left_out
from gaitcore.pipeline.selection import NEEDS
from gaitcore.results.result import TABLES
from gaitcore.schema.columns import LazyColumns, Total, nulls
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft

_METHODS_OF = {"activity": ("activity", "posture", "pace")}


LEFT_OUT = NoticeKind("left_out", "`outputs` made some results null.", "Name them in `outputs`.")


def leave_out(draft: Draft[Options], outputs: frozenset[str]) -> None:
    """Give the draft's tables their usual columns, and the reason to its notices."""
    for outcome in OUTCOMES:
        for table in outcome.tables if outcome.output in outputs else ():
            if table.name in TABLES:
                draft.tables[table.name] = {"time_s": np.empty(0)}
    for name, columns in draft.tables.items():
        for column in columns_left_out(name, outputs):
            if name == "summary":
                draft.summary[column.name] = None
            if column.total is Total.TIMES or (column.type == "date" and draft.start is None):
                continue
            if isinstance(columns, LazyColumns):
                columns.pop(column.name, None)
                columns.defer(column.name, partial(nulls, column))
            else:
                columns[column.name] = nulls(column, columns)
    in_order = [name for name in NEEDS if name in outputs]
    for output in in_order:
        draft.methods.update(dict.fromkeys(_METHODS_OF.get(output, (output,))))
    listed = ", ".join(in_order)
    text = f"These are null, as outputs (--outputs) leaves them out: {listed}."
    draft.notices.append(LEFT_OUT(text))
