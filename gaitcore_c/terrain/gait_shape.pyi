import numpy as np
from numpy.typing import NDArray

RATE_HZ: int
COLUMNS: tuple[str, ...]

def describe(windows: NDArray[np.float32], still_g2: float, out: NDArray[np.float32]) -> None: ...
