import numpy as np
from numpy.typing import NDArray

def describe_each(rows: NDArray[np.uint8], out: NDArray[np.float32]) -> None: ...
