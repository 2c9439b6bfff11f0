from collections.abc import Collection

import numpy as np

STEP: np.dtype[np.void]
FALL: np.dtype[np.void]
GAP: np.dtype[np.void]
SECOND: np.dtype[np.void]

def dtype_of(view: object, flags: Collection[str] = ()) -> np.dtype[np.void]: ...
