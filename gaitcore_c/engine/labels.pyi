from typing import Any

import numpy as np
from numpy.typing import NDArray

class RowLabeller:
    def __init__(self, settings: dict[str, Any]) -> None: ...
    def process(self, rows: NDArray[np.uint8]) -> None: ...
