from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

def lloyd(
    points: _Floats,
    init: NDArray[np.float64],
    max_iter: int,
    max_shift: float,
    centroids: NDArray[np.float64],
    labels: NDArray[np.int32],
) -> int: ...
