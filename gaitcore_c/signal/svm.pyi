from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

def svm(xyz: _Floats, out: _Floats) -> None: ...
