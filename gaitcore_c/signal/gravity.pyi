import numpy as np

def project(
    states: np.ndarray, xyz: np.ndarray, gravity_g: np.ndarray, vertical_g: np.ndarray
) -> None: ...
