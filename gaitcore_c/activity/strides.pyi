import numpy as np
from numpy.typing import NDArray

def describe_each(
    strides: NDArray[np.float32], duration_s: NDArray[np.float32], out: NDArray[np.float32]
) -> None: ...
def vote_each(
    networks: NDArray[np.int16],
    planes: NDArray[np.float32],
    rate_hz: float,
    rows: NDArray[np.uint8],
) -> None: ...
