"""Rising from a seat, and long spells of sitting, from the posture at the thigh."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity.outputs import null_where_absent
from gaitcore.epochs.spans import mark_runs
from gaitcore.schema.columns import SPANS, Column, Total
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore_c.records import POSTURES

LEAST_SITTING_S = 5
"""A thigh that is level for less time was squatting, stepping over something or mounting a bike."""
LEAST_UPRIGHT_S = 3
"""One that hangs for less time was shifting in its seat."""
LONG_SPELL_S = 1800
LONGEST_LAPSE_S = 10
"""A spell goes on through so many seconds without a posture."""

_UPRIGHT, _SITTING = POSTURES.index("upright"), POSTURES.index("sitting")

Rows = NDArray[np.intp]


def sitting_spells(
    time_s: NDArray[np.float64], posture: NDArray[np.int8]
) -> tuple[Rows, Rows, Rows]:
    """Return each spell's first row and the row after its last, and the rows of rising."""
    known = np.flatnonzero(posture)
    if not len(known):
        return known, known, known
    time_s, is_sitting = time_s[known], posture[known] == _SITTING
    is_lapse = np.diff(time_s) > LONGEST_LAPSE_S + 1
    stretch = np.append(0, np.cumsum(is_lapse))
    firsts = np.append(0, np.flatnonzero(is_lapse | np.diff(is_sitting)) + 1)
    sizes = np.diff(firsts, append=len(known))
    lasts = firsts + sizes - 1
    # Runs that are too short to count leave the posture as it was.
    counts = sizes >= np.where(is_sitting[firsts], LEAST_SITTING_S, LEAST_UPRIGHT_S)
    firsts, lasts = firsts[counts], lasts[counts]
    sits = is_sitting[firsts]
    follows_sitting = np.append(False, sits[:-1] & (np.diff(stretch[firsts]) == 0))[: len(sits)]
    goes_on = np.append((sits & follows_sitting)[1:], False)[: len(sits)]
    return (
        known[firsts[sits & ~follows_sitting]],
        known[lasts[sits & ~goes_on]] + 1,
        known[firsts[~sits & follows_sitting]],
    )


def _find_spells(draft: Draft[OptionGroup]) -> None:
    seconds = draft.tables["seconds"]
    if draft.place.posture != "thigh" or not (posture := np.array(seconds["posture"])).any():
        return
    time_s = seconds["time_s"]
    unknown = np.where(posture == 0, np.float32(np.nan), np.float32(0))
    starts, stops, risings = sitting_spells(time_s, posture)
    seconds["sit_to_stands"] = unknown.copy()
    seconds["sit_to_stands"][risings] = 1
    if draft.is_asleep is not None and draft.is_asleep.any():
        posture[seconds["asleep"] == 1] = 0
        starts, stops, _ = sitting_spells(time_s, posture)
    is_long = time_s[stops - 1] + 1 - time_s[starts] >= LONG_SPELL_S
    seconds["long_sitting"] = unknown + mark_runs(starts[is_long], stops[is_long], len(posture))


SITTING: Outcome = Outcome(
    columns=[
        Column(
            "sit_to_stands",
            f"seconds {SPANS}",
            "int32",
            "[risings](methods/posture.md#sitting) from sitting or lying; only at the thigh",
            Total.SUM,
        ),
        Column(
            "long_sitting_min",
            SPANS,
            "float64",
            "time awake in spells of sitting or lying of 30 min or more; only at the thigh",
            Total.FLAGGED,
            "long_sitting",
        ),
    ],
    by_second=_find_spells,
    by_span=lambda draft: null_where_absent(draft, SITTING),
)
