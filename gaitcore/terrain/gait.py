"""What the classifier sees of a window: whether it is walking, and the network's inputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.terrain.features import (
    LEAST_MEASURED_SHARE,
    LPC_ORDER,
    STILL_G2,
    Columns,
    movement_codes,
    published_features,
)
from gaitcore_c.terrain import gait_shape

Windows = NDArray[np.float32]
"""Shape (m, n, 3), in g at RATE_HZ, NaN where nothing was measured."""

RATE_HZ = gait_shape.RATE_HZ

_LIMBS = ("arm", "leg")
# How much of a window is missing must not hint at its terrain, and the rest are repeats.
_NOT_INPUTS = ("measured_share", "movement_g2", "active_share")
_LPC_INPUTS = tuple(f"{limb}_y_lpc_{k + 1}" for limb in _LIMBS for k in range(LPC_ORDER))
FEATURE_SETS = {
    "orientation_free": tuple(
        f"{limb}_{name}"
        for limb in _LIMBS
        for name in gait_shape.COLUMNS
        if name not in _NOT_INPUTS
    ),
    "lpc": _LPC_INPUTS,
    "lpc_lag": (*_LPC_INPUTS, "lag_s"),
}


class Gait(NamedTuple):
    movement: NDArray[np.int8]
    """Each window's index in MOVEMENTS."""
    is_walking: NDArray[np.bool_]
    inputs: NDArray[np.float32]
    """One row per walking window, in the order of the feature set."""


def describe_gait(arm: Windows, leg: Windows, feature_set: str) -> Gait:
    arm, leg = np.ascontiguousarray(arm), np.ascontiguousarray(leg)
    arm_shape, leg_shape = _shape_of(arm), _shape_of(leg)
    share = np.minimum(arm_shape["measured_share"], leg_shape["measured_share"])
    is_measured = share >= LEAST_MEASURED_SHARE
    is_walking = is_measured & _is_walking(arm_shape, leg_shape)
    if feature_set == "orientation_free":
        shapes = zip(_LIMBS, (arm_shape, leg_shape), strict=True)
        columns = {f"{limb}_{name}": shape[name] for limb, shape in shapes for name in shape}
    else:
        columns = published_features(arm, leg, RATE_HZ)
    inputs = np.array([columns[name] for name in FEATURE_SETS[feature_set]], np.float32)
    movement = movement_codes(arm_shape["movement_g2"], leg_shape["movement_g2"])
    return Gait(movement * is_measured, is_walking, inputs.T[is_walking])


def _shape_of(windows: Windows) -> Columns:
    rows = np.empty((len(windows), len(gait_shape.COLUMNS)), np.float32)
    gait_shape.describe(windows, STILL_G2, rows)
    return dict(zip(gait_shape.COLUMNS, rows.T, strict=True))


def _is_walking(arm: Columns, leg: Columns) -> NDArray[np.bool_]:
    """These rules are apart from the network, so that a model needs no examples of not walking."""
    # Each step jolts the whole body, so even a hand on a rail moves.
    is_moving = (arm["movement_g2"] > STILL_G2) & (leg["movement_g2"] > 0.18**2)
    is_sustained = leg["active_share"] >= 0.7
    # Landings and turns weaken the rhythm on stairs. There a smooth bounce tells it from vibration.
    rhythm = np.maximum(*(limb["stride_r"] - limb["lowest_r"] for limb in (arm, leg)))
    has_rhythm = rhythm > np.where(arm["v_v_1"] > 0.3, 0.3, 0.45)
    # A slow walker's step can be as short as a runner's stride, but is far gentler.
    is_quick = (leg["running_stride_r"] > 0.4) & (leg["movement_g2"] > 0.7**2)
    is_bounding = (leg["log_stride"] < np.log(0.9 * RATE_HZ)) & (leg["magnitude_g"] > 1.45)
    is_running = is_quick | is_bounding
    # A pedalling leg swings once per cycle. A walking one also feels the other leg's step.
    is_pedalling = (leg["half_stride_r"] < -0.35) & (leg["stride_r"] > 0.6)
    has_gravity = (leg["gravity_g"] > 0.5) & (leg["gravity_g"] < 3)
    return is_moving & is_sustained & has_rhythm & has_gravity & ~is_running & ~is_pedalling
