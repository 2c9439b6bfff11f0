"""Matches what was found with the truth."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

import gaitcore as gc
from benchmarks.accuracy.mobility.recordings import Clip, Walk
from gaitcore.mobility.placing import describe_bouts
from gaitcore_c.mobility.steadiness import SWINGS

MATCH_S = 0.25
_CLEAR_TURN_DEG = 60
_JUDGED = ("duration_s", "stance_pct", "double_support_pct", "length_m", "turning")
_OF_STRIDES = (
    *("is_found", "is_false", "contact_ms", "stride_ms", "is_side_right", "stance"),
    *("length_mm", "length_m", "is_steady"),
)


def steady_flags(result: gc.Result) -> np.ndarray:
    """Flag one foot's steady strides as its bouts do."""
    found, bouts = result.strides.to_pandas(), result.bouts.to_pandas()
    fields = {name: found[name].to_numpy("f4", na_value=np.nan) for name in _JUDGED}
    fields |= {"time_s": found.time_s.to_numpy(), "harmonics": np.zeros(len(found), "u1")}
    fields |= {"foot": np.zeros(len(found), "i1"), "basis": np.full(len(found), SWINGS, "i1")}
    flags = np.zeros(len(found) + 1, bool)
    describe_bouts(
        {name: bouts[name].to_numpy() for name in ("time_s", "duration_s")}, fields, flags
    )
    return flags


def match_strides(walk: Walk, result: gc.Result) -> pd.DataFrame:
    """Return a row for each true stride, and one for each false stride within a walk."""
    found, true = result.strides.to_pandas(), walk.strides
    rows, used, is_steady = [], set(), steady_flags(result)
    for stride in true.itertuples():
        row = {"is_found": False, "is_false": np.nan}
        if len(found):
            nearest = abs(found.time_s - stride.time_s).idxmin()
            own = found.loc[nearest]
            late_s, longer_s = own.time_s - stride.time_s, own.duration_s - stride.duration_s
            if nearest not in used and max(abs(late_s), abs(late_s + longer_s)) <= MATCH_S:
                used.add(nearest)
                row = {
                    "is_found": True,
                    "is_false": False,
                    "contact_ms": 1000 * late_s,
                    "stride_ms": 1000 * longer_s,
                    "is_side_right": own.side == stride.side,
                    "stance": own.stance_pct - stride.stance_pct,
                    "length_mm": 1000 * (own.length_m - stride.length_m),
                    "length_m": own.length_m,
                    "is_steady": is_steady[nearest],
                }
        rows.append(row)
    for span in walk.spans[walk.spans.kind == "walk"].itertuples():
        inside = (found.time_s > span.start_s) & (found.time_s + found.duration_s < span.stop_s)
        rows += [{"is_found": np.nan, "is_false": True}] * len(set(found.index[inside]) - used)
    names = {"source": walk.source, "subject": walk.subject, "walk": walk.name, "foot": walk.side}
    return pd.DataFrame(rows, columns=_OF_STRIDES, dtype=float).assign(**names)


def stride_figures(rows: pd.DataFrame) -> dict[str, float]:
    walk_means = rows.groupby(["subject", "walk", "foot"]).stance.mean()
    return {
        "strides": rows.is_found.count(),
        "found, %": 100 * rows.is_found.mean(),
        "false, %": 100 * rows.is_false.mean(),
        "contact, ms": rows.contact_ms.abs().mean(),
        "stride time, ms": rows.stride_ms.abs().mean(),
        "side right, %": 100 * rows.is_side_right.mean(),
        "a stride's stance": rows.stance.abs().mean(),
        "a walk's stance": walk_means.abs().mean(),
    }


def step_time_cvs_pct(walk: Walk, result: gc.Result) -> dict[str, float]:
    """The true one is over each straight, less two steps at each end."""
    steps_s = []
    for span in walk.spans[walk.spans.kind == "walk"].itertuples():
        contacts_s = walk.strides.time_s[walk.strides.time_s.between(span.start_s, span.stop_s)]
        steps_s += [*np.diff(np.sort(contacts_s))[2:]]
    return {
        "true": 100 * np.std(steps_s, ddof=1) / np.mean(steps_s),
        "found": result.bouts.to_pandas().step_time_cv_pct.mean(),
    }


def left_less_right_mm(rows: pd.DataFrame) -> float:
    lengths_m = rows.groupby(["subject", "walk", "foot"]).length_m.mean().unstack()
    return 1000 * (lengths_m.left - lengths_m.right).abs().mean()


def foot_figures(rows: pd.DataFrame) -> dict[str, float]:
    figures = stride_figures(rows)
    del figures["side right, %"]
    return figures | {
        "length, mm": rows.length_mm.abs().mean(),
        "left - right, mm": left_less_right_mm(rows[rows.is_steady > 0]),
        "of all strides": left_less_right_mm(rows),
    }


def match_turns(walk: Walk, result: gc.Result) -> pd.DataFrame:
    """A turn is found if one in its direction overlaps it. Only a clear one has to be."""
    found, rows = result.turns.to_pandas(), []
    true = walk.spans[walk.spans.kind == "turn"]
    ends_s, is_false = found.time_s + found.duration_s, np.zeros(len(found), bool)
    for span in walk.spans[walk.spans.kind == "labelled"].itertuples():
        is_false |= (found.time_s >= span.start_s) & (ends_s <= span.stop_s)
    for turn in true.itertuples():
        overlap_s = np.minimum(ends_s, turn.stop_s) - np.maximum(found.time_s, turn.start_s)
        overlap_s = overlap_s[(overlap_s > 0) & (found.angle_deg * turn.angle_deg > 0)]
        row = {"is_found": len(overlap_s) > 0}
        if len(overlap_s):
            own = found.loc[overlap_s.idxmax()]
            is_false = is_false & (found.index != own.name)
            row["start_s"] = own.time_s - turn.start_s
            row["end_s"] = own.time_s + own.duration_s - turn.stop_s
            row["angle_deg"] = abs(own.angle_deg) - abs(turn.angle_deg)
        rows += [row] if abs(turn.angle_deg) >= _CLEAR_TURN_DEG else []
    rows += [{"is_false": 1}] * is_false.sum()
    table = pd.DataFrame(rows, columns=["is_found", "start_s", "end_s", "angle_deg"], dtype=float)
    return table.assign(source=walk.source, subject=walk.subject)


def turn_figures(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "turns": rows.is_found.count(),
        "found, %": 100 * rows.is_found.mean(),
        "false, %": 100 * rows.is_found.isna().sum() / rows.is_found.count(),
        "start, s": rows.start_s.abs().median(),
        "end, s": rows.end_s.abs().median(),
        "angle, °": rows.angle_deg.abs().mean(),
    }


def count_transitions(clip: Clip, result: gc.Result) -> Iterable[dict[str, object]]:
    found = result.transitions.to_pandas()
    for kind in ("sit_to_stand", "stand_to_sit"):
        own = found[found.kind == kind]
        n_true, n_found = int(clip.has_chair), int(clip.has_chair and len(own) > 0)
        is_false = np.arange(len(own)) >= n_found
        for first_s, last_s, labelled in clip.changes:
            is_near = ((own.time_s < last_s) & (own.time_s + own.duration_s > first_s)).to_numpy()
            is_false &= ~is_near
            n_true += labelled == kind
            n_found += labelled == kind and is_near.any()
        yield {
            "source": clip.source,
            "subject": clip.subject,
            "label": clip.label,
            "kind": kind,
            "true": n_true,
            "found": n_found,
            "false": is_false.sum(),
            "hours": len(clip.xyz) / clip.rate_hz / 3600,
        }


def transition_figures(rows: pd.DataFrame) -> dict[str, float]:
    up, down = (rows[rows.kind == kind] for kind in ("sit_to_stand", "stand_to_sit"))
    return {
        "risings": up.true.sum(),
        "found, %": 100 * up.found.sum() / (up.true.sum() or np.nan),
        "false an hour": up.false.sum() / up.hours.sum(),
        "found sittings, %": 100 * down.found.sum() / (down.true.sum() or np.nan),
        "false sittings an hour": down.false.sum() / down.hours.sum(),
    }


def match_test(walk: Walk) -> dict[str, object]:
    test = gc.timed_up_and_go(walk.xyz, walk.rate_hz, gyro=walk.gyro, **walk.options)
    true = walk.spans[walk.spans.kind != "labelled"]
    true_s, found_s = (true.stop_s - true.start_s).to_numpy(), test.phases["duration_s"].to_numpy()
    has_phases = len(found_s) == len(true_s) - 1
    return {
        "source": "tests that the file cuts short" if "cut" in walk.note else "whole tests",
        "subject": walk.subject,
        "longer_s": np.nan if test.duration_s is None else test.duration_s - true_s[0],
        "has_rising": test.result.summary["risings"] > 0,
        "phase_s": abs(found_s - true_s[1:]).mean() if has_phases else np.nan,
    }


def test_figures(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "tests": len(rows),
        "found, %": 100 * rows.longer_s.notna().mean(),
        "duration, s": rows.longer_s.abs().mean(),
        "bias, s": rows.longer_s.mean(),
        "worst, s": rows.longer_s.abs().max(),
        "found the rising, %": 100 * rows.has_rising.mean(),
        "found six phases, %": 100 * rows.phase_s.notna().mean(),
        "a phase, s": rows.phase_s.mean(),
    }
