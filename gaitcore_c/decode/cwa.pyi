import numpy as np
from numpy.typing import NDArray

RATE_TOLERANCE: float

def decode(
    data: bytes, is_last: bool, room: NDArray[np.float32] = ..., takes_oldest: bool = ...
) -> tuple[NDArray[np.float32], NDArray[np.float64], int, int]: ...
def find_breaks(sectors: NDArray[np.float64], earlier: NDArray[np.float64]) -> list[int]: ...
def date_run(
    run: NDArray[np.float64],
    speed: float,
    origin_s: float,
    first_s: float,
    room: NDArray[np.float64] = ...,
) -> tuple[NDArray[np.float64], float]: ...
