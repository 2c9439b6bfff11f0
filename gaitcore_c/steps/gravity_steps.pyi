from typing import Any

import numpy as np

RATE_HZ: int
BACKLOG: int
DELAY_S: int
MAX_EXAMINED: int

class GravityCounter:
    def __init__(self, settings: dict[str, Any]) -> None: ...
    @property
    def pattern(self) -> int: ...
    def process(self, xyz: np.ndarray, steps: np.ndarray) -> int: ...
    def flush(self, steps: np.ndarray) -> int: ...

def find_edges(
    settings: dict[str, Any], pattern: int, levels: np.ndarray, peaks: np.ndarray
) -> int: ...
