"""What stairs and slopes cost, which acceleration alone does not show."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.utils.checks import (
    FloatArray,
    as_array,
    as_floats,
    check_choice,
    check_kind,
    check_number,
)

TERRAIN_CITATION = "2024 Adult Compendium of Physical Activities"
TERRAIN_MET: Mapping[str, float] = MappingProxyType(
    {
        "stairs_up": 6.8,  # code 17131, general pace
        "stairs_down": 3.5,  # 17070
        "slope_up": 7.0,  # 17035, a grade of 6-10%
        "slope_down": 3.3,  # 17180, at 4 km/h
    }
)
"""From third-party copies of the Compendium, not checked against the original."""


def terrain_met(
    terrain: ArrayLike, met: ArrayLike, costs: Mapping[str, float] | None = None
) -> FloatArray:
    """Put in the cost of stairs or a slope wherever the terrain is one.

    Parameters
    ----------
    terrain : array_like
        A name, or None or "", for each value of `met`.
    met : array_like
        The sensor's own estimates.
    costs : mapping of str to float, optional
        MET by terrain, to replace entries of TERRAIN_MET.

    Returns
    -------
    ndarray
        A copy of `met`. On the level the estimate stands, because it follows speed; so does NaN.
    """
    check_kind(costs, "costs", Mapping | None, "a dict from terrains to MET")
    names, result = as_array(terrain, "terrain"), as_floats(met, "met").copy()
    if names.shape != result.shape or (names.size and names.dtype.kind not in "OUT"):
        raise InputError(
            f"terrain must hold one name for each MET value, shape {result.shape}, "
            f"not {names.dtype} of shape {names.shape}"
        )
    for name in {each for each in names.ravel().tolist() if isinstance(each, str)}:
        if name:
            check_choice(name, "terrain", ("level", *TERRAIN_MET))
    for name, cost in {**TERRAIN_MET, **(costs or {})}.items():
        check_choice(name, "a key of costs", ("level", *TERRAIN_MET))
        result[(names == name) & ~np.isnan(result)] = check_number(
            cost, f"the MET of {name}", 1, 30
        )
    return result
