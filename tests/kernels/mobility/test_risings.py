"""The fit of a change of height, against least squares, and the transitions that follow from it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gaitcore as gc
from gaitcore.mobility.detector import lift_shapes
from gaitcore_c.mobility.risings import list_lifts

TICK_S = 0.16


def plain_height_m(ticks_mg, middle, lift):
    """A line and the lift's bump are free, and the sensor's offset is held by a ridge."""
    window = ticks_mg[middle - 16 : middle + 16].astype(float)
    size = np.linalg.norm(window, axis=1)
    velocity = 9.80665 * TICK_S * (size / 1000 - 1).cumsum()
    by_offset = 9.80665 * TICK_S * (window / size[:, None]).cumsum(0)
    apart_s = TICK_S * (np.arange(middle - 16, middle + 16) - lift["tick"])
    bump = np.exp(-0.5 * (apart_s / (0.3, 0.5)[lift["width"]]) ** 2) * (abs(apart_s) < 8.5 * TICK_S)
    terms = np.column_stack([bump / bump.sum() / TICK_S, np.ones(32), np.arange(32), by_offset])
    ridge = np.hstack([np.zeros((3, 3)), 1.5 * np.eye(3)])
    return np.linalg.lstsq(np.vstack([terms, ridge]), np.append(velocity, [0, 0, 0]))[0][0]


@pytest.mark.parametrize("height_m", [0.25, 0.45, -0.4])
def test_a_lift_s_height_is_the_least_squares_one(height_m, rng):
    time_s = TICK_S * (np.arange(240) - 120)
    speed_m_s = height_m * np.exp(-0.5 * (time_s / 0.3) ** 2) / (0.3 * np.sqrt(2 * np.pi))
    size_g, pitch = 1 - speed_m_s * time_s / 0.3**2 / 9.80665, 0.3 * np.tanh(time_s / 0.4)
    xyz = size_g[:, None] * np.column_stack([np.sin(pitch), 0 * pitch, np.cos(pitch)])
    ticks_mg = (1000 * Rotation.random(rng=rng).apply(xyz) + [30, -20, 25]).astype("f4", "C")
    settings = {"weights": [0] * 11, "thigh_slant_deg": 0, **lift_shapes()}
    (lift,) = list_lifts(settings, ticks_mg)
    leans = [
        np.linalg.norm(ticks_mg[i : i + 4].sum(0) - ticks_mg[i - 4 : i].sum(0)) for i in range(240)
    ]
    middle = 100 + np.argmax(leans[100:140])
    assert lift["height_m"] == pytest.approx(plain_height_m(ticks_mg, middle, lift), abs=1e-3)
    assert lift["height_m"] == pytest.approx(height_m, rel=0.15)


@pytest.mark.parametrize("rate_hz", [12.5, 50, 100, 400])
def test_a_rising_that_runs_into_a_walk_is_found_without_a_gyroscope(rate_hz, rng):
    xyz = Rotation.random(rng=rng).apply(gc.simulate_up_and_go(rate_hz).xyz)
    found = gc.analyze(xyz, rate_hz, placement="waist").transitions.to_pandas()
    assert list(found.kind) == ["sit_to_stand", "stand_to_sit"]
    np.testing.assert_allclose(found.time_s + found.duration_s / 2, [3.2, 13.8], atol=0.5)


def test_leaning_in_a_chair_is_no_transition():
    time_s = np.arange(3000) / 100
    pitch = 0.6 * (np.tanh(time_s - 10) - np.tanh(time_s - 20)) / 2
    xyz = np.column_stack([-np.sin(pitch), 0 * pitch, np.cos(pitch)]) + np.array([0.04, 0, -0.03])
    assert gc.analyze(xyz, 100, placement="waist").transitions.num_rows == 0
