import numpy as np

def pool(
    second_bytes: np.ndarray,
    lead_s: int,
    is_dated: bool,
    dynamic_isvm: float,
    epoch_bytes: np.ndarray,
) -> int: ...
def pool_still(
    second_bytes: np.ndarray, window_s: int, sd_limit_g: float, windows: np.ndarray
) -> int: ...
