import numpy as np
from numpy.typing import NDArray

BREAK_S: float
MIN_STEPS: int

def describe(
    step_bytes: NDArray[np.uint8], breaks_s: NDArray[np.float64], out: NDArray[np.float64]
) -> int: ...
def mark_seconds(rows: NDArray[np.uint8], out: NDArray[np.uint8]) -> None: ...
