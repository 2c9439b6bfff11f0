import numpy as np
from numpy.typing import NDArray

def label_bouts(
    time_s: NDArray[np.float64],
    activity: NDArray[np.int8],
    start_s: NDArray[np.float64],
    duration_s: NDArray[np.float64],
    commonest: NDArray[np.int8],
    running_pct: NDArray[np.float64],
) -> None: ...
def measure_bouts(
    time_s: NDArray[np.float64],
    distance_m: NDArray[np.float32],
    start_s: NDArray[np.float64],
    duration_s: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
def daily_centiles(
    values: NDArray[np.float64],
    duration_s: NDArray[np.float64],
    day_edges: NDArray[np.intp],
    long_s: float,
    scratch: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
