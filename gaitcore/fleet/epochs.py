"""Reads the epochs that a live wearer keeps: the Kept structs of history.pxd."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.records import Rows
from gaitcore_c.fleet.history import KEPT_SIZE, SCALES

KEPT = np.dtype(
    [
        ("mean", "<i2", 3),
        ("number", "u1", 3),
        *((name, "u1") for name in ("measured", "steps", "turn")),
        *((name, "u1", 3) for name in ("sd", "below", "above")),
        *((name, "u1") for name in ("enmo", "distance")),
        ("seconds", "u1", 7),
    ]
)
assert KEPT.itemsize == KEPT_SIZE

_MEAN_PER_G, _CODES_PER_OCTAVE, _CODE_OF_ONE = SCALES
_SIZES = np.exp2((np.arange(256, dtype=np.float32) - _CODE_OF_ONE) / _CODES_PER_OCTAVE)
_SIZES[0] = 0
_NUMBERS = 1 << 24
_COUNTED = (
    "clipped_s",
    "stuck_s",
    "stirring_s",
    "brisk_s",
    "lively_s",
    "dynamic_s",
    "posed_s",
    "down_s",
)
_POOLED = np.dtype(
    [
        *((name, "f4") for name in ("measured_s", "steps", "temperature_c", "turn_g")),
        *((name, "f4") for name in ("enmo_mg", "distance_m", *_COUNTED[:2])),
        *((name, "f4", 3) for name in ("mean_g", "sd_g", "min_g", "max_g")),
        *((name, "u1") for name in _COUNTED[2:]),
        ("frozen_s", "u1", 3),
        ("peaking_s", "u1", (2, 3)),
    ],
    align=True,
)


def numbers_of(kept: Rows, newest: int) -> NDArray[np.int64]:
    """Return how many times 30 s on the input's clock each began, given the latest one's."""
    lowest_bits = kept["number"] @ np.array([1, 1 << 8, 1 << 16])
    numbers: NDArray[np.int64] = (lowest_bits - newest + _NUMBERS // 2) % _NUMBERS
    return numbers + (newest - _NUMBERS // 2)


def expand(kept: Rows, numbers: NDArray[np.int64]) -> tuple[Rows, NDArray[np.int64]]:
    """Return the fields that `Epochs` has, and the numbers, in order of time.

    Time that a clock went through twice has the steps and the distance of both passes.
    """
    order = np.lexsort((-kept["measured"].astype(int), numbers))
    kept = kept[order]
    numbers, firsts = np.unique(numbers[order], return_index=True)
    pooled = np.zeros(len(firsts), _POOLED)

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, firsts, dtype=np.float32)

    pooled["measured_s"] = np.minimum(total(kept["measured"]) / 8, 30)
    pooled["steps"] = total(kept["steps"])
    pooled["distance_m"] = 100 * total(_SIZES[kept["distance"]])
    kept = kept[firsts]
    pooled["temperature_c"] = np.nan
    pooled["turn_g"], pooled["enmo_mg"] = _SIZES[kept["turn"]], 1000 * _SIZES[kept["enmo"]]
    pooled["mean_g"] = mean_g = kept["mean"] / _MEAN_PER_G
    pooled["sd_g"] = _SIZES[kept["sd"]]
    pooled["min_g"], pooled["max_g"] = (
        mean_g - _SIZES[kept["below"]],
        mean_g + _SIZES[kept["above"]],
    )
    bits = kept["seconds"] @ (1 << 8 * np.arange(7))
    counts = bits[:, None] >> 5 * np.arange(len(_COUNTED) + 3) & 31
    for i, name in enumerate(_COUNTED):
        pooled[name] = counts[:, i]
    pooled["frozen_s"] = counts[:, len(_COUNTED) :]
    return pooled, numbers
