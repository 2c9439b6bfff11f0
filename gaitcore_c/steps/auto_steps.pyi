import numpy as np
from numpy.typing import NDArray

RATE_HZ: int
DELAY_S: int
N_MODEL_VALUES: int
VIEW: tuple[int, int, int]
FIXED_POINT: tuple[int, int, int]
LAYER_SHAPES: tuple[tuple[int, int], ...]

class AutoStepsState:
    def __init__(self, model: NDArray[np.int16]) -> None: ...
    def process(self, xyz: NDArray[np.float32]) -> NDArray[np.void]: ...
    def flush(self) -> NDArray[np.void]: ...
