"""The measures of movement that energy equations take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, check_choice
from gaitcore_c.activity.energy import measure_each
from gaitcore_c.records import SECOND


class Measure(NamedTuple):
    """How the kernel gets a measure from one second: a quantity of its own, times `scale`."""

    code: int
    columns: tuple[str, ...]
    """Those of the seconds that it reads."""
    scale: float = 1.0
    needs_gravity: bool = False


MEASURES = {
    "mad_mg": Measure(1, ("mad_mg",), needs_gravity=True),
    "enmo_mg": Measure(2, ("enmo_mg",), needs_gravity=True),
    "isvm": Measure(3, ("isvm",)),
    # The time integral over a minute, in cm/s, of the magnitude without gravity.
    "svm_integral": Measure(3, ("isvm",), 980.665 * 60 / 100),
    "counts_per_min": Measure(4, ()),
    # The squared magnitude, at 64 counts per g, summed over a minute at 32 Hz.
    "svm_squared_sum": Measure(5, ("svm_mean_g", "svm_sd_g"), 64**2 * 1920, needs_gravity=True),
    "deviation_mg": Measure(6, ("svm_mean_g", "svm_sd_g"), needs_gravity=True),
    "swing_mg": Measure(8, ("svm_mean_g", "svm_sd_g"), needs_gravity=True),
    "cadence_spm": Measure(7, ("cadence_spm",)),
}

# Counts are left out because they depend on which axis is vertical.
TABLE_MEASURES = tuple(name for name in MEASURES if name != "counts_per_min")


def energy_measure(seconds: Any, measure: str = "svm_squared_sum") -> NDArray[np.float64]:
    """Return a measure of movement for each second.

    Parameters
    ----------
    seconds : Result or table
        A result, or a table of its seconds.
    measure : str, default "svm_squared_sum"
        Any measure of docs/methods/energy.md but counts.

    Returns
    -------
    ndarray, shape (n,)
        Measures that are defined over a minute are scaled to one, so the mean over any stretch is
        that stretch's `x` for `fit_energy` or an equation.
    """
    check_choice(measure, "measure", TABLE_MEASURES)
    table = getattr(seconds, "seconds", seconds)

    def column(name: str) -> NDArray[np.float64]:
        try:
            return as_floats(table[name], name).astype(np.float64)
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(
                f"{measure} needs a Result, or a table of seconds with the column {name}"
            ) from None

    columns = {name: column(name) for name in MEASURES[measure].columns}
    shape = np.broadcast_shapes(*(each.shape for each in columns.values()))
    rows, values = np.zeros(shape, SECOND), np.empty(shape)
    for name, each in columns.items():
        rows[name] = each
    measure_each(MEASURES[measure].code, rows.reshape(-1).view(np.uint8), values.reshape(-1))
    return values * MEASURES[measure].scale
