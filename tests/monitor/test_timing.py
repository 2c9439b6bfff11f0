from types import SimpleNamespace

import numpy as np
import pytest

from gaitcore.io import Block, Gap, Source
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


def arrive(schedule, *, is_port=True, time_column=None):
    """Pass items through, each given with when it came and how often the source had been lost."""
    link = SimpleNamespace(is_port=is_port, arrived_s=0.0, n_losses=0, loss=None)
    source = Source(10, lambda: iter([]), metadata={"time_column": time_column})

    def items():
        for link.arrived_s, link.n_losses, item in schedule:
            yield item

    return list(timing.Arrivals(link, source).timed(items())), source.warnings


def gaps_of(items):
    gaps = [item for item in items if isinstance(item, Gap)]
    return [(round(gap.time_s, 3), round(gap.duration_s, 3)) for gap in gaps]


@pytest.mark.parametrize(("burst_s", "gaps"), [(1, [(1, 29)]), (30, [])])
def test_a_silence_is_a_gap_unless_the_samples_were_only_held_up(burst_s, gaps):
    items, _ = arrive([(1, 0, block(0, 1)), (31, 0, block(1, burst_s))])
    assert gaps_of(items) == gaps
    assert items[-1].time_s[-1] == pytest.approx(30.9)


@pytest.mark.parametrize(("steady_s", "gaps"), [(1, []), (8, [(8, 29)])])
def test_a_pipe_has_silences_only_once_it_has_run_in_real_time(steady_s, gaps):
    steady = [(second + 1, 0, block(second, 1)) for second in range(steady_s)]
    items, _ = arrive([*steady, (steady_s + 30, 0, block(steady_s, 1))], is_port=False)
    assert gaps_of(items) == gaps


@pytest.mark.parametrize(
    "after",
    [[block(5, 1), block(6, 1)], [block(5, 1), Gap(6, 20), block(26, 1)]],
    ids=["the clock restarted", "the clock ran on"],
)
def test_the_time_that_a_timed_source_was_away_counts_once(after):
    schedule = [(5, 0, block(0, 5)), *((27, 1, item) for item in after)]
    items, _ = arrive(schedule, time_column="time")
    assert [duration_s for _, duration_s in gaps_of(items)] == [20]
    assert items[-1].time_s[-1] == pytest.approx(26.9)


@pytest.mark.parametrize(
    ("true_hz", "advice"), [(10.2, None), (11, "--rate 11,"), (5, "--rate 5,"), (1e5, None)]
)
def test_a_wrong_rate_is_told_once_despite_jitter_and_a_silence(true_hz, advice):
    times_s = np.arange(300) * 10 / true_hz
    times_s += np.random.default_rng(0).uniform(0, 0.02, 300) + 20 * (np.arange(300) > 150)
    _, warnings = arrive([(time_s, 0, block(i, 1)) for i, time_s in enumerate(times_s)])
    assert [advice in warning for warning in warnings] == [True] * (advice is not None)
