import numpy as np
from numpy.typing import NDArray

def describe_peaks(
    xyz: NDArray[np.float32], repeat_likeness: float = 0, n_described: int = 0
) -> tuple[NDArray[np.int64], NDArray[np.float32]]: ...
