"""The fitted weights of the default step counter."""

from functools import cache

import numpy as np
from numpy.typing import NDArray


@cache
def model_weights(placement: str | None) -> NDArray[np.float32]:
    """Return the flat float32 array that the kernel's `model` argument points to."""
    return np.array([0.04], dtype=np.float32)
