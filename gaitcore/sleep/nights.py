"""Finds sleep, nights and naps from epochs alone, for a recording or a live wearer's last days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, mark_runs, sum_between
from gaitcore.schema.columns import Columns
from gaitcore.schema.notices import Notice
from gaitcore.schema.sites import PLACE_OF, Place
from gaitcore.sleep import notices as kinds
from gaitcore.sleep.diary import credible_spans, describe_empty_spans
from gaitcore.sleep.lying import find_lying, stands_when_busy
from gaitcore.sleep.movement import SHORTEST_NAP_MIN
from gaitcore.sleep.periods import (
    LONGEST_NIGHT_H,
    NO_PERIODS,
    SHORTEST_NIGHT_MIN,
    find_nights,
    likeliest_sleep,
    measure_periods,
    shows_life,
    trimmed,
)
from gaitcore.sleep.scoring import Scores, by_counts, by_lying, by_movement, by_van_hees

_HOLDS_WAKING_H = 16
_MOST_REST_SHARE = 0.55
_MOST_REST_H = 12  # of a shorter recording
_NO_DIARY = np.empty((0, 2))
_GUESSED = (
    "The sensor moves too little for a wrist, and points one way when it does, so for sleep it is "
    "taken to be on the trunk. Give the placement (--placement)."
)


@dataclass(frozen=True)
class Sensor:
    """What is known of the sensor, by which a method is chosen."""

    place: Place
    """The row of its site, given or worked out."""
    is_placed: bool = True
    """Whether the site was given."""
    has_gravity: bool = True
    has_posture: bool = True
    """Whether a method for posture ran."""


class Sleep(NamedTuple):
    method: str | None
    is_asleep: Flags | None
    """For each epoch; None if sleep cannot be judged."""
    nights: Columns
    naps: Columns
    notices: list[Notice]
    is_scored: bool = False
    """Whether there was enough wear to run the method."""


def find_sleep(
    epochs: Epochs,
    is_worn: Flags,
    calendar: Calendar,
    sensor: Sensor,
    method: str = "auto",
    diary_s: NDArray[np.float64] = _NO_DIARY,
) -> Sleep:
    """`diary_s` holds (n, 2) times in bed, in order."""
    may_hold_sleep = len(diary_s) > 0 or len(epochs) >= SHORTEST_NAP_MIN * PER_MIN
    chosen, obstacle = _choose_method(epochs, is_worn, sensor, method, may_hold_sleep)
    notices = []
    scores = None
    if chosen is not None and may_hold_sleep and is_worn.any():
        scores = _score(epochs, is_worn, calendar, sensor, chosen)
    if scores and method == "auto" and not sensor.place.site and _rests_all_day(is_worn, scores):
        # A trunk that sits is as quiet as a wrist that sleeps, and no walking has shown the site.
        if stands_when_busy(epochs, is_worn):
            chosen, sensor = "lying", replace(sensor, place=PLACE_OF["trunk"])
            scores = _score(epochs, is_worn, calendar, sensor, chosen)
            notices.append(kinds.SLEEP_SITE_GUESSED(_GUESSED))
        elif epochs.span_min(*scores.periods).max() > 60 * LONGEST_NIGHT_H:
            chosen, scores = None, None
            obstacle = "the sensor moves too little for a wrist, and no placement was given"
    if obstacle and may_hold_sleep:
        text = f"Sleep is null, and any counts as sedentary time: {obstacle}."
        notices.append(kinds.SLEEP_NULL(text))
    if chosen is None or scores is None:
        is_asleep = None if chosen is None else np.zeros(len(epochs), np.bool_)
        sleep = Sleep(chosen, is_asleep, dict(NO_PERIODS), dict(NO_PERIODS), notices)
    else:
        sleep = _list_periods(epochs, is_worn, calendar, chosen, scores, diary_s)
        sleep.notices[:0] = notices
        if len(sleep.nights["time_s"]) or len(sleep.naps["time_s"]):
            sleep.notices.extend(_caveats(chosen, sensor.place))
    if calendar.start is not None:
        for table in sleep.nights, sleep.naps:
            table["date"] = calendar.dates_at(table["time_s"] + table["duration_s"] - 1)
    return sleep


def _choose_method(
    epochs: Epochs, is_worn: Flags, sensor: Sensor, method: str, may_hold_sleep: bool
) -> tuple[str | None, str | None]:
    """Return the method, or what stands in its way."""
    if method == "none":
        return None, None
    place = sensor.place
    has_posture = place.sleep == "lying" and sensor.has_posture
    if has_posture and may_hold_sleep:
        has_waking_hours = int(is_worn.sum()) >= _HOLDS_WAKING_H * PER_H
        has_posture = bool(epochs["posed_s"].any())
        has_posture |= place.posture == "trunk" and has_waking_hours
    if method in ("cole_kripke", "sadeh"):
        if not np.isfinite(epochs["counts"]).all():
            return None, f"{method} needs ActiGraph counts"
    elif not sensor.has_gravity:
        return None, "the signal has no gravity"
    elif method == "lying" and not has_posture:
        return None, "lying needs the posture, from a sensor on the trunk or the thigh"
    elif method == "auto":
        if sensor.is_placed and place.sleep is None:
            return None, f"no method suits a sensor at the {place.site}; sleep_method can force one"
        return "lying" if has_posture else "movement", None
    return method, None


def _score(
    epochs: Epochs, is_worn: Flags, calendar: Calendar, sensor: Sensor, method: str
) -> Scores:
    if method == "movement":
        return by_movement(epochs, is_worn)
    if method == "van_hees":
        return by_van_hees(epochs, is_worn, calendar)
    if method == "lying":
        return by_lying(epochs, find_lying(epochs, is_worn, sensor.place.posture == "thigh"))
    return by_counts(epochs, is_worn, method)


def _rests_all_day(is_worn: Flags, scores: Scores) -> bool:
    n_worn, n_resting = np.count_nonzero(is_worn), sum_between(is_worn, *scores.periods).sum()
    most_h = (
        _MOST_REST_SHARE * n_worn / PER_H if n_worn >= _HOLDS_WAKING_H * PER_H else _MOST_REST_H
    )
    return bool(n_resting > most_h * PER_H)


def _list_periods(
    epochs: Epochs,
    is_worn: Flags,
    calendar: Calendar,
    method: str,
    scores: Scores,
    diary_s: NDArray[np.float64],
) -> Sleep:
    starts, stops = scores.periods
    if method in ("movement", "lying"):
        is_alive = shows_life(epochs, starts, stops)
        starts, stops = starts[is_alive], stops[is_alive]
    is_asleep = likeliest_sleep(scores.chance, starts, stops)
    in_bed_s = np.full((len(starts), 2), np.nan)
    notices: list[Notice] = []
    if len(diary_s):
        diary_s, notices = credible_spans(diary_s, epochs, is_worn, (starts, stops))
        given = epochs.between(diary_s)
        is_own = sum_between(mark_runs(*given, len(epochs)), starts, stops) == 0
        is_asleep &= mark_runs(starts[is_own], stops[is_own], len(epochs))
        # The small chances of hours awake in bed must not add up to a false onset.
        is_asleep |= likeliest_sleep(scores.chance, *trimmed(scores.chance >= 0.5, *given))
        onsets, wakings = trimmed(is_asleep, *given)
        notices += describe_empty_spans(diary_s, onsets == wakings)
        starts, stops = np.append(onsets, starts[is_own]), np.append(wakings, stops[is_own])
        kept = np.flatnonzero(starts < stops)
        kept = kept[np.argsort(starts[kept])]
        starts, stops = starts[kept], stops[kept]
        in_bed_s = np.vstack([diary_s, in_bed_s[is_own]])[kept]
    if not len(starts):
        return Sleep(method, is_asleep, dict(NO_PERIODS), dict(NO_PERIODS), notices, is_scored=True)

    is_long_in_bed = in_bed_s[:, 1] - in_bed_s[:, 0] >= 60 * SHORTEST_NIGHT_MIN
    is_night = find_nights(epochs, is_worn, (starts, stops), is_long_in_bed)
    columns = measure_periods(
        epochs, is_worn, is_asleep, (starts, stops), in_bed_s, calendar.duration_s
    )
    notices += _doubts(columns, is_night)
    columns["complete"] &= columns["duration_s"] <= 3600 * LONGEST_NIGHT_H
    nights, naps = (
        {name: values[chosen] for name, values in columns.items()}
        for chosen in (is_night, ~is_night)
    )
    return Sleep(method, is_asleep, nights, naps, notices, is_scored=True)


def _doubts(periods: Columns, is_night: Flags) -> Iterator[Notice]:
    starts_s, length_s = periods["time_s"], periods["duration_s"]
    if (is_partial := is_night & ~periods["complete"]).any():
        text = (
            f"The mean of nights leaves out {is_partial.sum()} of {is_night.sum()} as not "
            "complete: the sensor was off or not recording for part of the night."
        )
        ends_s = starts_s + length_s
        yield kinds.NIGHT_INCOMPLETE.over(text, starts_s[is_partial], ends_s[is_partial])
    if length_s.max() > 3600 * LONGEST_NIGHT_H:
        text = (
            f"One sleep period lasts {length_s.max() / 3600:.0f} h, which is unlikely, so it does "
            "not count as complete: the wearer may have rested awake, or the sensor was elsewhere "
            "than supposed (--placement)."
        )
        yield kinds.SLEEP_TOO_LONG(text, starts_s[length_s.argmax()], length_s.max())


def _caveats(method: str, place: Place) -> list[Notice]:
    if method == "lying":
        text = (
            f"At the {place.site}, sleep is time in bed, taken from lying. It includes lying "
            "awake, and has not been checked against any ground truth."
        )
        return [kinds.SLEEP_FROM_LYING(text)]
    if place.sleep != "movement":
        text = (
            f"Sleep was judged by a method for the wrist, but the sensor is at the {place.site}: "
            "quiet sitting may pass for sleep."
        )
        return [kinds.SLEEP_OFF_WRIST(text)]
    return []
