from itertools import pairwise

import numpy as np
import pytest
from movements import second_records, topple
from support import random_slices

import gaitcore as gc
from gaitcore.activity.falls import fall_settings
from gaitcore.wearing import parse_axes
from gaitcore_c.activity.falls import Detector
from gaitcore_c.records import FALL, FALL_STATUSES


def angle_deg(a, b):
    return np.degrees(np.arccos(np.clip(a @ b / np.linalg.norm(a) / np.linalg.norm(b), -1, 1)))


def plain_landings(xyz, rate_hz, up=None):
    """Yield each event's status, time, peak and turn, for a signal that starts and ends still."""
    rule = gc.LandingFalls()
    edges = np.ceil(np.arange(int(len(xyz) / rate_hz * 10) + 1) * rate_hz / 10 - 1e-6).astype(int)
    means = np.array([xyz[a:b].mean(axis=0) for a, b in pairwise(edges)])
    peaks = np.maximum.reduceat(np.linalg.norm(xyz[: edges[-1]], axis=1), edges[:-1])

    def is_down(before, after, speed):
        least_deg = rule.hard_turn_deg if speed >= rule.hard_landing_m_s else rule.turn_deg
        is_tilted = up is None or angle_deg(up, after) >= rule.tilt_deg
        return angle_deg(before, after) >= least_deg and is_tilted

    busy_until = 0
    for k in np.flatnonzero(peaks >= rule.impact_g):
        if k + 11 <= busy_until or peaks[k] < peaks[k - 3 : k + 11].max():
            continue
        before, after = means[k - 30 : k - 15].mean(axis=0), means[k + 5 : k + 11].mean(axis=0)
        around = means[k - 15 : k + 11]
        nearer = [after if angle_deg(g, after) < angle_deg(g, before) else before for g in around]
        excess_g = np.linalg.norm(around, axis=1) - np.linalg.norm(nearer, axis=1)
        velocity = np.cumsum([0, *excess_g * np.diff(edges)[k - 15 : k + 11]]) * 9.80665 / rate_hz
        speed = np.ptp(velocity)
        if speed < rule.landing_m_s or not is_down(before, after, speed):
            continue
        yield "suspected", (k + 0.5) / 10, peaks[k], angle_deg(before, after)
        for busy_until in range(k + 12, k + 52):
            after = means[busy_until - 5 : busy_until].mean(axis=0)
            if angle_deg(before, after) < 0.75 * rule.hard_turn_deg:
                break
        change_g = abs(np.diff(means[k + 30 : k + 51], axis=0)).sum(axis=1).mean()
        stayed = is_down(before, after, speed) and change_g <= rule.restless_g
        status = "confirmed" if stayed else "dismissed"
        yield status, (k + 0.5) / 10, peaks[k], angle_deg(before, after)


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
@pytest.mark.parametrize("rate_hz", [12.5, 25, 600 / 7, 100, 200])
def test_landings_match_a_plain_version_however_they_are_cut(rng, rate_hz, axes):
    ranges = np.array([(20, 100), (0, 0.9), (0.3, 3), (1, 10), (-70, 10)])
    episodes = [topple(rate_hz, *rng.uniform(*ranges.T)) for _ in range(40)]
    xyz = np.concatenate(episodes) + rng.normal(0, 0.01, (sum(map(len, episodes)), 3))
    expected = list(plain_landings(xyz, rate_hz, axes and np.array([0, 1, 0])))
    assert {status for status, *_ in expected} == set(FALL_STATUSES)

    whole = detect(xyz, rate_hz, axes=axes)
    assert statuses(whole) == [status for status, *_ in expected]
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
    [(5.2, []), (5.5, ["suspected", "confirmed"]), (7, ["suspected", "confirmed"])],
)
def test_a_signal_that_ends_early_is_judged_on_what_it_has(end_s, expected):
    assert statuses(detect(topple(100)[: round(100 * end_s)], 100)) == expected


@pytest.mark.parametrize(
    ("isvm", "expected"),
    [
        ([3, 80, 4, 3, 3, 3, 3, 3], ["suspected", "confirmed"]),
        ([3, 50, 20, 20, 9.9, 3, 3, 3, 3, 3], ["suspected", "confirmed"]),
        ([3, 80, 4, 3, 3, 3, 3], ["suspected", "dismissed"]),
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
