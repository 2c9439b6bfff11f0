from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.engine.engine import Engine

_Samples = NDArray[np.floating[Any]]

MOST_GATHERED: int

class StampError(ValueError): ...

class LiveEngine(Engine):
    def __init__(
        self,
        settings: dict[str, Any] | list[dict[str, Any]],
        model: NDArray[np.int16],
        n_sensors: int,
        added_queues: Sequence[np.dtype[np.void]],
        inlets: list[dict[str, float]],
    ) -> None: ...
    @property
    def width(self) -> int: ...
    def positions(self) -> list[int]: ...
    def tally(self) -> list[tuple[float, ...]]: ...
    def stamps_per_s(self, sensor: int) -> float: ...
    def doubts(self, sensor: int) -> tuple[Any, ...]: ...
    def offer(self, block: object) -> bool | None: ...
    def push(  # type: ignore[override]
        self, xyz: _Samples, time_s: NDArray[np.float64] | None, first: int, count: int
    ) -> bool: ...
    def skip(self, n: int, idle: bool, first: int, count: int) -> None: ...  # type: ignore[override]
    def flush(self, first: int, count: int) -> None: ...  # type: ignore[override]
    def reset(self, first: int, count: int) -> None: ...
