from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

TRUNK: int
IMPACTS: int
SWINGS: int
FIGURES: tuple[str, ...]

def describe(
    columns: Mapping[str, NDArray[Any]],
    start_s: NDArray[np.float64],
    duration_s: NDArray[np.float64],
    out: NDArray[np.float64],
    is_steady: NDArray[np.uint8] | None = None,
) -> None: ...
