from typing import Any

from numpy.typing import NDArray

def regrid(time_s: NDArray[Any], xyz: NDArray[Any], rate_hz: float, out: NDArray[Any]) -> int: ...
