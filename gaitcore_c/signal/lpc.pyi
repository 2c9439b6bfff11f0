from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

def autocorrelation(windows: _Floats, out: _Floats) -> None: ...
def lpc(windows: _Floats, coefficients: _Floats, gain: _Floats) -> None: ...
