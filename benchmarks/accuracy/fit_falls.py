"""Fits the weights of a fall's evidence: python -m benchmarks.accuracy.fit_falls

It prints EVIDENCE_WEIGHTS for gaitcore/activity/falls.py. Little handling has been recorded, so
wrists stand in for a sensor in the hand.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

import gaitcore as gc
from benchmarks.accuracy.activity_model.network import balanced
from benchmarks.accuracy.seconds import Trial, trials
from benchmarks.datasets import long_recordings, read_index, step_recording
from gaitcore.activity.falls import EVIDENCE_WEIGHTS, fall_settings
from gaitcore_c.activity.falls import decided_terms
from gaitcore_c.records import FALL_STATUSES

TRUNK = ("waist", "chest", "torso", "lower_back")
# How much each kind of landing counts in all. A missed fall is worse than a false one.
SHARES = {"fall": 700, "trunk": 100, "handled": 100, "wrist": 100}
_ACCEPTING = fall_settings(gc.LandingFalls(sooner_s=0), None)
_ACCEPTING["weights"] = [1.0] + [0.0] * (len(EVIDENCE_WEIGHTS) - 1)


class Landings(NamedTuple):
    """A row for each landing that passes the thresholds, after which the sensor stays down."""

    terms: np.ndarray
    kind: np.ndarray
    source: np.ndarray
    subject: np.ndarray


def is_fall(clip: Trial) -> bool:
    return clip.label == "fall" or clip.label.startswith("F")


def thinned(clip: Trial, step: int) -> Trial:
    return replace(clip, xyz=clip.xyz[::step], rate_hz=clip.rate_hz / step)


def clipped(clip: Trial) -> Trial:
    return replace(clip, xyz=clip.xyz.clip(-2, 2))


def whole(source: str, placement: str) -> Iterator[Trial]:
    for subject, xyz, rate_hz in long_recordings(source, placement):
        yield Trial(subject, "", xyz, rate_hz, {})


def unworn() -> Iterator[Trial]:
    """Yield lendt's sensors before the first label and after the last: handled, or on a desk."""
    segments = read_index("days/lendt", "segments.csv")
    for each in whole("lendt", "thigh"):
        own = [row for row in segments if row["subject"] == each.subject]
        first = int(each.rate_hz * min(float(row["start_s"]) for row in own))
        last = int(each.rate_hz * max(float(row["stop_s"]) for row in own))
        yield from (
            replace(each, xyz=xyz) for xyz in (each.xyz[:first], each.xyz[last:]) if len(xyz)
        )


def step_recordings(*sources: str) -> Iterator[Trial]:
    for row in read_index("steps"):
        if row["source"] in sources:
            time_s, xyz = step_recording(row["name"])
            even = gc.resample(xyz, None, 50, time_s=time_s)
            yield Trial(row["subject"], "", even, 50, row)


def _recordings() -> Iterator[tuple[str, str, Trial]]:
    for source in ("sisfall", "umafall", "smartfall", "dsa", "weda_fall"):
        for clip in trials(source):
            if clip.row["placement"] == "wrist" and not is_fall(clip):
                yield "wrist", source, clip
            elif clip.row["placement"] in TRUNK:
                poorer = [clipped(thinned(clip, 4)), thinned(clip, 8), thinned(clip, 16)]
                for each in clip, *(poorer if clip.rate_hz == 200 else [clipped(clip)]):
                    yield "fall" if is_fall(clip) else "trunk", source, each
    for source in ("harth", "har70"):
        yield from (("trunk", "harth", each) for each in whole(source, "lower_back"))
    yield from (("handled", "lendt", each) for each in unworn())
    yield from (("handled", "phones", e) for e in step_recordings("oxford", "aosa", "weallwalk"))
    yield from (("wrist", "wrists", each) for each in whole("wrist_hours", "wrist"))
    yield from (("wrist", "wrists", each) for each in step_recordings("pebble", "bangle"))


def gather() -> Landings:
    rows = []
    for kind, source, clip in _recordings():
        xyz = np.ascontiguousarray(clip.xyz, np.float32)
        found = [
            terms
            for status, terms in decided_terms(_ACCEPTING, clip.rate_hz, xyz)
            if FALL_STATUSES[status] == "confirmed"
        ]
        # A clip of a fall may hold other landings, and the hardest is taken for the fall.
        kept = sorted(found)[-1:] if kind == "fall" else found
        rows += [(terms, kind, source, f"{source} {clip.subject}") for terms in kept]
    return Landings(*map(np.array, zip(*rows, strict=True)))


def fit(landings: Landings, kept: np.ndarray | slice = slice(None)) -> tuple[float, ...]:
    terms, kind, source, _ = (column[kept] for column in landings)
    weights = balanced(kind, source) * [SHARES[each] for each in kind]
    model = LogisticRegression(max_iter=1000).fit(terms[:, 1:], kind == "fall", weights)
    return tuple(np.append(model.intercept_, model.coef_).round(1).tolist())


if __name__ == "__main__":
    print(fit(gather()))
