"""The columns of falls."""

from gaitcore._options import OptionGroup
from gaitcore._outputs import (
    Column,
    Draft,
    Outcome,
    Table,
    columns_of,
    per_axis,
)
from gaitcore_c.records import FALL_STATUSES, POSTURES

_CONFIRMED = FALL_STATUSES.index("confirmed")


def _list_falls(draft: Draft[OptionGroup]) -> None:
    events = draft.records.falls
    confirmed = events[events["status"] == _CONFIRMED]
    draft.tables["falls"] = columns_of(confirmed)
    if draft.is_measured and draft.methods["falls"]:
        draft.summary["falls"] = len(confirmed)


FALLS = Outcome(
    tables=[Table("falls", "One row for each confirmed fall.")],
    columns=[
        Column("peak_g", "falls stream.falls", "float32", "the impact"),
        Column("turn_deg", "falls stream.falls", "float32", "how far gravity turned"),
        Column("posture", "falls stream.falls", "text", "the posture afterwards", labels=POSTURES),
        Column(
            "status",
            "stream.falls",
            "text",
            "how far the fall has been judged",
            labels=FALL_STATUSES,
        ),
        *per_axis("gravity_{}_g", "stream.falls", "float32", "the mean of {} afterwards"),
        Column("falls", "summary", "int64", "the number of confirmed falls"),
    ],
    by_span=_list_falls,
)
