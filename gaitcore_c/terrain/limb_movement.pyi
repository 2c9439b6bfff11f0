from typing import Any

import numpy as np
from numpy.typing import NDArray

COLUMNS: tuple[str, ...]

def measure(
    windows: NDArray[np.floating[Any]],
    thinning: int,
    out: NDArray[np.float32],
    centred: NDArray[np.float32],
) -> None: ...
