"""The columns of site, activity, posture and pace."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity.states import is_dynamic
from gaitcore.schema.columns import Column, Columns, label_columns, nulls
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.schema.wearer import WearerOptions
from gaitcore_c.records import ACTIVITIES, PACES, POSTURES, SITES

_POSTURES_OF = {
    "thigh": ("upright", "sitting"),
    "trunk": tuple(each for each in POSTURES[1:] if each != "sitting"),
}

_TIMED_TABLES = frozenset(("seconds", "minutes", "hours", "days"))


def _complete_labels(draft: Draft[WearerOptions]) -> None:
    draft.summary["site"] = draft.site
    draft.summary["site_inferred"] = draft.site is not None and draft.options.placement is None
    draft.known_labels["posture"] = _POSTURES_OF[draft.place.posture or "trunk"]
    if draft.methods["activity"] != "network":
        draft.known_labels["activity"] = [each for each in ACTIVITIES[1:] if each != "cycle"]
    draft.lazy("seconds").defer("dynamic", _find_dynamic)


def _find_dynamic(seconds: Columns) -> NDArray[np.float32]:
    return np.where(seconds["measured_s"] > 0, is_dynamic(seconds["isvm"]), np.float32(np.nan))


def null_where_absent(draft: Draft[WearerOptions], outcome: Outcome) -> None:
    """Give the tables the same columns at every site. The totals would add nulls up to 0."""
    for column in outcome.columns:
        for table in column.tables.split():
            if table in _TIMED_TABLES and column.name not in draft.tables[table]:
                draft.lazy(table).defer(column.name, partial(nulls, column))


ACTIVITY: Outcome = Outcome(
    output="activity",
    columns=[
        Column("dynamic", "seconds", "bool", "whether `isvm` is 10 or more"),
        Column(
            "site",
            "summary",
            "text",
            "where the sensor was [worn](methods/site.md): `trunk`, `wrist` (hand too), `thigh` "
            "(pocket too), `foot` (ankle too) or `bag`; null if that cannot be told",
        ),
        Column("site_inferred", "summary", "bool", "whether `site` was worked out from the signal"),
        Column("site", "stream.seconds", "text", "the site, as far as it is known", labels=SITES),
        *label_columns(
            "activity",
            "seconds stream.seconds",
            ACTIVITIES,
            "what the wearer is [doing](methods/activity.md); `walk` includes stairs",
        ),
        *label_columns(
            "posture",
            "seconds stream.seconds",
            POSTURES,
            "how the trunk lies, with `lying` when the side cannot be known; at the thigh, "
            "`sitting` (or lying) and `upright`",
        ),
        *label_columns(
            "pace",
            "seconds stream.seconds",
            PACES,
            "null when not walking or running",
            is_sparse=True,
        ),
    ],
    by_second=_complete_labels,
    by_span=lambda draft: null_where_absent(draft, ACTIVITY),
)
