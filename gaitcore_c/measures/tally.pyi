import numpy as np

def tally(
    measured_s: np.ndarray,
    is_worn: np.ndarray,
    starts: np.ndarray,
    columns: list[tuple[np.ndarray, int, int]],
    sums: np.ndarray,
) -> None: ...
