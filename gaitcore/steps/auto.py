"""The fitted model of the default step counter. benchmarks/accuracy/fit_steps.py rebuilds it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore._storage import read_versioned
from gaitcore.errors import InputError
from gaitcore_c.auto_steps import LAYER_SHAPES

MODEL_PATH = Path(__file__).with_name("auto_model.json")
MODEL_KIND = "step_model"
MODEL_VERSION = 1


def model_weights(placement: str | None = None) -> NDArray[np.float32]:
    """Return the flat, read-only array that the kernel's `model` argument points to.

    One model serves every placement.
    """
    return _shipped_weights()


def flatten_model(model: Mapping[str, Any]) -> NDArray[np.float32]:
    """Lay a model's layers and thresholds out as the kernel reads them."""
    layers = [np.array(layer, dtype=np.float32) for layer in model["layers"]]
    if tuple(layer.shape for layer in layers) != LAYER_SHAPES:
        raise InputError("the step model does not fit the compiled kernel: reinstall gaitcore")
    thresholds = [model["confirm_log_odds"], model["carry_on_log_odds"]]
    weights = np.concatenate([*(layer.ravel() for layer in layers), thresholds], dtype=np.float32)
    weights.flags.writeable = False
    return weights


@cache
def _shipped_weights() -> NDArray[np.float32]:
    return flatten_model(read_versioned(MODEL_PATH, MODEL_KIND, MODEL_VERSION))
