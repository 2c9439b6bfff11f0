from typing import Any

import numpy as np
from numpy.typing import NDArray

def classify_each(
    settings: dict[str, Any], gravity_g: NDArray[np.float32], out: NDArray[np.int8]
) -> None: ...
