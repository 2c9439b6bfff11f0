import numpy as np
from numpy.typing import NDArray

def decode(
    data: bytes, is_last: bool
) -> tuple[NDArray[np.float32], NDArray[np.float64], int, int]: ...
def sample_times(
    edges_s: NDArray[np.float64], rows: NDArray[np.float64]
) -> NDArray[np.float64]: ...
