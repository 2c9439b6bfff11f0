"""The published parameters of arm and leg movement."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.signal import lpc, xcorr_peak
from gaitcore.terrain.labels import MOVEMENTS
from gaitcore.utils.checks import FloatArray, as_xyz, check_integer, check_number, check_rate
from gaitcore_c.terrain import limb_movement

if TYPE_CHECKING:
    import pyarrow as pa

Columns = dict[str, NDArray[Any]]

STILL_G2 = 0.05**2
"""A limb is still up to this mean square of acceleration about its mean."""
LEAST_MEASURED_SHARE = 0.6
LPC_ORDER = 12

_LEAST_PERIODICITY = 0.4
_PERIOD_RATE_HZ = 100  # a limb's rhythm needs no more, and the search costs the rate squared
_LONGEST_WINDOW_S = 60
_BATCH_SAMPLES = 1 << 15  # so that each kernel finds the previous one's output in the cache


def limb_features(
    arm: ArrayLike, leg: ArrayLike, rate_hz: float, window_s: float = 5.0, order: int = LPC_ORDER
) -> "pa.Table":
    """Describe each whole window of two simultaneous recordings, at their own rate.

    Parameters
    ----------
    arm, leg : array_like, shape (n, 3)
        Acceleration in g.
    rate_hz : float
        The sample rate of both.
    window_s : float, default 5
        The length of a window.
    order : int, default 12
        The number of linear prediction coefficients for each axis.

    Returns
    -------
    pyarrow.Table
        The columns are `time_s`, `movement`, `lag_s` and `correlation`, and after ``arm_`` and
        ``leg_``: `movement_g2`, `x_share`, `period_s`, `periodicity`, `periodic`, `x_lpc_1` up to
        `order`, and `x_gain`, with the same for y and z. docs/methods/terrain.md defines them. A
        window in which either limb has under 60% of its samples is null.
    """
    from gaitcore.utils import arrow

    arm_xyz, leg_xyz = as_limb_pair(arm, leg)
    rate_hz = check_rate(rate_hz)
    n = round(check_number(window_s, "window_s", 0, _LONGEST_WINDOW_S) * rate_hz)
    if n <= check_integer(order, "order", 1):
        raise InputError(
            f"a window of {window_s:g} s holds {n} samples, too few for order {order}: "
            "raise window_s or lower the order"
        )
    n_windows, per_batch = len(arm_xyz) // n, max(_BATCH_SAMPLES // n, 1)
    limbs = [xyz[: n_windows * n].reshape(n_windows, n, 3) for xyz in (arm_xyz, leg_xyz)]
    batches = [
        _measure(limbs[0][i : i + per_batch], limbs[1][i : i + per_batch], rate_hz, order)
        for i in range(0, max(n_windows, 1), per_batch)
    ]
    joined = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    columns = _name_columns(joined, rate_hz)
    known = np.minimum(joined["arm"][:, 0], joined["leg"][:, 0]) >= LEAST_MEASURED_SHARE
    movement = movement_codes(columns["arm_movement_g2"], columns["leg_movement_g2"])
    table = {
        "time_s": np.arange(n_windows) * n / rate_hz,
        "movement": arrow.labels(movement * known, MOVEMENTS),
        **{name: arrow.numbers(values, known) for name, values in columns.items()},
    }
    return arrow.table(table, None)


def published_features(arm: FloatArray, leg: FloatArray, rate_hz: float) -> Columns:
    """Return the numeric columns of `limb_features` for two (m, n, 3) stacks of windows."""
    return _name_columns(_measure(arm, leg, rate_hz, LPC_ORDER), rate_hz)


def movement_codes(arm_g2: FloatArray, leg_g2: FloatArray) -> NDArray[np.int8]:
    """Return indices into MOVEMENTS."""
    return (1 + (arm_g2 > STILL_G2) + 2 * (leg_g2 > STILL_G2)).astype(np.int8)


def as_limb_pair(arm: ArrayLike, leg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    arm_xyz, leg_xyz = as_xyz(arm, "arm"), as_xyz(leg, "leg")
    if len(arm_xyz) != len(leg_xyz):
        raise InputError(
            f"arm has {len(arm_xyz)} samples and leg {len(leg_xyz)}: cut them to the span they "
            "share, or let terrain_windows line them up by their clocks"
        )
    return arm_xyz, leg_xyz


def _measure(arm: FloatArray, leg: FloatArray, rate_hz: float, order: int) -> Columns:
    """Run the kernels. Every array that is returned has one row per window."""
    m, n, _ = arm.shape
    thinning = max(min(int(rate_hz // _PERIOD_RATE_HZ), n // 16), 1)
    found: Columns = {}
    fore_aft = []
    for limb, windows in (("arm", arm), ("leg", leg)):
        found[limb] = np.empty((m, len(limb_movement.COLUMNS)), np.float32)
        centred = np.empty((3, m, n), np.float32)
        limb_movement.measure(windows, thinning, found[limb], centred)
        coefficients, gain = lpc(centred.reshape(3 * m, n), order)
        found[f"{limb}_lpc"] = coefficients.reshape(3, m, order).swapaxes(0, 1)
        found[f"{limb}_gain"] = gain.reshape(3, m).T
        fore_aft.append(centred[1])
    found["lag"], found["correlation"] = xcorr_peak(fore_aft[0], fore_aft[1])
    return found


def _name_columns(found: Columns, rate_hz: float) -> Columns:
    columns = {"lag_s": found["lag"] / rate_hz, "correlation": found["correlation"]}
    for limb in ("arm", "leg"):
        measured = dict(zip(limb_movement.COLUMNS, found[limb].T, strict=True))
        total_g2 = measured["x_g2"] + measured["y_g2"] + measured["z_g2"]
        own = {"movement_g2": total_g2}
        with np.errstate(invalid="ignore"):  # a limb that does not move at all has no shares
            own |= {f"{axis}_share": measured[f"{axis}_g2"] / total_g2 for axis in "xyz"}
        is_periodic = (measured["periodicity"] >= _LEAST_PERIODICITY) & (total_g2 > STILL_G2)
        own["period_s"] = measured["period_samples"] / np.float32(rate_hz)
        own["periodicity"], own["periodic"] = measured["periodicity"], is_periodic
        for index, axis in enumerate("xyz"):
            coefficients = found[f"{limb}_lpc"][:, index].T
            own |= {f"{axis}_lpc_{k}": values for k, values in enumerate(coefficients, 1)}
            own[f"{axis}_gain"] = found[f"{limb}_gain"][:, index]
        columns |= {f"{limb}_{name}": values for name, values in own.items()}
    return columns
