from typing import Any

import numpy as np

from gaitcore_c.engine.detector import Detector

STRIDE: np.dtype[np.void]
TURN: np.dtype[np.void]
TRANSITION: np.dtype[np.void]

class Mobility(Detector):
    def __init__(self, chosen: dict[str, Any], rate_hz: float, has_gyro: bool) -> None: ...
    @property
    def frame_s(self) -> float: ...
    @property
    def lag_s(self) -> float: ...
