"""Static or dynamic: the first branch of the classifier of Noh, Ye and Jeong (2011)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.utils.checks import as_floats, check_number

ACTIVITY_STATES_CITATION = (
    "Y.-H. Noh, S.-Y. Ye, D.-U. Jeong (2011). System Implementation and Algorithm Development "
    "for Classification of the Activity States Using 3 Axial Accelerometer."
)

STATIC_ISVM = 10.0
"""A second whose ISVM is under this is static."""


def is_dynamic(isvm: ArrayLike, threshold: float = STATIC_ISVM) -> NDArray[np.bool_]:
    """Tell seconds of movement from static ones.

    Parameters
    ----------
    isvm : array_like
        The ISVM of each second.
    threshold : float, optional
        The least ISVM of a dynamic second.

    Returns
    -------
    ndarray of bool
        Shaped like `isvm`. A second without data (NaN) gives False.
    """
    return as_floats(isvm, "isvm") >= check_number(threshold, "threshold", 0)
