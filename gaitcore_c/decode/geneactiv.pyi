import numpy as np
from numpy.typing import NDArray

def decode(
    data: bytes, is_last: bool, g_by_code: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.float64], int, int]: ...
