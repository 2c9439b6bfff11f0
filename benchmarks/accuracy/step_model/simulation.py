"""Simulated movement that the recordings have too little of. It trains, and never scores."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.step_model.example import RATE_HZ, Example, stepless
from benchmarks.accuracy.step_model.variation import (
    FASTEST_STEP_HZ,
    add_sensor_errors,
    change_device,
    cut_into_bouts,
    log_uniform,
    smooth,
    stride_harmonics,
    wander,
)
from gaitcore.signal.resampling import resample

UP = np.array([0.0, 0.0, 1.0])
# A generator has no filter, so the corners of its waves alias differently at each rate.
GENERATOR_RATES_HZ = (10, 12.5, 12.5, 20, 25, 30, 50, 50, 100, 100)


def simulate_walk(rng: np.random.Generator) -> Example:
    """A bounce at the step rate with a few harmonics, down to a bare sinusoid."""
    time_s = np.arange(rng.integers(5, 25) * RATE_HZ) / RATE_HZ
    step_hz = log_uniform(rng, 0.8, 3.8)
    phase = step_hz * time_s + rng.random()
    steps_s = np.interp(np.arange(1, phase[-1]), phase, time_s)
    bounce = np.cos(2 * np.pi * phase)
    if rng.random() < 0.5:
        # A body rises and falls by about 12 cm at most, which bounds the size at each rate.
        movement = np.outer(bounce, UP) * rng.uniform(0.1, 1) * np.clip(0.24 * step_hz**2, 0.4, 1)
    else:
        bounce += rng.uniform(0, 0.4) * np.cos(4 * np.pi * phase + rng.uniform(0, 2 * np.pi))
        movement = np.outer(bounce, UP) * log_uniform(rng, 0.06, 0.3) * step_hz
        movement += stride_harmonics(steps_s, movement, rng) * [1, 1, 0.2]
    example = _simulated("walking", movement, steps_s)
    if rng.random() < 0.3:
        example, envelope = cut_into_bouts(example, rng)
        movement *= envelope[:, None]
    return replace(example, xyz=change_device(movement + UP * (rng.random() > 0.1), rng))


def simulate_bounce(rng: np.random.Generator) -> Example:
    """A clean and steady bounce of any waveform, as a test rig or a signal generator makes it."""
    rate_hz = rng.choice(GENERATOR_RATES_HZ)
    time_s = np.arange(rng.integers(10, 22) * rate_hz) / rate_hz
    drift = wander(len(time_s), rate_hz / RATE_HZ, rng) * max(rng.uniform(-0.04, 0.025), 0)
    # The slowest and the fastest are the hardest, so they come most often.
    step_hz = 0.9 * 4 ** rng.beta(0.65, 0.65)
    phase = np.cumsum(step_hz * np.exp(drift)) / rate_hz + rng.random()
    angle = 2 * np.pi * phase
    bounce = _waveform(angle, rng)
    size_g = log_uniform(rng, 0.07, 0.5) if rng.random() < 0.5 else rng.uniform(0.3, 1)
    sway_g = max(size_g * rng.uniform(0, 0.8), rng.uniform(0, 0.22)) * (rng.random() < 0.85)
    shifts = rng.uniform(0, 2 * np.pi, 2)
    if rng.random() < 0.5:
        shifts = np.pi / 2 * rng.integers(0, 4, 2)
    forward = sway_g * np.cos(angle * (1 if rng.random() < 0.75 else 0.5) + shifts[0])
    sideways = sway_g * max(rng.uniform(-0.7, 1), 0) * np.cos(angle / 2 + shifts[1])
    xyz = np.column_stack([forward, sideways, 1 + size_g * bounce])
    # One step to a cycle, at the top of its first harmonic.
    top = np.angle(bounce @ np.exp(1j * angle)) / (2 * np.pi)
    steps_s = np.interp(np.arange(np.ceil(phase[0] - top), phase[-1] - top) + top, phase, time_s)
    # Only its steadiness tells a quick, soft bounce from pedalling, so it gets little noise.
    xyz = add_sensor_errors(xyz, rng, min(0.02, 0.1 * size_g))
    return _simulated("bounce", resample(xyz, rate_hz, RATE_HZ), steps_s)


def simulate_rocking_walk(rng: np.random.Generator) -> Example:
    """A smooth bounce, felt by a sensor that rocks once a stride, as on a short or stiff arm."""
    n = 16 * RATE_HZ
    step_hz = rng.uniform(1.3, 3.0)
    rates_hz = step_hz * np.exp(wander(n, 3.0, rng) * max(rng.uniform(-0.02, 0.02), 0))
    phase = np.cumsum(rates_hz) / RATE_HZ + rng.random()
    angle = 2 * np.pi * phase
    bounce = np.cos(angle) + rng.uniform(0, 0.35) * np.cos(2 * angle + rng.uniform(0, 7))
    size_g = rng.uniform(0.1, np.clip(0.2 * step_hz**2, 0.5, 1))
    rocking = np.outer(np.cos(angle / 2 + rng.uniform(0, 7)), [0, rng.uniform(0.08, 0.45), 0])
    xyz = Rotation.from_rotvec(rocking).apply(np.outer(1 + size_g * bounce, UP))
    xyz += _resonance(n, rng.uniform(1.5, 4), 0.7, rng) * size_g * rng.uniform(0, 0.18)
    steps_s = np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, np.arange(n) / RATE_HZ)
    return _simulated("walking", change_device(xyz, rng, 0.01), steps_s)


def _waveform(angle: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A wave of about unit size: skewed, squared, pulsed, or a sine with or without harmonics."""
    shape, share = rng.integers(7), angle / (2 * np.pi) % 1
    if shape == 0:
        return np.interp(share, [0, np.clip(rng.uniform(-0.2, 1.2), 0.02, 0.98), 1], [-1, 1, -1])
    if shape == 1:
        return np.tanh(np.cos(angle) * log_uniform(rng, 1, 40))
    if shape == 2:
        pulse = np.abs(np.cos(angle / 2)) ** log_uniform(rng, 0.7, 40)
        return (pulse - pulse.mean() * (rng.random() < 0.7)) * rng.uniform(1, 2)
    if shape == 3:
        pulse = np.maximum(np.cos(angle) - rng.uniform(-0.4, 0.3), 0)
        return (pulse - pulse.mean()) / pulse.max() * rng.uniform(1, 2.2)
    sizes = rng.uniform(0, [0.6, 0.35, 0.15]) * (shape > 4)
    harmonics = np.cos(np.outer(angle, [2, 3, 4]) + rng.uniform(0, 2 * np.pi, 3))
    return np.cos(angle) + harmonics @ sizes


def simulate_pedalling(rng: np.random.Generator) -> Example:
    """A rider's trunk, which bobs twice a turn but too softly for gait that quick, on a road."""
    n = 18 * RATE_HZ
    hz = rng.uniform(1.7, 3.8)
    rates_hz = hz * np.exp(wander(n, 3.0, rng) * rng.uniform(0.005, 0.05))
    angle = np.pi * np.cumsum(rates_hz) / RATE_HZ
    size_g = np.interp(hz, [1.7, 2.2, 2.7, 3.8], [0.03, 0.08, 0.24, 0.4]) * rng.uniform(0.3, 1)
    # A row for each multiple of the crank's rate: forward, sideways and up.
    sizes = np.array([[0.3, 0.9, 0.4], [0.7, 0.2, 0], [0.2, 0.6, 0.3], [0.3, 0.2, 0.4]])
    sizes *= rng.random((4, 3))
    sizes[1, 2] = 1
    waves = np.exp(1j * np.outer(angle, np.arange(1, 5)))
    movement = (waves @ (sizes * np.exp(1j * rng.uniform(0, 7, (4, 3))))).real * size_g
    movement *= np.exp(wander(n, 1.5, rng) * rng.uniform(0.05, 0.3))[:, None]
    road = rng.normal(size=(n, 3)) * [rng.uniform(0.3, 1), rng.uniform(0.3, 1), 1]
    road = smooth(road, rng.uniform(0.02, 0.1)) - smooth(road, 0.3)
    road *= np.exp(wander(n, 1.0, rng) * rng.uniform(0, 0.5))[:, None] / road[:, 2].std()
    xyz = movement + road * size_g * rng.uniform(0.15, 1) + UP
    return _simulated("cycling", change_device(xyz, rng), np.empty(0))


def simulate_vibration(rng: np.random.Generator) -> Example:
    """Noise through a few resonances, as in a vehicle, or a tremor too fast to be steps."""
    n = 20 * RATE_HZ
    movement = np.zeros((n, 3))
    level = rng.choice([0, rng.uniform(0, 1.5)])  # the sideways size; a road shakes mostly upwards
    for _ in range(rng.integers(1, 4)):
        centre_hz = log_uniform(rng, 0.4, 14) if rng.random() < 0.7 else rng.uniform(1, 3)
        sharpness = log_uniform(rng, 0.3, 40 if centre_hz > FASTEST_STEP_HZ else 4)
        noise = _resonance(n, centre_hz, sharpness, rng)
        mixing = rng.normal(size=(3, 3)) * rng.uniform(0, 0.5) + np.diag([level, level, 1])
        movement += noise @ mixing * log_uniform(rng, 0.012, 0.1 * (1 + centre_hz))
    movement *= np.exp(wander(n, 2.0, rng) * rng.uniform(0, 0.6))[:, None]
    xyz = change_device(movement + UP * (rng.random() > 0.07), rng)
    return _simulated("vibration", xyz, np.empty(0))


def simulate_drive(rng: np.random.Generator, duration_s: int = 24) -> Example:
    """A car's body on its springs, with bends and braking, and a hand that steers now and then."""
    n = duration_s * RATE_HZ
    body = _resonance(n, log_uniform(rng, 0.8, 2.2), log_uniform(rng, 0.8, 4), rng)
    body = body @ (np.diag([*rng.uniform(0.1, 0.9, 2), 1]) + rng.normal(0, 0.2, (3, 3)))
    seat = _resonance(n, log_uniform(rng, 2.5, 12), 1.5, rng) * log_uniform(rng, 0.1, 1)
    road_g = log_uniform(rng, 0.015, 0.09) * np.exp(wander(n, 2.0, rng) * rng.uniform(0.1, 0.5))
    xyz = (body + seat) * road_g[:, None] + UP
    for axis in range(2):
        xyz[:, axis] += smooth(wander(n, 3.0, rng), 0.5) * rng.uniform(0, 0.12)
    is_steering = smooth(1.0 * (wander(n, 2.0, rng) > rng.uniform(0.3, 2)), 0.3)[:, None]
    xyz += _resonance(n, 1.5, 1, rng) * is_steering * rng.uniform(0.03, 0.2)
    turns = _resonance(n, 0.4, 1.5, rng) * (
        is_steering * rng.uniform(0, 0.4) + rng.uniform(0, 0.04)
    )
    xyz = Rotation.from_rotvec(smooth(turns, 0.2)).apply(xyz)
    return _simulated("driving", change_device(xyz, rng, 0.01), np.empty(0))


def simulate_pedalling_thigh(rng: np.random.Generator) -> Example:
    """A thigh that a crank swings about the hip, well forward of where it hangs in walking."""
    n = 18 * RATE_HZ
    rates_hz = rng.uniform(0.85, 1.7) * np.exp(wander(n, 3.0, rng) * rng.uniform(0, 0.05))
    crank = 2 * np.pi * np.cumsum(rates_hz) / RATE_HZ
    harmonics = np.cos(np.outer(crank, [2, 3, 4]) + rng.uniform(0, 7, 3))
    swing = np.cos(crank) + harmonics @ (rng.random(3) * [0.14, 0.035, 0.015])
    angle = rng.uniform(0.7, 1.5) + rng.uniform(0.3, 0.45) * swing
    speed, from_hip_m = np.gradient(angle) * RATE_HZ, rng.uniform(0.1, 0.38)
    along = np.cos(angle) + speed**2 * from_hip_m / 9.81
    across = np.sin(angle) + np.gradient(speed) * RATE_HZ * from_hip_m / 9.81
    xyz = np.column_stack([across, np.zeros(n), along])
    xyz += np.cos(np.outer(crank, [1, 2, 3]) + rng.uniform(0, 7, 3)) @ rng.normal(0, 0.04, (3, 3))
    xyz += _resonance(n, rng.uniform(4, 12), 1, rng) * log_uniform(rng, 0.003, 0.12)
    return _simulated("cycling", change_device(xyz, rng, 0.01), np.empty(0))


def _resonance(n: int, centre_hz: float, sharpness: float, rng: np.random.Generator) -> np.ndarray:
    """Three axes of noise of unit size, around one frequency."""
    hz = np.fft.rfftfreq(n, 1 / RATE_HZ)[:, None]
    response = 1 / (1 + 1j * sharpness * (hz / centre_hz - centre_hz / (hz + 1e-3)))
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(n, 3)), axis=0) * response, n, axis=0)
    return noise / noise.std()


def simulate_gestures(rng: np.random.Generator) -> Example:
    """Bursts of a hand going to and fro, as in wiping, stirring, shaking or brushing.

    Each is too level, too fast or turns too far to be the body's bounce.
    """
    n = 15 * RATE_HZ
    hz = log_uniform(rng, 0.5, 6 if rng.random() < 0.7 else 1.2)
    rates_hz = hz * np.exp(wander(n, 1.0, rng) * rng.uniform(0.03, 0.15))
    angle = 2 * np.pi * np.cumsum(rates_hz) / RATE_HZ
    size_g = rng.uniform(0.3, 1.05) ** 2 * max(1, hz / 2)
    travel_m = 2 * size_g * 9.81 / (2 * np.pi * hz) ** 2
    is_sweep = travel_m > 0.6 and rng.random() < 0.7
    slope = rng.uniform(0, np.pi / 2 if hz > FASTEST_STEP_HZ or is_sweep else 0.35)
    stroke = np.cos(angle) + rng.uniform(0, 0.3) * np.cos(
        rng.integers(2, 4) * angle + rng.uniform(0, 7)
    )
    movement = np.outer(stroke, [np.cos(slope), 0, np.sin(slope)])
    movement[:, 1] = np.sin(angle) * rng.random() ** 2 + np.cos(2 * angle) * rng.uniform(0, 0.3)
    movement[:, 2] += np.cos(2 * angle) * rng.normal(0, 0.07)  # the hand follows an arc
    movement += smooth(rng.normal(size=(n, 3)), 0.03) * rng.uniform(0, 0.4)
    envelope = _bursts(n, rng) * np.exp(0.2 * wander(n, 1.0, rng))
    xyz = movement * (size_g * envelope)[:, None] + UP
    axis = rng.normal(size=3) * rng.uniform(0, 0.3) / max(1, hz)
    if is_sweep:
        axis[1] = rng.choice([-1, 1]) * rng.uniform(0.35, 0.8)  # no arm goes so far without turning
    rocking = np.outer(np.cos(angle) * envelope, axis)
    xyz = _drifting(xyz, rng, rocking)
    return _simulated("gestures", change_device(xyz, rng), np.empty(0))


def simulate_knocks(rng: np.random.Generator) -> Example:
    """Bursts of blows, as in clapping, hammering or chopping.

    A hand stops within a few hundredths of a second. A landing body takes ten times as long.
    """
    n = 15 * RATE_HZ
    time_s = np.arange(n) / RATE_HZ
    hz = log_uniform(rng, 1.2, 4.5)
    phase = np.cumsum(hz * np.exp(wander(n, 1.0, rng) * rng.uniform(0.01, 0.2))) / RATE_HZ
    since_s = (phase % 1 - 0.5) / hz
    width_s = rng.uniform(0.012, 0.035)
    blow = np.exp(-0.5 * (since_s / width_s) ** 2)
    swing = np.exp(-0.5 * (since_s * hz / rng.uniform(0.08, 0.3)) ** 2)
    stroke = blow - swing * blow.mean() / swing.mean() * rng.uniform(0.5, 1)
    stroke += np.cos(2 * np.pi * (phase + rng.random())) * rng.uniform(0, 0.15)
    ringing = np.cos(2 * np.pi * rng.uniform(6, 14) * time_s[:, None] + rng.uniform(0, 7, 3))
    ringing *= (np.exp(-np.abs(since_s - 0.03) / 0.04) * rng.uniform(0, 0.8))[:, None]
    slope = rng.uniform(-1, 1) * (np.pi / 2 if rng.random() < 0.15 else 0.7)
    movement = np.outer(stroke, [np.cos(slope), 0, np.sin(slope)]) + ringing
    envelope = _bursts(n, rng) * np.exp(0.25 * wander(n, 0.4, rng)) * log_uniform(rng, 1, 7)
    xyz = _drifting(movement * envelope[:, None] + UP, rng)
    return _simulated("knocks", change_device(xyz.clip(-4, 4), rng), np.empty(0))


def simulate_swings(rng: np.random.Generator) -> Example:
    """An arm or a bag that swings as a pendulum, wider than in walking, from a still shoulder."""
    n = 15 * RATE_HZ
    hz = rng.uniform(0.5, 1.0) * np.exp(wander(n, 2.0, rng) * 0.04)
    angle = np.cos(2 * np.pi * np.cumsum(hz) / RATE_HZ) * rng.uniform(0.75, 1.4)
    angle = (angle + rng.uniform(0, 0.2)) * _bursts(n, rng)
    speed = np.gradient(angle) * RATE_HZ
    length_m = rng.uniform(0.35, 0.65)
    along = np.cos(angle) + speed**2 * length_m / 9.81
    across = np.sin(angle) + np.gradient(speed) * RATE_HZ * length_m / 9.81
    xyz = np.column_stack([across * rng.uniform(0.3, 1), angle * rng.normal(0, 0.1), along])
    xyz += smooth(rng.normal(size=(n, 3)), 0.04) * rng.uniform(0, 0.06)
    return _simulated("swings", change_device(xyz, rng), np.empty(0))


def simulate_lifts(rng: np.random.Generator) -> Example:
    """A weight that is raised and lowered, much further and more slowly than a body in walking."""
    n = 20 * RATE_HZ
    stroke_s, travel_m = rng.uniform(0.6, 1.6, 2), rng.uniform(0.25, 0.7)
    rest_s, push = rng.uniform(-0.5, 1, 2).clip(0), rng.uniform(0, 0.8, 2)
    durations_s = np.ravel([stroke_s, rest_s + 0.02], "F") * rng.lognormal(0, 0.1, (20, 4))
    phase = np.interp(np.arange(n) / RATE_HZ, durations_s.cumsum() - 3, np.arange(1, 81))
    part, share = np.divmod(phase % 4, 1)
    # A stroke is between a smooth swing and a steady travel with a quick start and stop.
    eased = 0.5 - 0.5 * np.cos(np.pi * share ** np.where(part < 2, *rng.uniform(0.75, 1.3, 2)))
    eased += (share - eased) * np.where(part < 2, *push)
    height = smooth(np.choose(part.astype(int), [eased, 1, 1 - eased, 0]), rng.uniform(0.06, 0.2))
    lift_g = np.gradient(np.gradient(height)) * RATE_HZ**2 * travel_m / 9.81
    xyz = np.outer(lift_g.clip(-0.8, 1.2), UP + rng.normal(0, 0.15, 3)) + UP
    xyz += _resonance(n, rng.uniform(1.5, 5), 1.5, rng) * log_uniform(rng, 0.01, 0.08)
    rocking = np.outer(height, rng.normal(size=3) * rng.uniform(0, 0.4))
    xyz = Rotation.from_rotvec(rocking).apply(xyz)
    return _simulated("lifting", change_device(xyz, rng), np.empty(0))


def _bursts(n: int, rng: np.random.Generator) -> np.ndarray:
    return smooth(1.0 * (wander(n, 3.0, rng) > -0.5), 0.3)


def _drifting(xyz: np.ndarray, rng: np.random.Generator, rocking: Any = 0.0) -> np.ndarray:
    """Turn the sensor slowly at random, and by the rotation vectors in `rocking`."""
    drift = np.column_stack([wander(len(xyz), 2.0, rng) for _ in range(3)]) * rng.uniform(0, 0.3)
    return Rotation.from_rotvec(rocking + drift).apply(xyz)


def _simulated(kind: str, xyz: np.ndarray, steps_s: np.ndarray) -> Example:
    return replace(stepless(kind, "simulated", "", "", kind, xyz), steps_s=steps_s)
