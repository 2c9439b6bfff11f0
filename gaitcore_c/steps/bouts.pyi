import numpy as np
from numpy.typing import NDArray

BREAK_S: float
MIN_STEPS: int

def mark_breaks(pauses_s: NDArray[np.float64], out: NDArray[np.uint8]) -> None: ...
def mark_seconds(rows: NDArray[np.uint8], out: NDArray[np.uint8]) -> None: ...
