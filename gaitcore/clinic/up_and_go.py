"""The timed up-and-go test: rise, walk 3 m, turn, walk back, turn and sit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from gaitcore.clinic.seating import REACH_S, Seating, Span
from gaitcore.clinic.trial import Floats, Trial, run_trial
from gaitcore.errors import InputError
from gaitcore.io.opening import Readable
from gaitcore.mobility.hindsight import GAIT_NULL, KINDS
from gaitcore.mobility.placing import ON_BODY
from gaitcore.results.result import Result
from gaitcore.schema.notices import Notice, NoticeKind, as_json, texts
from gaitcore.schema.sites import PLACE_OF, check_placement
from gaitcore.utils import arrow

NO_TEST = NoticeKind(
    "no_test",
    "The recording shows no up-and-go test.",
    "Record from before the rising until after the sitting-down.",
)
TEST_CUT = NoticeKind(
    "test_cut",
    "An up-and-go test has no stillness before or after it, so its duration is doubtful.",
    "Record 2 s of sitting still at each end.",
)
SEVERAL_TESTS = NoticeKind(
    "several_tests",
    "A recording has several up-and-go tests, and the first was timed.",
    "Cut it into one recording for each.",
)

_LEAST_TURN_DEG = 90
_MOST_TURN_DEG = 230
_LONGEST_TURN_PAUSE_S = 1.5
_LEAST_THIGH_TILT_DEG = 30  # a seated thigh lies far from how it hangs; a trunk leans a little
_LEAST_MOMENTS = 4
_USUAL_TRANSITION_S = 1.25


@dataclass(frozen=True, repr=False)
class UpAndGo:
    """A timed up-and-go test.

    Attributes
    ----------
    time_s, duration_s : float or None
        When the wearer began to rise, and how long it was until they sat still again. None if the
        recording shows no test.
    phases : pyarrow.Table
        `phase`, `time_s`, `duration_s`, `steps` and `angle_deg`. With a gyroscope the phases are
        ``sit_to_stand``, ``walk_out``, ``turn``, ``walk_back``, ``turn_to_sit`` and
        ``stand_to_sit``. Without one, all between the first and the last is ``walk``.
    notices : list of Notice
        What was lost, doubtful or left null.
    result : Result
        The recording's steps, strides, turns and transitions.
    """

    time_s: float | None
    duration_s: float | None
    phases: pa.Table
    notices: list[Notice]
    result: Result

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return texts(self.notices)

    @property
    def summary(self) -> dict[str, Any]:
        """All but `result`, ready for JSON."""
        return {
            "name": self.result.summary["name"],
            "time_s": self.time_s,
            "duration_s": self.duration_s,
            "phases": self.phases.to_pylist(),
            "warnings": self.warnings,
            "notices": [*map(as_json, self.notices)],
        }

    def __repr__(self) -> str:
        return (
            f"<UpAndGo: {'none found' if self.duration_s is None else f'{self.duration_s:.1f} s'}>"
        )

    def __str__(self) -> str:
        if self.duration_s is None:
            return "No up-and-go test was found."
        lines = [f"Timed up-and-go  {self.duration_s:5.1f} s"]
        for row in self.phases.to_pylist():
            line = f"  {row['phase'].replace('_', ' '):15}{row['duration_s']:5.1f} s"
            if angle_deg := row["angle_deg"]:
                line += f"  {abs(angle_deg):.0f} degrees {'left' if angle_deg > 0 else 'right'}"
            elif row["phase"].startswith("walk"):
                line += f"  {row['steps']} step{'s' * (row['steps'] != 1)}"
            lines.append(line)
        return "\n".join(lines)


def timed_up_and_go(
    source: Readable,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    gyro: ArrayLike | None = None,
    placement: str | None = None,
    axes: str | None = None,
    **read_options: Any,
) -> UpAndGo:
    """Time an up-and-go test and its phases.

    Parameters
    ----------
    source, rate_hz, time_s, gyro, axes, read_options : as for `analyze`. The recording may begin
        and end with the sensor being handled.
    placement : pocket, thigh, waist or chest. Without one, a pocket and the waist are both tried.

    Returns
    -------
    UpAndGo

    Examples
    --------
    >>> test = gc.timed_up_and_go(gc.simulate_up_and_go(), placement="waist")
    >>> round(test.duration_s), test.phases.num_rows
    (12, 6)
    """
    if PLACE_OF[check_placement(placement)].segment not in ON_BODY:
        raise InputError(
            f"an up-and-go test cannot be timed with the placement {placement}: wear the sensor in "
            "a trouser pocket, or on the thigh, the waist or the chest"
        )
    read_options |= {"time_s": time_s, "gyro": gyro}
    trials = [
        run_trial(source, rate_hz, {"placement": each, "axes": axes}, read_options)
        for each in ([placement] if placement else ["pocket", "waist"])
    ]
    if not placement and _seated_tilt_deg(trials[0]) < _LEAST_THIGH_TILT_DEG:
        trials.reverse()  # so that the waist wins a tie
    return _time_test(max(trials, key=lambda trial: min(trial.result.transitions.num_rows, 2)))


def _seated_tilt_deg(trial: Trial) -> float:
    """Return how far the sensor points from its way in walking just before the first rising."""
    risings, steps_s = (
        _spans(trial, "transitions", "sit_to_stand"),
        trial.columns("steps")["time_s"],
    )
    if not risings or len(steps_s) < 2:
        return np.nan
    xyz = trial.even(trial.recording.xyz)
    time_s = np.arange(len(xyz)) / trial.recording.rate_hz
    seated, walking = (
        xyz[(time_s >= first_s) & (time_s <= last_s)].sum(axis=0)
        for first_s, last_s in ((risings[0].start_s - 1, risings[0].start_s), steps_s[[0, -1]])
    )
    return float(
        np.degrees(np.arctan2(np.linalg.norm(np.cross(seated, walking)), seated @ walking))
    )


def _time_test(trial: Trial) -> UpAndGo:
    notices = [each for each in trial.notices if each.code not in ("gait_null", "no_height")]
    steps_s, turns, seating = trial.columns("steps")["time_s"], _half_turns(trial), Seating(trial)
    outings = list(_outings(trial, seating, steps_s, turns))
    if not outings:
        text = "No up-and-go test was found: there is no walk between a rising and a sitting-down."
        return UpAndGo(None, None, _table({}, steps_s), [*notices, NO_TEST(text)], trial.result)
    if len(outings) > 1:
        text = f"The recording has {len(outings)} up-and-go tests, and the first was timed."
        notices.append(SEVERAL_TESTS(text))
    rising, walk, sitting = outings[0]
    turns = [each for each in turns if rising.start_s < each.start_s < sitting.end_s]
    start_s, is_still_before = seating.still_s(walk, rising, -1)
    end_s, is_still_after = seating.still_s(walk, sitting, 1)
    for where, is_still in (("before", is_still_before), ("after", is_still_after)):
        if not is_still:
            text = f"The wearer is not seen to sit still {where} the test, so it may be longer."
            notices.append(TEST_CUT(text))

    phases = _phases(Span(start_s, end_s), rising, sitting, turns)
    if len(phases) == 3:
        cause = "two were not found" if seating.has_gyro else "they need a gyroscope"
        if trial.recording.gyro is not None and not seating.has_gyro:
            cause = "the gyroscope hardly moves: check its units (--gyro-units)"
        notices.append(GAIT_NULL(f"The turns are not told from the walk, as {cause}."))
    return UpAndGo(start_s, end_s - start_s, _table(phases, steps_s), notices, trial.result)


def _spans(trial: Trial, table: str, kind: str | None = None) -> list[Span]:
    return [
        Span(row["time_s"], row["time_s"] + row["duration_s"], row.get("angle_deg", np.nan))
        for row in getattr(trial.result, table).to_pylist()
        if row.get("kind") == kind
    ]


def _half_turns(trial: Trial) -> list[Span]:
    """A frail walker turns in several parts."""
    turns: list[Span] = []
    for turn in _spans(trial, "turns"):
        last = turns[-1] if turns else Span(-np.inf, -np.inf)
        angle_deg = last.angle_deg + turn.angle_deg
        is_soon = turn.start_s - last.end_s < _LONGEST_TURN_PAUSE_S
        if is_soon and last.angle_deg * turn.angle_deg > 0 and abs(angle_deg) < _MOST_TURN_DEG:
            turns[-1] = Span(last.start_s, turn.end_s, angle_deg)
        else:
            turns.append(turn)
    return [each for each in turns if abs(each.angle_deg) >= _LEAST_TURN_DEG]


def _outings(
    trial: Trial, seating: Seating, steps_s: Floats, turns: list[Span]
) -> Iterator[tuple[Span, Span, Span]]:
    """Yield each test's rising, walk and sitting-down. A transition that was missed is an instant.

    A test has a walk, and two of these three: a rising, a sitting-down, and a pair of turns.
    """
    risings, sittings = (_spans(trial, "transitions", kind) for kind in KINDS[1:])
    risings = [*filter(seating.follows_rest, risings)]
    moments_s = np.sort([*steps_s, *(s for turn in turns for s in turn[:2])])
    cuts = np.flatnonzero(np.diff(moments_s) > REACH_S) + 1
    seated_s = [each.end_s for each in sittings] + [each.start_s for each in risings]
    for part_s in np.split(moments_s, np.union1d(cuts, moments_s.searchsorted(seated_s))):
        if len(part_s) < _LEAST_MOMENTS:
            continue
        walk = first_s, last_s, _ = Span(float(part_s[0]), float(part_s[-1]))
        before = [each for each in risings if -REACH_S < each.start_s - first_s <= 0]
        after = [each for each in sittings if 0 <= each.end_s - last_s < REACH_S]
        rising = before[-1] if before else seating.transition(walk, -1)
        sitting = after[0] if after else seating.transition(walk, 1)
        n_turns = sum(first_s <= each.start_s <= last_s for each in turns)
        if bool(rising) + bool(sitting) + (n_turns >= 2) >= 2:
            yield rising or Span(first_s, first_s), walk, sitting or Span(last_s, last_s)


def _phases(test: Span, rising: Span, sitting: Span, turns: list[Span]) -> dict[str, Span]:
    risen_s, sinking_s = rising.end_s, sitting.start_s
    if rising.start_s == rising.end_s:
        risen_s = test.start_s + _USUAL_TRANSITION_S
    if sitting.start_s == sitting.end_s:
        sinking_s = test.end_s - _USUAL_TRANSITION_S
    edges_s, angles_deg = {"sit_to_stand": risen_s, "walk": sinking_s}, {}
    if len(turns) >= 2:
        far, near = max(turns[:-1], key=lambda turn: abs(turn.angle_deg)), turns[-1]
        edges_s = {
            "sit_to_stand": risen_s,
            "walk_out": far.start_s,
            "turn": far.end_s,
            "walk_back": near.start_s,
            "turn_to_sit": near.end_s,
        }
        angles_deg = {"turn": far.angle_deg, "turn_to_sit": near.angle_deg}
    ends_s = np.maximum.accumulate(np.clip([*edges_s.values(), test.end_s], *test[:2])).tolist()
    return {
        name: Span(start_s, end_s, angles_deg.get(name, np.nan))
        for name, start_s, end_s in zip(
            [*edges_s, "stand_to_sit"], [test.start_s, *ends_s], ends_s, strict=False
        )
    }


def _table(phases: dict[str, Span], steps_s: Floats) -> pa.Table:
    starts_s, ends_s, angles_deg = np.array([*phases.values()]).reshape(-1, 3).T
    columns = {
        "phase": arrow.labels(np.arange(len(phases)), [*phases] or [""]),
        "time_s": starts_s,
        "duration_s": ends_s - starts_s,
        "steps": steps_s.searchsorted(ends_s) - steps_s.searchsorted(starts_s),
        "angle_deg": angles_deg,
    }
    return arrow.table(columns, None)
