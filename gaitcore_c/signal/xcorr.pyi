from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

def correlate(
    a: _Floats, b: _Floats, max_lag: int, lag: NDArray[np.int64], peak: _Floats, function: _Floats
) -> None: ...
