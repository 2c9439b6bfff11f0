import numpy as np
from numpy.typing import NDArray

def parse_clocks(
    text: NDArray[np.uint8], offsets: NDArray[np.int32], order: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
