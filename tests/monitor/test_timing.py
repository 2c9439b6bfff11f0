from types import SimpleNamespace

import numpy as np
import pytest

from gaitcore.io import Block, Gap
from gaitcore.monitor import timing
from gaitcore.monitor.stopping import Stop


@pytest.fixture
def clock(monkeypatch):
    """A wall clock that moves only when it is slept on."""
    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    clock.sleep = lambda duration_s: setattr(clock, "now_s", clock.now_s + duration_s)
    monkeypatch.setattr(timing, "time", clock)
    return clock


def block(start_s, duration_s):
    return Block(np.ones((10 * duration_s, 3)), start_s)


def test_a_replay_keeps_its_speed_and_hurries_through_gaps(clock):
    items = [block(0, 20), Gap(20, 1000), block(1020, 20)]
    blocks = [item for item in timing.paced(items, 10, 4, Stop()) if isinstance(item, Block)]
    assert clock.now_s == pytest.approx(5 + 1 + 5, abs=0.1)
    assert max(len(each.xyz) for each in blocks) <= 3
    time_s = np.concatenate([each.time_s for each in blocks])
    np.testing.assert_allclose(time_s, np.r_[0:200, 10200:10400] / 10)


@pytest.mark.parametrize(("burst_s", "gaps"), [(1, [Gap(1.0, 29.0)]), (30, [])])
def test_a_silence_is_a_gap_unless_the_samples_were_only_held_up(clock, burst_s, gaps):
    def arrivals():
        clock.sleep(0.9)
        yield block(0, 1)
        clock.sleep(30)
        yield block(1, burst_s)

    items = list(timing.with_silences(arrivals(), 10))
    assert items[1:-1] == gaps
    assert items[-1].time_s[-1] == pytest.approx(30.9)
