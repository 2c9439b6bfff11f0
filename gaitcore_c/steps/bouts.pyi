import numpy as np
from numpy.typing import NDArray

BREAK_S: float
MIN_STEPS: int

def describe(
    time_s: NDArray[np.float64],
    step_regularity: NDArray[np.float32],
    stride_regularity: NDArray[np.float32],
    breaks_s: NDArray[np.float64],
    out: NDArray[np.float64],
) -> int: ...
def mark_seconds(rows: NDArray[np.uint8], out: NDArray[np.uint8]) -> None: ...
