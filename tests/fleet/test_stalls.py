"""A link that stalls while a fall is being judged."""

from types import SimpleNamespace

import numpy as np
import pytest
from fleets import (
    HOUR_S,
    RATE_HZ,
    UNIX_S,
    assert_same_events,
    batches,
    gathered,
    own,
    pick,
    rows_of,
    serve,
)
from movements import AXES, stepping, still, topple

import gaitcore as gc
from gaitcore.fleet import fleet as serving
from gaitcore.fleet import seating

IMPACT_S = 24.65
FALLER = rows_of("a", np.vstack([stepping(110, 0.3, 20), topple(RATE_HZ, down_s=30)]))
CUT = round((IMPACT_S + 1.5) * RATE_HZ)
BEFORE, AFTER = pick(FALLER, slice(CUT)), pick(FALLER, slice(CUT, None))


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    for module in serving, seating:
        monkeypatch.setattr(module, "time", clock)
    return clock


def statuses(*updates):
    return own(gathered(updates), "a")["fall_alerts"]["status"].tolist()


def stalled(before=BEFORE, **options):
    fleet = gc.Fleet(RATE_HZ, "waist", AXES, **options)
    return fleet, [*map(fleet.push, batches(before))]


@pytest.mark.parametrize("stall_s", [3, 10])
def test_it_is_unconfirmed_after_stall_s_and_the_stream_goes_on(clock, stall_s):
    fleet, updates = stalled(stall_s=stall_s)
    assert statuses(*updates) == ["suspected"]
    clock.now_s = stall_s - 0.1
    assert not fleet.push()
    clock.now_s = stall_s
    (alert,) = fleet.push().fall_alerts
    assert (alert["id"], alert["status"]) == ("a", "unconfirmed")
    assert alert["time_s"] - UNIX_S == pytest.approx(IMPACT_S, abs=0.1)
    clock.now_s = 100
    assert not fleet.push()
    found = gathered([*updates, fleet.push(AFTER), fleet.flush()])
    assert found["fall_alerts"]["status"].tolist() == ["suspected", "confirmed"]
    assert_same_events(found, serve([FALLER], axes=AXES)[1])


@pytest.mark.parametrize("others_from_s", [UNIX_S, 0, UNIX_S + HOUR_S])
def test_the_rows_of_others_tell_the_time_too(clock, others_from_s):
    fleet = gc.Fleet(RATE_HZ, "waist", AXES)
    ours, told_s = batches(BEFORE), []
    for i, packet in enumerate(batches(rows_of("b", still([0, 1, 0], 60), from_s=others_from_s))):
        fleet.push(ours[i]) if i < len(ours) else None
        told_s += [i / 5] * statuses(fleet.push(packet)).count("unconfirmed")
    assert told_s == [pytest.approx(CUT / RATE_HZ + 10, abs=0.7)]


def test_the_wrong_dates_of_another_are_no_stall(clock):
    fleet, _ = stalled()
    other = rows_of("b", still([0, 1, 0], 8), from_s=UNIX_S + HOUR_S)
    assert not statuses(*map(fleet.push, batches(other)))


def test_a_fall_behind_a_lost_packet_is_not_held_back(clock):
    fleet, updates = stalled(pick(BEFORE, np.r_[:1100, 1110:CUT]))
    clock.now_s = 10
    assert not statuses(*updates) and statuses(fleet.push())[-1] == "unconfirmed"
    assert statuses(fleet.push(AFTER), fleet.flush()) == ["confirmed"]


@pytest.mark.parametrize("is_told", [False, True])
def test_it_is_told_once_wherever_the_wearer_is_restored(clock, is_told):
    fleet, _ = stalled()
    clock.now_s = 10 * is_told
    updates, other = [fleet.push()], gc.Fleet(RATE_HZ)
    other.restore(fleet.to_bytes("a"))
    clock.now_s = 20
    assert statuses(*updates, other.push()) == ["unconfirmed"]
    assert not statuses(other.flush())


def test_none_turns_it_off(clock):
    fleet, _ = stalled(stall_s=None)
    clock.now_s = 1e6
    assert not fleet.push() and statuses(fleet.flush()) == ["unconfirmed"]
