import numpy as np

def pool(
    second_bytes: np.ndarray,
    first_row: int,
    lead_s: int,
    is_dated: bool,
    dynamic_isvm: float,
    epoch_bytes: np.ndarray,
    n_epochs: int,
) -> int: ...
def finish(epoch_bytes: np.ndarray) -> None: ...
def pool_postures(postures: np.ndarray, epoch_bytes: np.ndarray) -> None: ...
def pool_still(
    seconds: dict[str, np.ndarray], window_s: int, sd_limit_g: float, windows: np.ndarray
) -> int: ...
