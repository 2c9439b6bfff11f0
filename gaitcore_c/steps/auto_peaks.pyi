import numpy as np
from numpy.typing import NDArray

def describe_peaks(xyz: NDArray[np.float32]) -> tuple[NDArray[np.int64], NDArray[np.float32]]: ...
