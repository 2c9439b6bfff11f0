"""What a sensor at the thigh shows: sitting, lying, standing and stepping, and rising."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gaitcore.activity.outputs import null_where_absent
from gaitcore.epochs.spans import mark_runs, sum_between
from gaitcore.schema.columns import SPANS, Column, Columns, Total
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore_c.records import ACTIVITIES, POSTURES

LEAST_SITTING_S = 5
"""A thigh that is level for less time was squatting, stepping over something or mounting a bike."""
LEAST_UPRIGHT_S = 3
"""One that hangs for less time was shifting in its seat."""
LONG_SPELL_S = 1800
LONGEST_LAPSE_S = 10
"""A spell goes on through so many seconds without a posture."""
POSITIONS = ("", "sitting", "lying", "standing", "stepping")

_UPRIGHT, _SITTING = POSTURES.index("upright"), POSTURES.index("sitting")
_STEPPING = [ACTIVITIES.index(name) for name in ("walk", "run", "cycle")]
_ROLLED_COSINE = np.cos(np.radians(65))  # Lyden et al. (2016)
_LEAST_ROLLED_S, _LOOK_EVERY_S = 30, 10
_NEARBY_SPELLS = 5

Rows = NDArray[np.intp]


def sitting_spells(
    time_s: NDArray[np.float64], posture: NDArray[np.int8]
) -> tuple[Rows, Rows, Rows]:
    """Return each spell's first row and the row after its last, and the rows of rising."""
    is_edge = np.ones(len(posture) + 1, np.bool_)
    is_edge[1:-1] = posture[1:] != posture[:-1]
    if len(time_s) and time_s[-1] - time_s[0] >= len(time_s):
        is_edge[1:-1] |= np.diff(time_s) > 1
    edges = np.flatnonzero(is_edge)
    is_known = posture[edges[:-1]] != 0
    firsts, lasts = edges[:-1][is_known], edges[1:][is_known] - 1
    if not len(firsts):
        return firsts, firsts, firsts
    is_lapse = np.append(True, time_s[firsts[1:]] - time_s[lasts[:-1]] > LONGEST_LAPSE_S + 1)
    is_new = is_lapse | (np.diff(posture[firsts], prepend=0) != 0)
    sizes = np.add.reduceat(lasts + 1 - firsts, np.flatnonzero(is_new))
    firsts, lasts, stretch = firsts[is_new], lasts[np.roll(is_new, -1)], is_lapse.cumsum()[is_new]
    sits = posture[firsts] == _SITTING
    # Runs that are too short to count leave the posture as it was.
    counts = sizes >= np.where(sits, LEAST_SITTING_S, LEAST_UPRIGHT_S)
    firsts, lasts, sits = firsts[counts], lasts[counts], sits[counts]
    follows_sitting = np.append(False, sits[:-1] & (np.diff(stretch[counts]) == 0))[: len(sits)]
    goes_on = np.append((sits & follows_sitting)[1:], False)[: len(sits)]
    return (
        firsts[sits & ~follows_sitting],
        lasts[sits & ~goes_on] + 1,
        firsts[~sits & follows_sitting],
    )


def _lying_runs(seconds: Columns, starts: Rows, stops: Rows) -> tuple[Rows, Rows]:
    """Return, for each spell in which the thigh rolls over, from its first roll to its last.

    People sit as they get down and before they get up, so the ends of the nearby spells show which
    way a seated thigh faces. That needs no axes, and follows a sensor that is put on anew.
    """

    def gravity_g(rows: Rows) -> NDArray[np.float32]:
        return np.column_stack([seconds[f"mean_{axis}_g"][rows] for axis in "xyz"])

    inset = LEAST_SITTING_S // 2
    ends_g = np.nan_to_num(gravity_g(np.column_stack([starts + inset, stops - 1 - inset]).ravel()))
    padded_g = np.pad(ends_g, ((2 * _NEARBY_SPELLS,) * 2, (0, 0)), "symmetric")
    seats_g = np.median(sliding_window_view(padded_g, 4 * _NEARBY_SPELLS + 2, axis=0)[::2], axis=2)

    rows = np.arange(0, stops[-1], _LOOK_EVERY_S)
    spell = stops.searchsorted(rows, "right")
    is_level = (rows >= starts[spell]) & (seconds["posture"][rows] == _SITTING)
    rows, spell = rows[is_level], spell[is_level]
    found_g, seat_g = gravity_g(rows), seats_g[spell]
    lengths_g2 = np.linalg.norm(found_g, axis=1) * np.linalg.norm(seat_g, axis=1)
    rolled = rows[(found_g * seat_g).sum(axis=1) < _ROLLED_COSINE * lengths_g2]
    firsts, ends = rolled.searchsorted(starts), rolled.searchsorted(stops)
    is_lying = ends - firsts >= _LEAST_ROLLED_S / _LOOK_EVERY_S
    return rolled[firsts[is_lying]], rolled[ends[is_lying] - 1] + _LOOK_EVERY_S


def _find_spells(draft: Draft[OptionGroup]) -> None:
    seconds = draft.tables["seconds"]
    if draft.place.posture != "thigh" or not (posture := np.array(seconds["posture"])).any():
        return
    time_s, n_rows = seconds["time_s"], len(posture)
    starts, stops, risings = sitting_spells(time_s, posture)
    seconds["sit_to_stands"] = np.where(posture == 0, np.float32(np.nan), np.float32(0))
    seconds["long_sitting"] = seconds["sit_to_stands"].copy()
    seconds["sit_to_stands"][risings] = 1

    position = seconds["position"] = np.zeros(n_rows, np.int8)
    is_level, is_upright = posture == _SITTING, posture == _UPRIGHT
    position[is_level] = POSITIONS.index("sitting")
    position[is_upright] = POSITIONS.index("standing")
    for code in _STEPPING:
        position[is_upright & (seconds["activity"] == code)] = POSITIONS.index("stepping")
    if len(starts):
        is_lying = mark_runs(*_lying_runs(seconds, starts, stops), n_rows + _LOOK_EVERY_S)
        position[is_level & is_lying[:n_rows]] = POSITIONS.index("lying")
    if draft.is_asleep is not None and draft.is_asleep.any():
        in_epochs = (draft.epochs["first_row"].searchsorted(each) for each in (starts, stops))
        has_sleep = sum_between(draft.is_asleep, *in_epochs) > 0
        is_in_bed = mark_runs(starts[has_sleep], stops[has_sleep], n_rows)
        position[is_level & is_in_bed] = POSITIONS.index("lying")
        is_asleep = seconds["asleep"] == 1
        posture[is_asleep] = position[is_asleep] = 0
        starts, stops, _ = sitting_spells(time_s, posture)
    is_long = time_s[stops - 1] + 1 - time_s[starts] >= LONG_SPELL_S
    seconds["long_sitting"] += mark_runs(starts[is_long], stops[is_long], n_rows)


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
        Column(
            "position",
            "seconds",
            "text",
            "[at the thigh](methods/days.md#the-thigh) only; null asleep; cycling is `stepping`",
            labels=POSITIONS,
            needs_wear=True,
        ),
        *(
            Column(
                f"{name}_min",
                SPANS,
                "float64",
                f"worn time awake in which `position` is `{name}`",
                Total.TIME,
                "position",
                known_with="posture",
            )
            for name in POSITIONS[1:]
        ),
    ],
    by_second=_find_spells,
    by_span=lambda draft: null_where_absent(draft, SITTING),
)
