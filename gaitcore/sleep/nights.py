"""Finds sleep, nights and naps from epochs alone, for a recording or a live wearer's last days."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, mark_runs, sum_between
from gaitcore.schema.columns import Columns
from gaitcore.schema.notices import Notice
from gaitcore.schema.sites import Place
from gaitcore.sleep import notices as kinds
from gaitcore.sleep.lying import find_lying
from gaitcore.sleep.movement import SHORTEST_NAP_MIN
from gaitcore.sleep.periods import (
    NO_PERIODS,
    SHORTEST_NIGHT_MIN,
    find_nights,
    measure_periods,
    shows_life,
    trimmed,
)
from gaitcore.sleep.scoring import Scores, by_counts, by_lying, by_movement, by_van_hees

_HOLDS_WAKING_H = _LONGEST_LIKELY_H = 16
_NO_DIARY = np.empty((0, 2))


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
    """`diary_s` holds (n, 2) times in bed, in order and apart."""
    may_hold_sleep = len(diary_s) > 0 or len(epochs) >= SHORTEST_NAP_MIN * PER_MIN
    chosen, obstacle = _choose_method(epochs, is_worn, sensor, method, may_hold_sleep)
    notices = []
    if obstacle and may_hold_sleep:
        text = f"Sleep is null, and any counts as sedentary time: {obstacle}."
        notices.append(kinds.SLEEP_NULL(text))
    is_asleep = None if chosen is None else np.zeros(len(epochs), np.bool_)
    sleep = Sleep(chosen, is_asleep, dict(NO_PERIODS), dict(NO_PERIODS), notices)
    if chosen is not None and may_hold_sleep and is_worn.any():
        scores = _score(epochs, is_worn, calendar, sensor, chosen)
        sleep = _list_periods(epochs, is_worn, calendar, chosen, scores, diary_s)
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


def _list_periods(
    epochs: Epochs,
    is_worn: Flags,
    calendar: Calendar,
    method: str,
    scores: Scores,
    diary_s: NDArray[np.float64],
) -> Sleep:
    notices = []
    given = epochs.between(diary_s)
    starts, stops = scores.periods
    is_own = sum_between(mark_runs(*given, len(epochs)), starts, stops) == 0
    if method in ("movement", "lying"):
        is_own &= shows_life(epochs, starts, stops)
    onsets, wakings = trimmed(scores.looks_asleep, *given)
    starts, stops = np.append(onsets, starts[is_own]), np.append(wakings, stops[is_own])
    if n_empty := np.count_nonzero((starts == stops)[: len(diary_s)]):
        text = (
            f"No sleep was found in {n_empty} of the sleep diary's {len(diary_s)} spans: the "
            "wearer was awake, or the sensor was off or not recording."
        )
        notices.append(kinds.DIARY_WITHOUT_SLEEP(text))
    kept = np.flatnonzero(starts < stops)
    kept = kept[np.argsort(starts[kept])]
    starts, stops = starts[kept], stops[kept]
    in_bed_s = np.vstack([diary_s, np.full((is_own.sum(), 2), np.nan)])[kept]

    is_asleep = scores.looks_asleep & mark_runs(starts, stops, len(epochs))
    is_long_in_bed = in_bed_s[:, 1] - in_bed_s[:, 0] >= 60 * SHORTEST_NIGHT_MIN
    is_night = find_nights(epochs, starts, stops, is_long_in_bed)
    columns = measure_periods(
        epochs, is_worn, is_asleep, (starts, stops), in_bed_s, calendar.duration_s
    )
    if (longest_h := columns["duration_s"].max(initial=0) / 3600) > _LONGEST_LIKELY_H:
        text = (
            f"One sleep period lasts {longest_h:.0f} h, which is unlikely: the wearer may have "
            "rested awake, or the sensor was elsewhere than supposed (--placement)."
        )
        at_s = columns["time_s"][columns["duration_s"].argmax()]
        notices.append(kinds.SLEEP_TOO_LONG(text, at_s, 3600 * longest_h))
    nights, naps = (
        {name: values[chosen] for name, values in columns.items()}
        for chosen in (is_night, ~is_night)
    )
    return Sleep(method, is_asleep, nights, naps, notices, is_scored=True)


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
