"""The public walks and runs whose speed is known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.accuracy.contacts import gait_recordings
from benchmarks.accuracy.foot_strides import foot_strides
from benchmarks.accuracy.seconds import Trial, trials
from benchmarks.datasets import read_index
from gaitcore.analysis import measure
from gaitcore.schema.sites import site_of

_PLACEMENTS = {
    "lower_back": "waist",
    "torso": "chest",
    "arm": "wrist",
    "leg": "thigh",
    "foot": "ankle",
}
_DSA_SPEEDS_M_S = {"a10": 4 / 3.6, "a12": 8 / 3.6}
_SETTLING_S = 2
_LEAST_STRIDES = 6


@dataclass(frozen=True)
class Walk:
    source: str
    trial: Trial
    start_s: float
    stop_s: float
    speed_m_s: float
    height_m: float | None
    gait: str = "walk"

    @property
    def person(self) -> str:
        # The two SLE sets number their people alike and may share some, so they go out together.
        return f"{self.source.split('_')[0]} {self.trial.subject}"

    @property
    def placement(self) -> str:
        name = self.trial.row["placement"].removeprefix("left_").removeprefix("right_")
        return _PLACEMENTS.get(name, name)

    @property
    def site(self) -> str:
        return site_of(self.placement)

    @property
    def distance_m(self) -> float:
        return self.speed_m_s * (self.stop_s - self.start_s)

    @property
    def group(self) -> str:
        if self.source == "sle_paths":
            return f"sle_paths {'108' if self.distance_m > 50 else '15'} m"
        return self.source + (", running" if self.gait == "run" else "")

    @cached_property
    def seconds(self) -> np.ndarray:
        return measure(self.trial.xyz, self.trial.rate_hz, placement=self.placement).seconds

    def covers(self, time_s: np.ndarray) -> np.ndarray:
        """Return whether the middle of each second is within the stretch of known speed."""
        return (self.start_s <= time_s + 0.5) & (time_s + 0.5 <= self.stop_s)


def _listed(source: str, table: str) -> Iterator[tuple[Trial, dict[str, str]]]:
    known = {(row["file"], row["array"]): row for row in read_index(f"activity/{source}", table)}
    for each in trials(source, lambda row: (row["file"], row["array"]) in known):
        yield each, known[each.row["file"], each.row["array"]]


def _steady(source: str, trial: Trial, speed_m_s: float, height_m: float | None) -> Walk:
    stop_s = len(trial.xyz) / trial.rate_hz - _SETTLING_S
    gait = "run" if speed_m_s > 2 else "walk"
    return Walk(source, trial, _SETTLING_S, stop_s, speed_m_s, height_m, gait)


def _by_the_feet(source: str) -> Iterator[Walk]:
    """Yield each sensor's straight walks, at the speed that the feet's gyroscopes give."""
    together = defaultdict(list)
    for each in gait_recordings(source):
        together[each.subject, each.row["recording"]].append(each)
    for sensors in together.values():
        first = sensors[0]
        spans = first.walks_s
        if source == "stroke":  # its treadmill runs on between the spans
            spans = [(spans[0][0], spans[-1][1])]
        for start_s, stop_s in spans:
            is_inside = (start_s <= first.contacts_s) & (first.contacts_s <= stop_s)
            strides = np.vstack(
                [
                    foot_strides(
                        foot, foot.contacts_s[is_inside & (foot.sides == foot.row["side"])]
                    )
                    for foot in sensors
                    if foot.row["placement"] == "foot"
                ]
            )
            if len(strides) < _LEAST_STRIDES:
                continue
            starts_s, stops_s, lengths_m = strides.T
            first_s = starts_s.min() + _SETTLING_S
            speed_m_s = float(np.median((lengths_m / (stops_s - starts_s))[stops_s > first_s]))
            height_m = float(first.row["height_m"] or 0) or None
            for each in sensors:
                trial = Trial(each.subject, "walk", each.xyz, each.rate_hz, each.row)
                yield Walk(source, trial, first_s, stops_s.max(), speed_m_s, height_m)


def known_walks() -> Iterator[Walk]:
    for source in ("sle_paths", "sle_treadmill", "mobgap_speed"):
        for trial, row in _listed(source, "speed.csv"):
            figures = (float(row[name]) for name in ("start_s", "stop_s", "speed_m_s", "height_m"))
            yield Walk(source, trial, *figures)
    for trial, row in _listed("slade_energy", "energy.csv"):
        if row["activity"] in ("walk", "run"):
            yield _steady("slade_energy", trial, float(row["speed_m_s"]), float(row["height_m"]))
    for trial in trials("dsa", lambda row: row["label"] in _DSA_SPEEDS_M_S):
        yield _steady("dsa", trial, _DSA_SPEEDS_M_S[trial.label], None)
    for source in ("ipol", "stroke", "gaitmap"):
        yield from _by_the_feet(source)
