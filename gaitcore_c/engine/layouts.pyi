import numpy as np

STEP: np.dtype[np.void]
FALL: np.dtype[np.void]
GAP: np.dtype[np.void]
SECOND: np.dtype[np.void]
