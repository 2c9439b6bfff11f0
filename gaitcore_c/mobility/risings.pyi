from typing import Any

import numpy as np
from numpy.typing import NDArray

def list_lifts(settings: dict[str, Any], ticks_mg: NDArray[np.float32]) -> list[dict[str, Any]]: ...
