import numpy as np
from numpy.typing import NDArray

from gaitcore_c.engine.engine import Engine
from gaitcore_c.fleet.wearer import Wearer

LATE: np.dtype[np.void]

class Roster:
    def __init__(self, office: Engine, stall_s: float) -> None: ...
    def seat(self, number: int, wearer: Wearer | None, wall_s: float) -> None: ...
    def push(
        self,
        codes: NDArray[np.int32],
        seats: NDArray[np.int32],
        stamps: NDArray[np.float64],
        columns: list[NDArray[np.float32]],
        wall_s: float,
    ) -> None: ...
    def report_stalls(self, wall_s: float) -> None: ...
    def flush(self, first: int, count: int) -> None: ...
    def take(self) -> list[NDArray[np.void]]: ...
