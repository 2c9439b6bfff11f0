from typing import Any

import numpy as np
from numpy.typing import NDArray

class Columns:
    def __init__(
        self,
        arrays: list[NDArray[Any]],
        offsets: list[int],
        row_size: int,
        are_constant: list[bool] | None = None,
    ) -> None: ...
    def are_constant(self) -> list[bool]: ...
    def store(self, rows: NDArray[np.uint8], first: int) -> None: ...

def spell(
    codes: NDArray[np.int32],
    names: NDArray[np.uint8],
    lengths: NDArray[np.int32],
    offsets: NDArray[np.int32],
    text: NDArray[np.uint8],
) -> None: ...
