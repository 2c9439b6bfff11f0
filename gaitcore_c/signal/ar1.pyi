from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

def new_states(alpha: float, n_channels: int) -> bytearray: ...
def process(memory: bytearray, x: _Floats, out: _Floats) -> None: ...
