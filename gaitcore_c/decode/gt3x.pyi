import numpy as np
from numpy.typing import NDArray

def decode(
    data: bytes, is_last: bool, rate_hz: int, counts_per_g: float
) -> tuple[NDArray[np.float32], NDArray[np.float64], int, int]: ...
def decode_activity(data: bytes, counts_per_g: float) -> NDArray[np.float32]: ...
