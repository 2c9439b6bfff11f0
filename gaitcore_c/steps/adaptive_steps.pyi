from typing import Any

import numpy as np

RATE_HZ: int
BACKLOG: int
DELAY_S: int
MAX_INTERVALS: int

class AdaptiveCounter:
    def __init__(self, settings: dict[str, Any]) -> None: ...
    def process(self, xyz: np.ndarray, steps: np.ndarray) -> int: ...
    def flush(self, steps: np.ndarray) -> int: ...

def trace(
    settings: dict[str, Any],
    magnitude_g: np.ndarray,
    lower_g: np.ndarray,
    upper_g: np.ndarray,
    steps: np.ndarray,
) -> int: ...
