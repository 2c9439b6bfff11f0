from collections import namedtuple
from itertools import pairwise

import numpy as np
import pytest
from movements import leaning, second_records, topple
from support import random_slices

import gaitcore as gc
from gaitcore.activity.falls import EVIDENCE_WEIGHTS, fall_settings
from gaitcore.schema.wearer import parse_axes
from gaitcore_c.activity.falls import Detector
from gaitcore_c.records import FALL, FALL_STATUSES

MOST = (5, 1.7, 1.8, 2)
Landing = namedtuple("Landing", "tick before speed jolt turn odds may_slump")


def angle_deg(a, b):
    return np.degrees(np.arccos(np.clip(a @ b / np.linalg.norm(a) / np.linalg.norm(b), -1, 1)))


class PlainLandings:
    """The rule of docs/methods/falls.md, for a signal that starts and ends still."""

    rule = gc.LandingFalls()

    def __init__(self, xyz, rate_hz, up=None):
        n_ticks = int(len(xyz) / rate_hz * 10)
        edges = np.ceil(np.arange(n_ticks + 1) * rate_hz / 10 - 1e-6).astype(int)
        self.means = np.array([xyz[a:b].mean(axis=0) for a, b in pairwise(edges)])
        self.peaks = np.maximum.reduceat(np.linalg.norm(xyz[: edges[-1]], axis=1), edges[:-1])
        self.ticks_s, self.up = np.diff(edges) / rate_hz, up

    def mean(self, start, stop):
        return self.means[start:stop].mean(axis=0)

    def change_g(self, start, stop):
        return abs(np.diff(self.means[start - 1 : stop], axis=0)).sum(axis=1).mean()

    def path_deg(self, start, stop):
        halves = [self.mean(end - 5, end) for end in range(stop, max(start, 0) + 4, -5)]
        return sum(turn for a, b in pairwise(halves) if (turn := angle_deg(a, b)) >= 15)

    def is_down(self, before, after, speed):
        rule = self.rule
        least_deg = rule.hard_turn_deg if speed >= rule.hard_landing_m_s else rule.turn_deg
        is_tilted = self.up is None or angle_deg(self.up, after) >= rule.tilt_deg
        return angle_deg(before, after) >= least_deg and is_tilted

    def velocity(self, k, before, after):
        around = self.means[k - 15 : k + 11]
        nearer = [after if angle_deg(g, after) < angle_deg(g, before) else before for g in around]
        excess_g = np.linalg.norm(around, axis=1) - np.linalg.norm(nearer, axis=1)
        return 9.80665 * np.cumsum([0, *excess_g * self.ticks_s[k - 15 : k + 11]])

    def landing(self, k):
        """Return what is known of a landing that is worth following, or None."""
        if self.peaks[k] < max(self.rule.impact_g, self.peaks[k - 3 : k + 11].max()):
            return None
        before, after = self.mean(k - 30, k - 15), self.mean(k + 5, k + 11)
        velocity = self.velocity(k, before, after)
        speed, gained = np.ptp(velocity), (np.maximum.accumulate(velocity) - velocity).max()
        if speed < self.rule.landing_m_s or not self.is_down(before, after, speed):
            return None
        jolt = np.linalg.norm(np.diff(self.means[k - 3 : k + 4], axis=0), axis=1).max()
        turn, flatness = angle_deg(before, after), abs(before[2]) / np.linalg.norm(before)
        terms = np.minimum([self.peaks[k] / 1.6, gained / 0.9, turn / 45, jolt / 0.9], MOST)
        handling = [self.path_deg(k - 50, k - 10) / 150, max(flatness - 0.85, 0) / 0.15]
        odds = np.dot(EVIDENCE_WEIGHTS[:-1], [1, np.log(terms[0]), *terms[1:], *handling])
        is_calm = sum(handling) < 0.8 and self.change_g(k - 30, k - 15) <= 0.2
        may_slump = odds >= -6 and gained >= 0.2 and is_calm
        found = Landing(k, before, speed, jolt, turn, odds, may_slump)
        return found if odds >= 0 or may_slump else None

    def verdict(self, landing, stop):
        k, before, speed, jolt, turn, odds, may_slump = landing
        after, since = self.mean(stop - 5, stop), self.path_deg(k + 5, stop)
        change_g = self.change_g(max((k + 5 + stop) // 2, stop - 20), stop)
        is_clear, is_due = turn >= 65 and odds >= 0, stop == k + 51
        is_up = angle_deg(before, after) < 26.25
        haste = max(k + 50.5 - stop, 0) / 30
        allowed_g = 0.25 * np.interp(haste, [0, 1], [1.5 if is_clear else 1, 0.6])
        is_down = not is_up and self.is_down(before, after, speed) and change_g <= allowed_g
        odds += EVIDENCE_WEIGHTS[-1] * min(since / 150, 1)
        if is_down and stop > k + 20 and odds >= 2.5 * haste:
            return "confirmed"
        if is_down and is_due:
            return "confirmed" if may_slump and jolt >= 20 * change_g and since < 30 else "doubted"
        return ("recovered" if is_clear else "unclear") if is_up or is_due else None

    def events(self):
        """Yield each event's status or the reason for it, with its time, peak and turn."""
        busy_until = 0
        for k in np.flatnonzero(self.peaks >= self.rule.impact_g):
            if k + 11 > busy_until and (landing := self.landing(k)):
                yield "suspected", (k + 0.5) / 10, self.peaks[k], landing.turn
                stop = next(n for n in range(k + 12, k + 52) if self.verdict(landing, n))
                verdict, after = self.verdict(landing, stop), self.mean(stop - 5, stop)
                yield verdict, (k + 0.5) / 10, self.peaks[k], angle_deg(landing.before, after)
                busy_until = k + 50 if verdict == "confirmed" else stop


def random_episode(rng, rate_hz):
    """A topple of any strength, from upright or from a table, with or without fumbling first."""
    turn_deg = rng.choice([90, rng.uniform(20, 100)])
    drop_g, impact_g, down_s = rng.uniform([0, 0.6, -1], [0.9, 3, 8])
    start_deg = rng.choice([0, -90, -90, rng.uniform(-70, 10)])
    xyz = topple(rate_hz, turn_deg, drop_g, impact_g, max(down_s, 1), start_deg)
    t = np.arange(len(xyz)) / rate_hz
    if rng.random() < 0.3:
        xyz[t < 3] = leaning(start_deg + rng.uniform(10, 60) * np.sin(np.pi * t[t < 3] / 1.5))
    return xyz + rng.normal(0, rng.choice([0.002, 0.06]), xyz.shape)


def collect(calls):
    out, events = np.zeros(4, FALL), [np.zeros(0, FALL)]
    for call, *arguments in calls:
        events.append(out[: call(*arguments, out.view(np.uint8))].copy())
    return np.concatenate(events)


def detect(xyz, rate_hz, rng=None, axes=None):
    detector = Detector(fall_settings(gc.LandingFalls(), parse_axes(axes)), rate_hz)
    planes = np.vstack([xyz.T, np.linalg.norm(xyz, axis=1)]).astype(np.float32)
    cuts = {*range(0, len(xyz), int(rate_hz)), len(xyz)}
    if rng is not None:
        cuts |= {part.start for part in random_slices(len(xyz), rng, len(xyz) // 20)}
    calls = [(detector.process, planes[:, a:b].copy()) for a, b in pairwise(sorted(cuts))]
    return collect([*calls, (detector.flush,)])


def statuses(events):
    return [FALL_STATUSES[code] for code in events["status"]]


@pytest.mark.parametrize("axes", [None, "up=+y"])
@pytest.mark.parametrize("rate_hz", [12.5, 25, 600 / 7, 98.9, 100, 104.3, 200])
def test_landings_match_a_plain_version_however_they_are_cut(rng, rate_hz, axes):
    xyz = np.concatenate([random_episode(rng, rate_hz) for _ in range(70)])
    expected = list(PlainLandings(xyz, rate_hz, axes and np.array([0, 1, 0])).events())
    verdicts = [verdict for verdict, *_ in expected]
    assert len(set(verdicts)) >= 4

    whole = detect(xyz, rate_hz, axes=axes)
    assert statuses(whole) == [each if each in FALL_STATUSES else "dismissed" for each in verdicts]
    assert whole["recovered"].tolist() == [each == "recovered" for each in verdicts]
    found = np.column_stack([whole[name] for name in ("time_s", "peak_g", "turn_deg")])
    np.testing.assert_allclose(found, [figures for _, *figures in expected], atol=0.02)
    np.testing.assert_array_equal(detect(xyz, rate_hz, rng, axes), whole)


@pytest.mark.parametrize("rate_hz", [5, 6.25, 7, 9.9])
def test_under_10_hz_the_clock_holds_though_some_tenths_are_empty(rng, rate_hz):
    xyz = np.vstack([np.tile([0.0, 1, 0], (round(1000 * rate_hz), 1)), topple(rate_hz, impact_g=0)])
    xyz[round(1004.6 * rate_hz)] *= 3
    events = detect(xyz, rate_hz)
    assert statuses(events) == ["suspected", "confirmed"]
    np.testing.assert_allclose(events["time_s"], 1004.6, atol=0.15)
    np.testing.assert_allclose(events["turn_deg"], 90, atol=1)
    np.testing.assert_array_equal(detect(xyz, rate_hz, rng), events)


@pytest.mark.parametrize(
    ("end_s", "expected"),
    [
        (5.2, []),
        (5.5, ["suspected", "unconfirmed"]),
        (6.65, ["suspected", "unconfirmed"]),
        (6.75, ["suspected", "confirmed"]),
    ],
)
def test_the_end_of_the_signal_confirms_nothing(end_s, expected):
    assert statuses(detect(topple(100)[: round(100 * end_s)], 100)) == expected


@pytest.mark.parametrize(
    ("isvm", "expected"),
    [
        ([3, 80, 4, 3, 3, 3, 3, 3], ["suspected", "confirmed"]),
        ([3, 50, 20, 20, 9.9, 3, 3, 3, 3, 3], ["suspected", "confirmed"]),
        ([3, 80, 4, 3, 3, 3, 3], ["suspected", "unconfirmed"]),
        ([3, 80, 4, 3, 10, 3, 3, 3, 3, 3], ["suspected", "dismissed"]),
        ([3, 49, 4, 3, 3, 3, 3, 3], []),
        ([3, 80, 20, 20, 20, 3, 3, 3, 3, 3, 3], []),
    ],
)
def test_the_published_rule_second_by_second(isvm, expected):
    rows = second_records(len(isvm), isvm=isvm, svm_max_g=np.divide(isvm, 20), mean_g=[0, 0, 1])
    detector = Detector(fall_settings(gc.IsvmFalls(), None), 100)
    calls = [(detector.second, rows[i : i + 1].view(np.uint8)) for i in range(len(rows))]
    events = collect([*calls, (detector.flush,)])
    assert statuses(events) == expected
    assert (events["time_s"] == 1.5).all()
    assert (events["peak_g"] == isvm[1] / 20).all()
