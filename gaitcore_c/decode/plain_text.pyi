from typing import Any

import numpy as np
from numpy.typing import NDArray

def parse_rows(
    data: bytes, separator: int, kinds: bytes, empty: float
) -> tuple[NDArray[np.float64], NDArray[np.int32]] | None: ...
def gather(
    data: Any, starts: NDArray[np.int32], stops: NDArray[np.int32], most: int
) -> NDArray[np.bytes_]: ...
