"""Clean, steady bounces of every size, tempo and waveform, whose steps are known by design."""

from collections.abc import Iterator
from itertools import product

import numpy as np

DURATION_S = 40
SIZES_G = (0.1, 0.2, 0.4, 0.6, 0.8)
TEMPOS_SPM = (60, 75, 90, 110, 130, 160, 200)
RATES_HZ = (12.5, 25, 30, 50, 100, 200)
WAVEFORMS = {
    "sine": np.sin,
    "with a harmonic": lambda angle: np.sin(angle) + 0.3 * np.sin(2 * angle + 0.6),
    "triangle": lambda angle: np.arcsin(np.sin(angle)) * 2 / np.pi,
    "square": lambda angle: np.sign(np.sin(angle + 1e-9)),
    "sawtooth": lambda angle: 1 - angle / np.pi % 2,
    "half sine": lambda angle: 2 * (np.maximum(np.sin(angle), 0) - 1 / np.pi),
}
# Fore and aft: its share of the bounce, its share of the tempo, and its lead in radians.
SWAYS = ((0, 1, 0), (0.3, 1, 0), (0.5, 1, np.pi / 2), (0.4, 0.5, 1))


def bounces() -> Iterator[tuple[tuple[object, ...], np.ndarray, float, float]]:
    """Yield what each bounce is made of, its samples in g, their rate, and its number of steps."""
    rng = np.random.default_rng(0)
    for case in product(SIZES_G, TEMPOS_SPM, WAVEFORMS, SWAYS):
        size_g, tempo_spm, waveform, (sway, sway_tempo, lead) = case
        rate_hz = RATES_HZ[rng.integers(len(RATES_HZ))]
        angle = 2 * np.pi * tempo_spm / 60 * np.arange(DURATION_S * rate_hz) / rate_hz
        forward, up = sway * np.sin(sway_tempo * angle + lead), WAVEFORMS[waveform](angle)
        xyz = size_g * np.column_stack([forward, 0 * up, up]) + [0, 0, 1]
        yield (*case, rate_hz), xyz, rate_hz, DURATION_S * tempo_spm / 60
