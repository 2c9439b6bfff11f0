"""Varies recordings the way that other people, placements and devices would."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.step_model.example import RATE_HZ, Example, Known, known_where
from gaitcore.signal.resampling import resample

FASTEST_STEP_HZ = 4.4
STEADY_PLACEMENTS = ("lower_back", "waist", "torso", "chest", "neck_pouch", "hand")
SLOW_RATES_HZ = (10, 10, 10, 10, 12.5, 12.5, 15, 20, 25)


def vary(example: Example, background: Example | None, rng: np.random.Generator) -> Example:
    """Return a random variation of a stretch of `example`.

    `background`, which has no steps, is laid over it or put before and after it.
    """
    example = change_tempo(example, rng)
    if example.placement in STEADY_PLACEMENTS and len(example.steps_s) > 3 and rng.random() < 0.3:
        example = _on_a_swinging_arm(example, rng)
    gravity = smooth(example.xyz, 1.0)
    movement = example.xyz - gravity
    if len(example.steps_s):
        example, movement = _vary_gait(example, gravity, movement, rng)
    elif rng.random() < 0.8:
        example, movement = _vary_stepless(example, movement, rng)
    example = replace(example, xyz=gravity + movement)
    if background is not None and rng.random() < 0.3:
        other = np.resize(change_tempo(background, rng).xyz, movement.shape)
        other = _turned(other - smooth(other, 1.0), 1.5, rng) * log_uniform(rng, 0.15, 1)
        example = replace(example, xyz=example.xyz + other)
    elif background is not None:
        example = _surround(example, background, rng)
    xyz = example.xyz
    if rng.random() < (0.09 if len(example.steps_s) else 0.03):
        xyz = _remove_gravity(xyz, rng)
    return replace(example, xyz=change_device(xyz, rng))


def _on_a_swinging_arm(example: Example, rng: np.random.Generator) -> Example:
    """Hang a pendulum from a real trunk, in time with its strides. No wrist has true step times."""
    time_s = np.arange(len(example.xyz)) / RATE_HZ
    strides = smooth(np.interp(time_s, example.steps_s, np.arange(len(example.steps_s)) / 2), 0.15)
    stride_hz = np.gradient(strides) * RATE_HZ
    phase = 2 * np.pi * strides + rng.normal(1.6, 0.6)
    size_rad = rng.uniform(0.1, 0.7) * smooth(np.clip(2.5 * stride_hz - 1, 0, 1), 0.5)
    size_rad *= np.exp(wander(len(time_s), 1.5, rng) * rng.uniform(0, 0.25))
    swing = np.sin(phase) + rng.uniform(0, 0.15) * np.sin(2 * phase + rng.uniform(0, 7))
    angle = size_rad * (swing + rng.uniform(0, 0.6))
    speed, length_m = np.gradient(angle) * RATE_HZ, rng.uniform(0.3, 0.6)
    upright = Rotation.align_vectors([0, 0, 1], example.xyz.mean(axis=0))[0].as_matrix()
    shoulder = smooth(example.xyz @ upright.T, rng.uniform(0.02, 0.07))
    x, y, z = (shoulder * [rng.uniform(0.3, 1), rng.uniform(0.3, 1), 1]).T
    across = x * np.cos(angle) + z * np.sin(angle) + np.gradient(speed) * RATE_HZ * length_m / 9.81
    along = z * np.cos(angle) - x * np.sin(angle) + speed**2 * length_m / 9.81
    return replace(example, xyz=np.column_stack([across, y, along]), placement="wrist")


def _vary_gait(
    example: Example, gravity: np.ndarray, movement: np.ndarray, rng: np.random.Generator
) -> tuple[Example, np.ndarray]:
    if rng.random() < 0.6:
        up = gravity / np.linalg.norm(gravity, axis=1, keepdims=True)
        vertical = up * (movement * up).sum(axis=1, keepdims=True)
        # A foot's movement, made smaller, stands in for an ankle's or a shuffling walker's.
        # Arms differ the most in how hard they swing.
        least = 0.35 if example.placement == "foot" else 0.55
        gain = log_uniform(rng, least, 1.7 if example.placement == "wrist" else 1.4)
        movement = (movement + vertical * rng.uniform(-0.2, 0.2)) * gain
    if len(example.steps_s) > 1 and rng.random() < 0.25:
        movement = movement + stride_harmonics(example.steps_s, movement, rng)
    if example.count is None and rng.random() < (0.3 if example.kind == "running" else 0.15):
        example, envelope = cut_into_bouts(example, rng)
        movement = movement * envelope[:, None]
    return example, movement


def _vary_stepless(
    example: Example, movement: np.ndarray, rng: np.random.Generator
) -> tuple[Example, np.ndarray]:
    """What is not walking is still not walking when it is turned, scaled or played backwards."""
    if example.kind == "cycling":
        # Pedalling keeps a walk's rhythm, so its sway must not be turned into a bounce.
        return example, _turned(movement, 0.2, rng) * log_uniform(rng, 0.65, 1.5)
    if rng.random() < 1 / 3:
        example, movement = replace(example, known=example.known[::-1]), movement[::-1]
    spread_rad = 0.2 if rng.random() < 0.5 else 1.5
    return example, _turned(movement, spread_rad, rng) * log_uniform(rng, 0.6, 2.2)


def _turned(movement: np.ndarray, spread_rad: float, rng: np.random.Generator) -> np.ndarray:
    return movement @ Rotation.from_rotvec(rng.normal(size=3) * spread_rad).as_matrix()


def _surround(example: Example, background: Example, rng: np.random.Generator) -> Example:
    """Splice other movement onto both ends, turned so that gravity does not jump."""
    if example.count is None:
        example = _crop(example, int(log_uniform(rng, 3, 16) * RATE_HZ), rng)
    other = _crop(background, int(rng.uniform(6, 20) * RATE_HZ), rng).xyz
    before, after = np.array_split(other, 2)
    start, stop = slice(RATE_HZ), slice(-RATE_HZ, None)
    parts = []
    for part, its_end, own_end in (before, stop, start), (after, start, stop):
        # The mirror that takes one direction to the other. A mirrored movement is as good.
        own, its = example.xyz[own_end].sum(axis=0), part[its_end].sum(axis=0)
        normal = own / np.linalg.norm(own) - its / np.linalg.norm(its)
        parts.append(part - np.outer(part @ normal, 2 * normal / (normal @ normal + 1e-12)))
    margin = RATE_HZ // 2
    known = np.pad(example.known, (len(before), len(after)), constant_values=Known.STEPS)
    for join in len(before), len(before) + len(example.xyz):
        known[join - margin : join + margin] = Known.NOTHING
    return replace(
        example,
        xyz=np.concatenate([parts[0], example.xyz, parts[1]]),
        steps_s=example.steps_s + len(before) / RATE_HZ,
        known=known,
    )


def _crop(example: Example, n: int, rng: np.random.Generator) -> Example:
    if n >= len(example.xyz):
        return example
    start = rng.integers(len(example.xyz) - n)
    steps_s = example.steps_s - start / RATE_HZ
    return replace(
        example,
        xyz=example.xyz[start : start + n],
        known=example.known[start : start + n],
        steps_s=steps_s[(steps_s >= 0) & (steps_s < n / RATE_HZ)],
        count=None,
    )


def change_tempo(example: Example, rng: np.random.Generator) -> Example:
    """Crop, unless the total is to be kept, and replay at a speed that may wander."""
    if example.count is None or rng.random() < 0.5:
        length_s = rng.uniform(3, 10) if rng.random() < 0.2 else rng.uniform(14, 32)
        example = _crop(example, int(length_s * RATE_HZ), rng)
    if rng.random() < 0.25:
        return example
    n = len(example.xyz)
    step_hz = 1 / np.median(np.diff(example.steps_s)) if len(example.steps_s) > 3 else None
    slowest, fastest = 0.7, 1.5
    if step_hz:
        slowest, fastest = max(0.6, 0.8 / step_hz), min(1.45, FASTEST_STEP_HZ / step_hz)
        slowest = 0.85 if step_hz > 2.4 else slowest  # a run that is slowed down is not a walk
    tempo = log_uniform(rng, *sorted((slowest, fastest)))
    unevenness = rng.uniform(0, 0.15) if rng.random() < 0.4 else 0.0
    source = np.cumsum(tempo * np.exp(unevenness * wander(2 * n, 0.7, rng)))
    source = source[source < n - 1]
    xyz = _sample_at(example.xyz, source)
    if step_hz or example.kind == "cycling":
        # Slower steps are also softer, and faster ones harder. A pedal's path is fixed.
        power = rng.uniform(0, 1.2) + (0.9 if not step_hz else 0.4 if tempo > 1 else 0)
        gravity = smooth(xyz, 1.0)
        xyz = gravity + (xyz - gravity) * tempo**power
    steps_s = np.interp(example.steps_s * RATE_HZ, source, np.arange(len(source))) / RATE_HZ
    return replace(example, xyz=xyz, steps_s=steps_s, known=example.known[source.astype(int)])


def stride_harmonics(
    steps_s: np.ndarray, movement: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """More movement in time with the strides: a limp, a swinging arm, a loose pocket."""
    strides = np.interp(np.arange(len(movement)) / RATE_HZ, steps_s, np.arange(len(steps_s)) / 2)
    angles = 2 * np.pi * np.outer(strides, np.arange(1, 6)) + rng.uniform(0, 2 * np.pi, 5)
    directions = rng.normal(size=(5, 3)) * np.array([[1.0], [0.4], [0.5], [0.4], [0.3]])
    size_g = np.sqrt(np.abs(smooth((movement**2).sum(axis=1), 0.5)))
    return np.cos(angles) @ directions * size_g[:, None] * rng.uniform(0.15, 0.7)


def cut_into_bouts(example: Example, rng: np.random.Generator) -> tuple[Example, np.ndarray]:
    """Return the example with runs of its steps taken out, and the envelope that silences them."""
    lengths = np.column_stack([rng.integers(2, 12, 40), rng.integers(4, 16, 40)]).ravel()
    kept = np.resize(np.repeat(np.arange(80) % 2 == 1, lengths), len(example.steps_s))
    envelope = np.interp(np.arange(len(example.xyz)) / RATE_HZ, example.steps_s, kept)
    known = known_where(example.known == Known.STEPS)
    return replace(example, steps_s=example.steps_s[kept], known=known), smooth(
        envelope, 0.2
    ) + 0.02


def _remove_gravity(xyz: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As a phone's linear acceleration does. That keeps the mean pull of a swinging arm."""
    mean = smooth(xyz, rng.uniform(0.4, 1.0))
    size_g = np.linalg.norm(mean, axis=1, keepdims=True)
    return xyz - mean / size_g * np.maximum(1, size_g - 0.3)


def add_sensor_errors(xyz: np.ndarray, rng: np.random.Generator, noise_g: float) -> np.ndarray:
    """Add calibration error, noise and clipping."""
    xyz = xyz * rng.normal(1, 0.025, 3) + rng.normal(0, 0.02, 3)
    if rng.random() < 0.7:
        xyz = xyz + rng.normal(0, log_uniform(rng, 0.001, noise_g), xyz.shape)
    return np.clip(xyz, -2, 2) if rng.random() < 0.2 else xyz


def change_device(xyz: np.ndarray, rng: np.random.Generator, noise_g: float = 0.02) -> np.ndarray:
    """Add a sensor's errors, and perhaps sample slowly, with aliasing."""
    n = len(xyz)
    xyz = add_sensor_errors(xyz, rng, noise_g)
    if rng.random() < 0.38:
        rate_hz = SLOW_RATES_HZ[rng.integers(len(SLOW_RATES_HZ))]
        if rng.random() < 0.75:
            slow = _sample_at(xyz, np.arange(0, n, RATE_HZ / rate_hz))
        else:
            slow = resample(xyz, RATE_HZ, rate_hz)
        xyz = resample(slow, rate_hz, RATE_HZ)[:n]
    return xyz.astype(np.float32)


def _sample_at(xyz: np.ndarray, positions: np.ndarray) -> np.ndarray:
    whole = positions.astype(int)
    before, after = xyz.take(whole, axis=0), xyz.take(whole + 1, axis=0, mode="clip")
    return before + (after - before) * (positions - whole)[:, None]


def smooth(values: np.ndarray, width_s: float) -> np.ndarray:
    for _ in range(2):
        values = ndimage.uniform_filter1d(values, int(1.4 * width_s * RATE_HZ) | 1, axis=0)
    return values


def wander(n: int, period_s: float, rng: np.random.Generator) -> np.ndarray:
    knots = np.arange(0, n + period_s * RATE_HZ, period_s * RATE_HZ)
    return np.interp(np.arange(n), knots, rng.normal(size=len(knots)))


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
