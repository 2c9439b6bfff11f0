from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.engine.columns import Columns

class Hindsight:
    def __init__(self, settings: dict[str, Any], networks: NDArray[np.int16] | None) -> None: ...
    def count_votes(self, rows: NDArray[np.uint8]) -> None: ...
    def recount_votes(self, seconds: Columns, n_rows: int) -> None: ...
    def label(
        self,
        seconds: Columns,
        labels: Columns,
        n_rows: int,
        falls: NDArray[np.uint8],
        ignored: NDArray[np.intp] | None = None,
    ) -> list[int]: ...
    @property
    def votes(self) -> tuple[int, list[float], int, bool]: ...
