from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

def label_rows(
    settings: Mapping[str, object], rows: NDArray[np.uint8], out: NDArray[np.float32]
) -> None: ...
