"""The fitted model of the default step counter. benchmarks/accuracy/fit_steps.py rebuilds it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.utils.files import read_versioned
from gaitcore_c.steps.auto_steps import FIXED_POINT, LAYER_SHAPES

MODEL_PATH = Path(__file__).with_name("auto_model.json")
MODEL_KIND = "step_model"
MODEL_VERSION = 1

_CACHE_LINE_BYTES = 64
_FINE_SETTINGS = ("repeat_likeness", "doubt_log_odds")  # 0 turns either rule off


def model_weights(placement: str | None = None) -> NDArray[np.int16]:
    """Return the flat, read-only array that the kernel's `model` argument points to.

    One model serves every placement.
    """
    return _shipped_weights()


def flatten_model(model: Mapping[str, Any]) -> NDArray[np.int16]:
    """Lay a model's layers and thresholds out as the kernel reads them, in fixed point."""
    layers = [np.array(layer, dtype=np.float64) for layer in model["layers"]]
    if tuple(layer.shape for layer in layers) != LAYER_SHAPES:
        raise InputError("the step model does not fit the compiled kernel: reinstall gaitcore")
    feature_one, activation_one, shift = FIXED_POINT
    sum_one = activation_one << shift
    parts = []
    for index, layer in enumerate(layers):
        # Half a unit more makes the kernel's shift round to the nearest.
        biases = np.divmod(np.rint(layer[-1] * sum_one) + (1 << shift - 1), 1 << shift)
        rows = np.vstack(
            [layer[:-1] * sum_one / (activation_one if index else feature_one), *biases]
        )
        parts.append(rows.reshape(-1, 2, rows.shape[1]).transpose(0, 2, 1).ravel())
    confirm, carry_on = model["confirm_log_odds"], model["carry_on_log_odds"]
    in_full = model.get("in_full_log_odds", carry_on)
    parts.append(activation_one * np.array([confirm, carry_on, in_full]))
    parts.append(feature_one * np.array([model.get(name, 0) for name in _FINE_SETTINGS]))
    parts.append(np.array([model.get("mounted_s", 0)]))
    values = np.rint(np.concatenate(parts))
    if not (np.abs(values) <= np.iinfo(np.int16).max).all():
        raise InputError("the step model has a weight too large for the kernel: fit it again")
    return on_cache_line(values.astype(np.int16))


def on_cache_line(*parts: NDArray[np.int16]) -> NDArray[np.int16]:
    """Join weights into one read-only array. Vector loads that straddle a cache line are slower."""
    size = sum(map(len, parts))
    room = np.empty(size + _CACHE_LINE_BYTES, np.int16)
    weights = room[-room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize :][:size]
    np.concatenate(parts, out=weights)
    weights.flags.writeable = False
    return weights


@cache
def shipped_model() -> Mapping[str, Any]:
    return read_versioned(MODEL_PATH, MODEL_KIND, MODEL_VERSION)


@cache
def _shipped_weights() -> NDArray[np.int16]:
    return flatten_model(shipped_model())
