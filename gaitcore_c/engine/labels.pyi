from typing import Any

import numpy as np
from numpy.typing import NDArray

class RowLabeller:
    def __init__(
        self, settings: dict[str, Any], networks: NDArray[np.int16] | None = None
    ) -> None: ...
    def process(self, rows: NDArray[np.uint8]) -> None: ...
