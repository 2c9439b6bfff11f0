from typing import Any

import numpy as np
from numpy.typing import NDArray

def measure_windows(
    xyz: NDArray[np.floating[Any]],
    width: int,
    lengths: NDArray[np.float64],
    means: NDArray[np.float64],
) -> tuple[int, int, float, bool]: ...
