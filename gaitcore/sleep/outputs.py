"""The columns of sleep, nights and naps."""

import numpy as np

from gaitcore.epochs.pooling import EPOCH_S, PER_H, PER_MIN
from gaitcore.epochs.spans import Flags, mark_runs, sum_between
from gaitcore.errors import InputError
from gaitcore.quality.diaries import spans_s
from gaitcore.schema.columns import SPANS, Column, Table, Total, known_mean
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.sleep.lying import leans_from_busiest, thigh_is_lying
from gaitcore.sleep.movement import SHORTEST_NAP_MIN, STEADY_MOVEMENT_S
from gaitcore.sleep.options import SleepOptions
from gaitcore.sleep.periods import (
    SHORTEST_NIGHT_MIN,
    find_nights,
    measure_periods,
    shows_life,
    trimmed,
)
from gaitcore.sleep.scoring import Scores, by_counts, by_lying, by_movement, by_van_hees
from gaitcore_c.records import POSTURES

_TUDOR_LOCKE = "periods by Tudor-Locke et al. (2014), as in ActiLife."
_CITATIONS = {
    "movement": "Sleep: fitted on the recordings of Borazio et al. (ICHI 2014).",
    "van_hees": "Sleep: van Hees et al. (2015), in the window of van Hees et al. (2018).",
    "cole_kripke": f"Sleep: Cole et al. (1992), with {_TUDOR_LOCKE}",
    "sadeh": f"Sleep: Sadeh et al. (1994), with {_TUDOR_LOCKE}",
}
_EDGE_S = 1200  # the model needs this long to see sleep
_HOLDS_WAKING_H = _LONGEST_LIKELY_H = 16
_PERIODS = "nights naps"
_PERIOD_COLUMNS = [
    Column("date", _PERIODS, "date", "the local date of waking, if the start is known"),
    Column("duration_s", _PERIODS, "float64", "from onset to waking"),
    Column("sleep_min", _PERIODS, "float64", "the time asleep within it"),
    Column("wake_min", _PERIODS, "float64", "the worn time awake within it"),
    Column("settling_min", _PERIODS, "float64", "the part of it before the first sleep"),
    Column("awakenings", _PERIODS, "int64", "the spells awake between two spells of sleep"),
    Column("efficiency_pct", _PERIODS, "float64", "sleep over sleep and wake"),
    Column("in_bed_min", _PERIODS, "float64", "the span in the sleep diary, if it has one"),
    Column("latency_min", _PERIODS, "float64", "from the start of that span to onset"),
]
_NO_PERIODS = {name: np.empty(0) for name in ("time_s", *(c.name for c in _PERIOD_COLUMNS[1:]))}


SLEEP_NULL = NoticeKind(
    "sleep_null",
    "No sleep method suits this signal, so sleep counts as sedentary time.",
    "Check `placement`, or choose a `sleep_method`.",
)
DIARY_WITHOUT_SLEEP = NoticeKind(
    "diary_without_sleep",
    "No sleep was found in some spans of the sleep diary.",
    "Check their dates and times.",
    check="diary",
)
SLEEP_TOO_LONG = NoticeKind(
    "sleep_too_long", "A sleep period lasts over 16 h.", "Check `placement`, and look at the night."
)
SLEEP_FROM_LYING = NoticeKind(
    "sleep_from_lying",
    "At the trunk or the thigh, sleep is time in bed.",
    "Report it as such.",
)
SLEEP_OFF_WRIST = NoticeKind(
    "sleep_off_wrist",
    "A method for the wrist judged sleep at another site.",
    "Give a `sleep_diary`, or do not use the nights.",
)


def _find_sleep(draft: Draft[SleepOptions]) -> None:
    epochs, seconds = draft.epochs, draft.tables["seconds"]
    diary = draft.options.sleep_diary
    diary_s = spans_s(diary, draft.start, "sleep_diary") if diary else np.empty((0, 2))
    if (diary_s[1:, 0] < diary_s[:-1, 1]).any():
        raise InputError("sleep_diary has spans that overlap: check its dates")
    may_hold_sleep = bool(diary) or len(epochs) >= SHORTEST_NAP_MIN * PER_MIN
    method = draft.methods["sleep"] = _choose_method(draft, may_hold_sleep)
    draft.tables.update(nights=dict(_NO_PERIODS), naps=dict(_NO_PERIODS))
    if method is not None:
        draft.is_asleep = np.zeros(len(epochs), np.bool_)
        if may_hold_sleep and draft.is_worn.any():
            draft.is_asleep = _list_periods(draft, _score(draft, method), diary_s)
            draft.citations += [_CITATIONS[method]] if method in _CITATIONS else []
    judged = np.full(len(epochs), np.nan) if draft.is_asleep is None else draft.is_asleep
    seconds["asleep"] = epochs.per_row(judged.astype(np.float32))
    if draft.start is not None:
        for name in _PERIODS.split():
            table = draft.tables[name]
            table["date"] = draft.calendar.dates_at(table["time_s"] + table["duration_s"] - 1)


def _choose_method(draft: Draft[SleepOptions], may_hold_sleep: bool) -> str | None:
    method, place = draft.options.sleep_method, draft.place
    if method == "none":
        return None
    is_given = draft.options.placement is not None
    has_posture = place.sleep == "lying" and draft.methods["posture"] is not None
    if has_posture and may_hold_sleep:
        has_waking_hours = int(draft.is_worn.sum()) >= _HOLDS_WAKING_H * PER_H
        has_posture = bool(draft.tables["seconds"]["posture"].any())
        has_posture |= place.posture == "trunk" and has_waking_hours
    obstacle = None
    if method in ("cole_kripke", "sadeh"):
        if not np.isfinite(draft.epochs["counts"]).all():
            obstacle = f"{method} needs ActiGraph counts"
    elif not draft.has_gravity:
        obstacle = "the signal has no gravity"
    elif method == "lying" and not has_posture:
        obstacle = "lying needs the posture, from a sensor on the trunk or the thigh"
    elif method == "auto":
        if is_given and place.sleep is None:
            obstacle = f"no method suits a sensor at the {place.site}; sleep_method can force one"
        method = "lying" if has_posture else "movement"
    if obstacle and may_hold_sleep:
        text = f"Sleep is null, and any counts as sedentary time: {obstacle}."
        draft.notices.append(SLEEP_NULL(text))
    return None if obstacle else method


def _score(draft: Draft[SleepOptions], method: str) -> Scores:
    epochs, is_worn = draft.epochs, draft.is_worn
    if method == "movement":
        return by_movement(epochs, is_worn)
    if method == "van_hees":
        return by_van_hees(epochs, is_worn, draft.calendar)
    if method != "lying":
        return by_counts(epochs, is_worn, method)
    posture = draft.tables["seconds"]["posture"]
    if posture.any():
        is_down = (posture != 0) & (posture != POSTURES.index("upright"))
        down_s = np.add.reduceat(is_down, epochs["first_row"], dtype=np.intp)
        is_level = is_worn & (2 * down_s > epochs["stop_row"] - epochs["first_row"])
    else:
        is_level = is_worn & leans_from_busiest(epochs, is_worn)
    # Someone who weeds, cycles or swims is level too.
    is_level &= epochs["dynamic_s"] < STEADY_MOVEMENT_S
    is_thigh = draft.place.posture == "thigh"
    return by_lying(epochs, thigh_is_lying(epochs, is_level) if is_thigh else is_level)


def _list_periods(draft: Draft[SleepOptions], scores: Scores, diary_s: np.ndarray) -> Flags:
    """Fill in the nights and naps, and return which epochs are asleep."""
    epochs = draft.epochs
    given = epochs.between(diary_s)
    starts, stops = scores.periods
    is_own = sum_between(mark_runs(*given, len(epochs)), starts, stops) == 0
    if draft.methods["sleep"] in ("movement", "lying"):
        is_own &= shows_life(epochs, starts, stops)
    onsets, wakings = trimmed(scores.looks_asleep, *given)
    starts, stops = np.append(onsets, starts[is_own]), np.append(wakings, stops[is_own])
    if n_empty := np.count_nonzero((starts == stops)[: len(diary_s)]):
        text = (
            f"No sleep was found in {n_empty} of the sleep diary's {len(diary_s)} spans: the "
            "wearer was awake, or the sensor was off or not recording."
        )
        draft.notices.append(DIARY_WITHOUT_SLEEP(text))
    kept = np.flatnonzero(starts < stops)
    kept = kept[np.argsort(starts[kept])]
    starts, stops = starts[kept], stops[kept]
    in_bed_s = np.vstack([diary_s, np.full((is_own.sum(), 2), np.nan)])[kept]

    is_asleep = scores.looks_asleep & mark_runs(starts, stops, len(epochs))
    is_long_in_bed = in_bed_s[:, 1] - in_bed_s[:, 0] >= 60 * SHORTEST_NIGHT_MIN
    is_night = find_nights(epochs, starts, stops, is_long_in_bed)
    columns = measure_periods(
        epochs, draft.is_worn, is_asleep, (starts, stops), in_bed_s, draft.duration_s
    )
    for name, chosen in (("nights", is_night), ("naps", ~is_night)):
        draft.tables[name] = {column: values[chosen] for column, values in columns.items()}
    _add_caveats(draft, bool(len(starts)))
    if (longest_h := columns["duration_s"].max(initial=0) / 3600) > _LONGEST_LIKELY_H:
        text = (
            f"One sleep period lasts {longest_h:.0f} h, which is unlikely: the wearer may have "
            "rested awake, or the sensor was elsewhere than supposed (--placement)."
        )
        draft.notices.append(
            SLEEP_TOO_LONG(
                text, columns["time_s"][columns["duration_s"].argmax()], 3600 * longest_h
            )
        )
    return is_asleep


def _add_caveats(draft: Draft[SleepOptions], has_sleep: bool) -> None:
    if has_sleep and draft.methods["sleep"] == "lying":
        text = (
            f"At the {draft.site}, sleep is time in bed, taken from lying. It includes lying "
            "awake, and has not been checked against any ground truth."
        )
        draft.notices.append(SLEEP_FROM_LYING(text))
    elif has_sleep and draft.place.sleep != "movement":
        text = (
            f"Sleep was judged by a method for the wrist, but the sensor is at the {draft.site}: "
            "quiet sitting may pass for sleep."
        )
        draft.notices.append(SLEEP_OFF_WRIST(text))


def _summarise(draft: Draft[SleepOptions]) -> None:
    if draft.is_asleep is None or not draft.is_worn.any():
        return
    nights, naps = draft.tables["nights"], draft.tables["naps"]
    draft.summary.update(nights=len(nights["time_s"]), naps=len(naps["time_s"]))
    if len(nights["time_s"]):
        # A night that the recording cuts short would pull the mean down.
        epochs = draft.epochs
        first_s, last_s = epochs.time_s[0] + _EDGE_S, epochs.time_s[-1] + EPOCH_S - _EDGE_S
        is_whole = (nights["time_s"] > first_s) & (nights["time_s"] + nights["duration_s"] < last_s)
        typical = is_whole if is_whole.any() else slice(None)
        draft.summary["sleep_per_night_min"] = known_mean(nights["sleep_min"][typical])


SLEEP = Outcome(
    output="sleep",
    tables=[
        Table("nights", "One row for each main [sleep period](methods/sleep.md), at any hour."),
        Table("naps", "One row for each other sleep period."),
    ],
    columns=[
        Column(
            "asleep",
            "seconds",
            "bool",
            "whether the wearer slept, in a night or a nap; null where that cannot be judged",
            needs_wear=True,
        ),
        Column(
            "sleep_min",
            SPANS,
            "float64",
            "time asleep, which is in none of the intensity bands",
            Total.FLAGGED,
            "asleep",
        ),
        *_PERIOD_COLUMNS,
        Column("nights", "summary", "int64", "the number of main sleep periods"),
        Column("naps", "summary", "int64", "the number of other sleep periods"),
        Column(
            "sleep_per_night_min",
            "summary",
            "float64",
            "the mean over nights; those that the recording's ends cut count only if all are cut",
        ),
    ],
    by_second=_find_sleep,
    by_span=_summarise,
)
