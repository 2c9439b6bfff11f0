from typing import Any

import numpy as np
from numpy.typing import NDArray

class Hindsight:
    def __init__(self, settings: dict[str, Any], networks: NDArray[np.int16] | None) -> None: ...
    def label(self, rows: NDArray[np.uint8], falls: NDArray[np.uint8]) -> list[int]: ...
    @property
    def votes(self) -> tuple[int, list[float], int, bool]: ...
