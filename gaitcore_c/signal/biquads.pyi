from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.floating[Any]]

MAX_SECTIONS: int

def new_states(sos: NDArray[np.float64], steady_start: bool, n_channels: int) -> bytearray: ...
def process(memory: bytearray, x: _Floats, out: _Floats) -> None: ...
