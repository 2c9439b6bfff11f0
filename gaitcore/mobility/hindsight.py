"""What the whole recording adds: its site's say, and the figures of bouts and days."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.mobility.detector import LOWEST_LENGTH_RATE_HZ, LOWEST_PHASE_RATE_HZ, LOWEST_RATE_HZ
from gaitcore.mobility.placing import ON_BODY, ON_LEG, PlacedStrides
from gaitcore.schema.columns import Columns, LazyColumns
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft
from gaitcore.schema.sites import PLACE_OF, Place
from gaitcore.schema.wearer import WearerOptions, parse_axes
from gaitcore_c.mobility import steadiness

KINDS = ("", "sit_to_stand", "stand_to_sit")

GAIT_NULL = NoticeKind(
    "gait_null",
    "The site, the rate or the lack of a gyroscope or of `axes` leaves part of the gait null.",
    "See [what each site shows](methods/strides.md).",
)


def count_turns(turns: Columns) -> dict[str, float]:
    return {"turns": len(turns["time_s"])}


def count_risings(transitions: Columns) -> dict[str, float]:
    return {"risings": int((transitions["kind"] == KINDS.index("sit_to_stand")).sum())}


def _place_of(draft: Draft[WearerOptions]) -> Place:
    """A clip that is too short to vote can still show a foot, by its swings."""
    if draft.options.placement or draft.site:
        return PLACE_OF[draft.options.placement or draft.site]
    is_swung = draft.tables["strides"]["basis"] == steadiness.SWINGS
    return PLACE_OF["foot" if 2 * np.count_nonzero(is_swung) > len(is_swung) else None]


def _turns_in(bouts: Columns, turns: Columns) -> NDArray[Any]:
    begun = turns["time_s"].searchsorted(bouts["time_s"] + bouts["duration_s"])
    return begun - (turns["time_s"] + turns["duration_s"]).searchsorted(bouts["time_s"])


def _has_lengths(draft: Draft[WearerOptions]) -> bool:
    return not np.isnan(draft.tables["strides"]["length_m"]).all()


def _reasons(draft: Draft[WearerOptions], place: Place, n_strides: int) -> list[str]:
    segment, rate_hz, axes = place.segment, draft.rate_hz, parse_axes(draft.options.axes)
    if rate_hz < LOWEST_RATE_HZ:
        return ["strides, turns and transitions need 10 Hz or more"]
    if segment is None or not draft.has_gravity:
        cause = "this site" if draft.has_gravity else "a signal without gravity"
        return [f"{cause} shows the times of strides, but no phases, turns or transitions"]
    is_pelvis, is_leg = segment == "pelvis", segment in ON_LEG
    can_measure = draft.has_gyro and rate_hz >= LOWEST_LENGTH_RATE_HZ
    reasons = {
        "turns need a gyroscope": not (is_leg or draft.has_gyro),
        "left and right need axes (--axes) with forward": is_pelvis and not (axes and axes.forward),
        "a stride's phases need the lower back or a foot": segment in ("chest", "thigh"),
        "a stride's phases need 20 Hz or more": is_pelvis and rate_hz < LOWEST_PHASE_RATE_HZ,
        "a stride's own length needs a gyroscope on the foot": segment == "shin" or not is_leg,
        "stance and length need a gyroscope": is_leg and not draft.has_gyro,
        "length needs 40 Hz or more": is_leg and rate_hz < LOWEST_LENGTH_RATE_HZ,
        "the gyroscope shows no swings, so check its units (--gyro-units)": (
            is_leg and draft.has_gyro and not n_strides
        ),
        "no length was measured, as the foot never rests or the two sensors' axes differ": (
            segment == "foot" and can_measure and n_strides > 0 and not _has_lengths(draft)
        ),
        "the side needs a placement such as 'left foot'": is_leg and not place.side,
        "one leg shows no double support, step times, turns or transitions": is_leg,
    }
    return [reason for reason, holds in reasons.items() if holds]


def summarise(draft: Draft[WearerOptions]) -> None:
    tables, place = draft.tables, _place_of(draft)
    for name in () if place.segment in ON_BODY else ("turns", "transitions"):
        tables[name] = {field: values[:0] for field, values in tables[name].items()}
    strides = PlacedStrides(tables["strides"], place)
    tables["strides"] = strides.table()
    days, turns = tables["days"], tables["turns"]
    spans, bouts = tables["bouts"], LazyColumns(tables["bouts"])
    bouts.defer_all(steadiness.FIGURES, partial(strides.describe, spans))
    tables["bouts"] = bouts
    if not (draft.has_gyro and place.segment in ON_LEG):  # the summary needs no other figure
        bouts["measured_stride_m"] = np.full(len(bouts["time_s"]), np.nan)
    has_strides = draft.is_measured and draft.rate_hz >= LOWEST_RATE_HZ
    has_risings = has_strides and draft.has_gravity and place.segment in ON_BODY
    has_turns = has_risings and draft.has_gyro
    bouts["turns"] = _turns_in(bouts, turns) if has_turns else np.full(len(bouts["time_s"]), np.nan)
    draft.summary["strides"] = strides.n if has_strides else None

    is_rising = tables["transitions"]["kind"] == KINDS.index("sit_to_stand")
    for name, times_s, is_known in (
        ("turns", turns["time_s"], has_turns),
        ("risings", tables["transitions"]["time_s"][is_rising], has_risings),
    ):
        draft.summary[name] = len(times_s) if is_known else None
        days[name] = counts = np.full(len(days["time_s"]), np.nan)
        if is_known:
            counts[:] = times_s.searchsorted([*days["time_s"][1:].tolist(), np.inf])
            counts[1:] -= counts[:-1].copy()
            counts[~(days["wear_s"] > 0)] = np.nan
    if len(bouts["time_s"]) and (reasons := _reasons(draft, place, strides.n)):
        draft.notices.append(GAIT_NULL(f"Part of the gait is null: {'; '.join(reasons)}."))
