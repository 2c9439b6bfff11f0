"""The measures of movement that energy equations take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore._checks import as_floats, check_choice
from gaitcore.errors import InputError


class Measure(NamedTuple):
    """How the kernel gets a measure from one second: a quantity of its own, times `scale`."""

    code: int
    scale: float = 1.0
    needs_gravity: bool = False


MEASURES = {
    "mad_mg": Measure(1, needs_gravity=True),
    "enmo_mg": Measure(2, needs_gravity=True),
    "isvm": Measure(3),
    # The time integral over a minute, in cm/s, of the magnitude without gravity.
    "svm_integral": Measure(3, 980.665 * 60 / 100),
    "counts_per_min": Measure(4),
    # The squared magnitude, at 64 counts per g, summed over a minute at 32 Hz.
    "svm_squared_sum": Measure(5, 64**2 * 1920, needs_gravity=True),
    "deviation_mg": Measure(6, needs_gravity=True),
    "cadence_spm": Measure(7),
}

# Counts are left out because they depend on which axis is vertical.
TABLE_MEASURES = tuple(name for name in MEASURES if name != "counts_per_min")


def energy_measure(seconds: Any, measure: str = "svm_squared_sum") -> NDArray[np.float64]:
    """Return a measure for each row of a Result or a table of its seconds, shape (n,).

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

    if measure == "svm_squared_sum":
        values = column("svm_mean_g") ** 2 + column("svm_sd_g") ** 2
    elif measure == "deviation_mg":
        values = 1000 * np.hypot(column("svm_mean_g") - 1, column("svm_sd_g"))
    else:
        values = column("isvm" if measure == "svm_integral" else measure)
    return values * MEASURES[measure].scale
