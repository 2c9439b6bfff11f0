import numpy as np
import pytest
from support import codes

import gaitcore as gc

PHASES = ["sit_to_stand", "walk_out", "turn", "walk_back", "turn_to_sit", "stand_to_sit"]


def timed(change, has_gyro=True):
    test = gc.simulate_up_and_go()
    gyro = change(test.gyro) if has_gyro else None
    return gc.timed_up_and_go(change(test.xyz), 100, gyro=gyro, placement="waist")


@pytest.mark.parametrize("placement", ["waist", None])
@pytest.mark.parametrize("rate_hz", [25, 100])
def test_the_phases_fill_the_simulated_test(rate_hz, placement):
    test = gc.timed_up_and_go(gc.simulate_up_and_go(rate_hz), placement=placement)
    phases = test.phases.to_pandas()
    assert (test.time_s, test.duration_s) == pytest.approx((2.5, 12), abs=0.3)
    assert list(phases.phase) == PHASES
    assert phases.duration_s.sum() == pytest.approx(test.duration_s)
    np.testing.assert_allclose(phases.time_s[1:] - 2.5, [1.4, 4.6, 6.6, 9.1, 10.6], atol=0.45)
    np.testing.assert_allclose(phases.angle_deg.dropna(), [180, 180], atol=8)


def test_without_a_gyroscope_the_walk_is_one_phase():
    test = timed(lambda rows: rows, has_gyro=False)
    assert test.phases["phase"].to_pylist() == ["sit_to_stand", "walk", "stand_to_sit"]
    assert test.duration_s == pytest.approx(12, abs=0.5)
    assert "gait_null" in codes(test)


def test_long_rests_change_nothing():
    test = timed(lambda rows: np.vstack([*[rows[:200]] * 15, rows, *[rows[:200]] * 4]))
    assert (test.time_s, test.duration_s) == pytest.approx((32.5, 12), abs=0.3)


def test_a_second_test_and_a_cut_one_are_told_of():
    twice = timed(lambda rows: np.vstack([rows, rows]))
    assert "several_tests" in codes(twice)
    assert twice.duration_s == pytest.approx(12, abs=0.3)
    assert "test_cut" in codes(timed(lambda rows: rows[:1380]))


def test_a_walk_is_no_test():
    test = gc.timed_up_and_go(gc.simulate_walk(), placement="waist")
    assert (test.duration_s, test.phases.num_rows) == (None, 0)
    assert "no_test" in codes(test)


def test_a_wrist_is_refused():
    with pytest.raises(gc.InputError, match="pocket"):
        gc.timed_up_and_go(gc.simulate_up_and_go(), placement="wrist")


@pytest.mark.parametrize("slowness", [2, 3])
def test_a_frail_walker_is_timed_without_steps_or_a_clear_lift(slowness):
    test = gc.simulate_up_and_go()
    size = np.linalg.norm(test.xyz, axis=1, keepdims=True)
    xyz, gyro = test.xyz / size * (1 + (size - 1) / slowness**2), test.gyro / slowness
    slow = gc.timed_up_and_go(xyz, 100 / slowness, gyro=gyro, placement="waist")
    assert slow.duration_s == pytest.approx(12 * slowness, rel=0.04)
    assert slow.phases["phase"].to_pylist() == PHASES


@pytest.mark.parametrize("fault", [np.radians, np.zeros_like, lambda gyro: gyro + 12])
def test_a_dead_or_biased_gyroscope_does_not_change_the_time(fault):
    test = gc.simulate_up_and_go()
    found = gc.timed_up_and_go(test.xyz, 100, gyro=fault(test.gyro), placement="waist")
    assert found.duration_s == pytest.approx(12, abs=0.5)
    assert found.phases.num_rows == 6 or "--gyro-units" in found.warnings[-1]
