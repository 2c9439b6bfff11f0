import numpy as np
from numpy.typing import NDArray

def mad_each(
    magnitudes: NDArray[np.float64], edges: NDArray[np.int64], out_mg: NDArray[np.float64]
) -> None: ...
