from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.engine.live import LiveEngine

API_VERSION: int

def open_handle(
    engine: LiveEngine,
    outlets: list[tuple[int, int, NDArray[np.int32]]],
    to_bytes: Callable[[], bytes],
) -> int: ...
