import numpy as np
from numpy.typing import NDArray

def fill_features(memory_s: float, rows: NDArray[np.uint8], out: NDArray[np.float64]) -> None: ...
