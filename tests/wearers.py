"""Simulated hours at 10 Hz, to join into days: hours(("sit", 2), ("sleep", 8), ...)."""

import numpy as np

RATE_HZ = 10
FLAT, TILTED = (0, 0, 1), (0.6, 0, 0.8)
UPRIGHT, ON_ITS_SIDE = (0, 1, 0), (1, 0, 0)


def hours(*spells, seed=0):
    rng = np.random.default_rng(seed)
    parts = [KINDS[kind](round(3600 * RATE_HZ * length_h), rng) for kind, length_h in spells]
    xyz = np.concatenate(parts, dtype=np.float32)
    return xyz + np.resize(rng.normal(0, 0.003, (10_007, 3)).astype(np.float32), xyz.shape)


def _held(direction):
    return lambda n, rng: np.tile(direction, (n, 1))


def _postures(n, rng, length_s, around, spread):
    """A new direction every `length_s`, reached with a jolt."""
    size = length_s * RATE_HZ
    directions = around + rng.normal(0, 1, (n // size + 1, 3)) * spread
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    xyz = np.repeat(directions, size, axis=0).reshape(-1, size, 3)
    xyz[:, : 4 * RATE_HZ] += rng.normal(0, 0.15, (len(xyz), 4 * RATE_HZ, 3))
    return xyz.reshape(-1, 3)[:n]


def _walk(n, rng):
    bounce = np.sin(2 * np.pi * 1.9 * np.arange(n) / RATE_HZ)
    return UPRIGHT + np.outer(bounce, [0.05, 0.35, 0.1])


def _unmoving_sleep(n, rng):
    """An arm that does not turn, and only settles."""
    return TILTED + np.outer(np.linspace(0, 1, n), [0.02, 0, -0.015])


KINDS = {
    "walk": _walk,
    "sit": lambda n, rng: _postures(n, rng, 60, UPRIGHT, 0.2),
    "sleep": lambda n, rng: _postures(n, rng, 1500, ON_ITS_SIDE, np.array([0.3, 0.1, 0.8])),
    "unmoving_sleep": _unmoving_sleep,
    "desk": _held(FLAT),
    "shelf": _held(TILTED),
    "stuck": _held((8, 8, 8)),
    "missing": _held((np.nan,) * 3),
}
