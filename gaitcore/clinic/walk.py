"""A walk test: left beside right, from one sensor or from one on each foot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from gaitcore.clinic.trial import Floats, Trial, run_trial
from gaitcore.errors import InputError
from gaitcore.io.opening import Readable
from gaitcore.mobility.detector import SIDES
from gaitcore.mobility.hindsight import GAIT_NULL
from gaitcore.mobility.placing import ON_LEG, describe_bouts
from gaitcore.results.result import Result
from gaitcore.schema.columns import Columns, known_mean
from gaitcore.schema.notices import Notice, NoticeKind, as_json, prefixed, texts
from gaitcore.schema.sites import PLACE_OF, exact_placement
from gaitcore.utils import arrow
from gaitcore.utils.checks import check_number
from gaitcore_c.mobility import steadiness

NO_WALK = NoticeKind(
    "no_walk", "A walk test has too few steady strides for its figures.", "Walk 10 m or more."
)
FEET_OUT_OF_STEP = NoticeKind(
    "feet_out_of_step",
    "Two feet's recordings do not take turns, so what needs both is null.",
    "Check that they are of one walk, and give `offset_s`.",
)

MEASURES = ("duration_s", "step_s", "stance_pct", "double_support_pct", "length_m", "speed_m_s")
_OF_STRIDES = ("time_s", "side", *MEASURES, "turning")
_LEAST_IN_STEP = 0.7
_LONGEST_OFFSET_S = 3600


@dataclass(frozen=True, repr=False)
class Walk:
    """A walk test. Its figures are means over the steady, straight strides.

    Attributes
    ----------
    summary : dict
        The whole walk's figures, and its notices, ready for JSON.
    strides : pyarrow.Table
        Those of `Result.strides`, with `step_s`, the time since the other foot's contact, and
        `steady`. For two feet, times count from the start of the left recording.
    sides : pyarrow.Table
        A row for each `side`: its steady `strides`, and the mean and the SD of each measure.
    results : dict of Result
        Each sensor's own analysis, under ``"left"`` and ``"right"``, or else under ``""``.
    notices : list of Notice
        What was lost, doubtful or left null.
    signals : dict
        For the page: each sensor's times in s and magnitudes in g.
    """

    summary: dict[str, Any]
    strides: pa.Table
    sides: pa.Table
    results: dict[str, Result]
    notices: list[Notice]
    signals: dict[str, tuple[Floats, Floats]]

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return texts(self.notices)

    def __repr__(self) -> str:
        return f"<Walk: {self.summary['strides']} strides, {self.summary['steady_strides']} steady>"


def analyze_walk(
    source: Readable | None = None,
    rate_hz: float | None = None,
    *,
    left: Readable | None = None,
    right: Readable | None = None,
    offset_s: float | None = None,
    time_s: ArrayLike | None = None,
    gyro: ArrayLike | None = None,
    placement: str | None = None,
    axes: str | None = None,
    height_m: float | None = None,
    **read_options: Any,
) -> Walk:
    """Describe one walk, with left beside right.

    Parameters
    ----------
    source, rate_hz, time_s, gyro, placement, axes, height_m, read_options : as for `analyze`. At
        the lower back, give `axes` to tell left from right.
    left, right : in place of `source`, the two feet's recordings, which then give double support.
        Wrap arrays as ``Recording(xyz, rate_hz=100, gyro=deg_s)``. For sensors on the shins, give
        ``placement="ankle"``.
    offset_s : how long after the left recording the right one starts. By default their clocks say,
        and without clocks they start together.

    Returns
    -------
    Walk

    Examples
    --------
    >>> left, right = gc.simulate_walk("left foot"), gc.simulate_walk("right foot")
    >>> gc.analyze_walk(left=left, right=right).sides["side"].to_pylist()
    ['left', 'right']
    """
    if not (source is None) == (left is not None) == (right is not None):
        raise InputError("give one recording, or else both left and right (--left, --right)")
    wearer = {"placement": placement, "axes": axes, "height_m": height_m}
    if source is not None:
        if offset_s is not None:
            raise InputError("offset_s (--offset) needs two recordings: give left and right")
        trial = run_trial(source, rate_hz, wearer, read_options | {"time_s": time_s, "gyro": gyro})
        return _describe({"": trial}, 0.0)
    segment = PLACE_OF[exact_placement("foot" if placement is None else placement)].segment
    if segment not in ON_LEG:
        raise InputError(f"left and right must be from feet or ankles, and not from {placement}")
    if time_s is not None or gyro is not None:
        raise InputError(
            "time_s and gyro cannot serve two feet: give each as "
            "Recording(xyz, time_s, rate_hz, gyro=deg_s)"
        )
    trials = {
        side: run_trial(each, rate_hz, wearer | {"placement": f"{side} {segment}"}, read_options)
        for side, each in (("left", left), ("right", right))
        if each is not None
    }
    if offset_s is None:
        offset_s = _clock_offset_s(*trials.values())
    name = "the right recording's offset in s (offset_s, --offset)"
    return _describe(trials, check_number(offset_s, name, -_LONGEST_OFFSET_S, _LONGEST_OFFSET_S))


def _clock_offset_s(left: Trial, right: Trial) -> float:
    first, second = left.recording.start, right.recording.start
    if first is None or second is None:
        return 0.0
    if (first.tzinfo is None) != (second.tzinfo is None):
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first).total_seconds()


def _merged(trials: dict[str, Trial], offset_s: float) -> Columns:
    parts = [trial.columns("strides") for trial in trials.values()]
    parts[-1]["time_s"] += offset_s
    order = np.concatenate([part["time_s"] for part in parts]).argsort(kind="stable")
    strides = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    strides["side"] = np.array([SIDES.index(side or "") for side in strides["side"]], np.int8)
    return strides


def _add_steps(strides: Columns) -> None:
    """A step runs from the other foot's contact, which must begin a stride that overlaps."""
    time_s, side = strides["time_s"], strides["side"]
    strides["step_s"] = step_s = np.diff(time_s, prepend=np.nan)
    is_other_foot = (side[1:] != side[:-1]) | (side[1:] == 0)
    step_s[1:][~(is_other_foot & (step_s[1:] < strides["duration_s"][:-1] - 0.1))] = np.nan


def _add_double_support(strides: Columns) -> None:
    """Both feet are down for a stance, less the other's swing. A small offset changes neither."""
    stance_s = strides["stance_pct"] / 100 * strides["duration_s"]
    swing_s = strides["duration_s"] - stance_s
    double_s = (stance_s[1:] - swing_s[:-1]) + 0 * strides["step_s"][1:]
    strides["double_support_pct"][1:] = 100 * np.maximum(double_s, 0) / strides["duration_s"][1:]


def _are_in_step(strides: Columns) -> bool:
    share = strides["step_s"] / strides["duration_s"]
    return bool(np.count_nonzero(abs(share - 0.5) < 0.25) >= _LEAST_IN_STEP * (len(share) - 2))


def _steady_figures(strides: Columns, has_both_feet: bool) -> dict[str, float]:
    """Judge the whole walk as one bout, and mark its steady strides."""
    n, time_s = len(strides["time_s"]), strides["time_s"]
    fields = {name: strides[name].astype(np.float32) for name in (*MEASURES, "turning")} | {
        "time_s": time_s,
        "harmonics": np.zeros(n, np.uint8),
        "foot": np.array([0, 1, -1], np.int8)[strides["side"]],
        "basis": np.full(n, steadiness.TRUNK if has_both_feet else steadiness.SWINGS, np.int8),
    }
    ends_s = time_s + strides["duration_s"]
    # The strides on either side of a pause are as unfit as those of a turn.
    before_pause = np.flatnonzero(time_s[1:] > ends_s[:-1] + 0.1)
    fields["turning"][[*before_pause, *before_pause + 1]] = 1
    end_s = ends_s.max(initial=0)
    whole = {"time_s": time_s[:1] if n else np.zeros(1)}
    whole["duration_s"] = end_s - whole["time_s"]
    strides["steady"] = np.zeros(n, bool)
    return {name: v[0] for name, v in describe_bouts(whole, fields, strides["steady"]).items()}


def _sides(strides: Columns) -> pa.Table:
    codes = np.unique(strides["side"])
    chosen = [strides["steady"] & (strides["side"] == code) for code in codes]
    columns = {
        "side": arrow.labels(codes, SIDES),
        "strides": np.array([np.count_nonzero(each) for each in chosen], np.int64),
    }
    for name in MEASURES:
        known = [values[~np.isnan(values)] for values in map(strides[name].__getitem__, chosen)]
        columns[name] = np.array([known_mean(values) for values in known])
        columns[f"sd_{name}"] = np.array([v.std(ddof=1) if len(v) > 1 else np.nan for v in known])
    return arrow.table(columns, None)


def _of_bouts(trial: Trial, name: str) -> float:
    """Return the mean of a figure over the bouts, by their steady strides."""
    bouts = trial.columns("bouts")
    weights = bouts["steady_strides"] * ~np.isnan(bouts[name])
    return float(np.nan_to_num(bouts[name]) @ weights / weights.sum()) if weights.sum() else np.nan


def _notices(trials: dict[str, Trial], strides: Columns) -> list[Notice]:
    is_measured = not np.isnan(strides["length_m"]).all()
    unsaid = ["no_height"] * is_measured + ["gait_null"] * (len(trials) == 2)
    own = [[n for n in trial.notices if n.code not in unsaid] for trial in trials.values()]
    notices = [
        each if each in own[0] and each in own[-1] else prefixed(f"{side.capitalize()}: ", each)
        for side, some in zip(trials, own, strict=True)
        for each in some
    ]
    if len(trials) == 2 and len(strides["time_s"]) and not is_measured:
        lacks = "a gyroscope on the foot, at 40 Hz or more"
        if np.isnan(strides["stance_pct"]).all():
            lacks += "; stance and double support need a gyroscope"
        notices.append(GAIT_NULL(f"Part of the gait is null: a stride's length needs {lacks}."))
    return list(dict.fromkeys(notices))


def _describe(trials: dict[str, Trial], offset_s: float) -> Walk:
    strides, first = _merged(trials, offset_s), next(iter(trials.values()))
    notices = _notices(trials, strides)
    _add_steps(strides)
    has_both_feet = _are_in_step(strides)
    if not has_both_feet:
        strides["step_s"][:] = np.nan
    if len(trials) == 2 and has_both_feet:
        _add_double_support(strides)
    elif len(trials) == 2:
        text = (
            "The two feet do not take turns, so step times and double support are null. If the "
            "recordings did not start together, give offset_s (--offset)."
        )
        notices.append(FEET_OUT_OF_STEP(text))

    figures = _steady_figures(strides, has_both_feet)
    means = {name: known_mean(strides[name][strides["steady"]]) for name in MEASURES}
    if not strides["steady"].any():
        notices.append(NO_WALK("The walk has no steady strides, so its figures are null."))
    is_modelled = bool(np.isnan(means["length_m"])) and len(trials) == 1
    length_m = _of_bouts(first, "stride_length_m") if is_modelled else means["length_m"]
    numbers = {
        "speed_m_s": length_m / means["duration_s"],
        "stride_length_m": length_m,
        "cadence_spm": 120 / means["duration_s"],
        "stride_duration_s": means["duration_s"],
        "stance_pct": means["stance_pct"],
        "double_support_pct": means["double_support_pct"],
        "stride_time_cv_pct": figures["stride_time_cv_pct"],
        "step_time_cv_pct": figures["step_time_cv_pct"],
        "step_asymmetry_pct": figures["step_asymmetry_pct"],
        "harmonic_ratio": _of_bouts(first, "harmonic_ratio"),
    }
    if np.isnan(numbers["step_asymmetry_pct"]):  # the trunk tells the feet apart without a name
        numbers["step_asymmetry_pct"] = _of_bouts(first, "step_asymmetry_pct")
    summaries = [trial.result.summary for trial in trials.values()]
    summary = {
        "name": " and ".join(each["name"] for each in summaries if each["name"]) or None,
        "simulated": any(each["simulated"] for each in summaries),
        "start": summaries[0]["start"],
        "strides": len(strides["time_s"]),
        "steady_strides": int(np.count_nonzero(strides["steady"])),
        **{name: None if np.isnan(v) else round(float(v), 4) for name, v in numbers.items()},
        "length_is_modelled": is_modelled,
        "turns": summaries[0]["turns"],
        "warnings": texts(notices),
        "notices": [*map(as_json, notices)],
    }
    columns = {name: strides[name] for name in (*_OF_STRIDES, "steady")} | {
        "side": arrow.labels(strides["side"], SIDES),
        "turning": arrow.numbers(strides["turning"] > 0, ~np.isnan(strides["turning"])),
    }
    signals = {}
    for side, trial in trials.items():
        sizes_g = np.linalg.norm(trial.even(trial.recording.xyz), axis=1)
        times_s = np.arange(len(sizes_g)) / trial.recording.rate_hz
        for gap in trial.result.gaps.to_pylist():
            sizes_g[
                slice(*times_s.searchsorted([gap["time_s"], gap["time_s"] + gap["duration_s"]]))
            ] = np.nan
        signals[side] = times_s + offset_s * (side == "right"), sizes_g
    results = {side: trial.result for side, trial in trials.items()}
    return Walk(summary, arrow.table(columns, None), _sides(strides), results, notices, signals)
