from typing import Any

import numpy as np
from numpy.typing import NDArray

_Samples = NDArray[np.floating[Any]]

def is_unbroken(
    xyz: _Samples,
    time_s: NDArray[np.float64] | None,
    longest_s: float,
    has_gravity: bool,
    largest_g: float,
) -> bool: ...

class Evener:
    def __init__(self, rate_hz: float, max_bridge_s: float, has_gravity: bool) -> None: ...
    @property
    def position(self) -> int: ...
    @property
    def settled(self) -> int: ...
    def lose(self, until_s: float) -> None: ...
    def flush(self) -> None: ...
    def process(self, xyz: _Samples, time_s: NDArray[np.float64] | None) -> _Samples: ...
