from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore_c.engine.live import LiveEngine

_Record = NDArray[np.uint8]
_Rows = NDArray[np.float64]

def detectors_of(engine: LiveEngine, sensor: int) -> tuple[tuple[str, int], ...]: ...
def fields_of(engine: LiveEngine, sensor: int, record: _Record) -> dict[str, Any]: ...
def read_record(engine: LiveEngine, sensor: int) -> _Record: ...
def read_rows(engine: LiveEngine, sensor: int) -> tuple[NDArray[np.float32], _Rows, _Rows]: ...
def write(
    engine: LiveEngine,
    sensor: int,
    record: _Record,
    samples: NDArray[np.float32],
    held: _Rows,
    strays: _Rows,
) -> None: ...
