"""Fit an energy equation to calorimetry, by the procedure of Kim, Lho and Cho (2011)."""

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.energy.fitted import EnergyFit, can_fit, checked_points, regressor
from gaitcore.energy.measures import MEASURES
from gaitcore.energy.regression import Floats, Line
from gaitcore.energy.units import KCAL_PER_KG_MIN_PER_MET
from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, check_choice, check_integer, check_number


def fit_energy(
    x: ArrayLike,
    met: ArrayLike | None = None,
    *,
    kcal_per_min: ArrayLike | None = None,
    weight_kg: ArrayLike | None = None,
    measure: str = "svm_squared_sum",
    form: str | None = None,
    rounds: int = 10,
    outlier_limit: float = 2.0,
) -> EnergyFit:
    """Regress measured energy on movement, dropping outliers in rounds.

    Parameters
    ----------
    x : array_like, shape (n,)
        Values of `measure`.
    met, kcal_per_min : array_like, shape (n,), optional
        The measured energy. Give one of them.
    weight_kg : float or array_like, optional
        Needed with `kcal_per_min`: one value, or one per point.
    measure : str, default "svm_squared_sum"
        What `x` holds; see `energy_measure`.
    form : {"linear", "logarithmic"}, optional
        By default logarithmic for the paper's measure, and linear for any other.
    rounds : int, default 10
        The most times that outliers are dropped and the line is fitted again.
    outlier_limit : float, default 2
        A point is an outlier if its studentized residual is this or more in size.

    Returns
    -------
    EnergyFit
        A model for the `energy_model` option, with its statistics.

    Examples
    --------
    >>> fit = gc.fit_energy([22, 31, 45, 58, 90], [2.7, 3.4, 4.1, 5.3, 7.6], measure="isvm")
    >>> fit.r_squared > 0.99
    True
    """
    check_choice(measure, "measure", MEASURES)
    if form is None:
        form = "logarithmic" if measure == "svm_squared_sum" else "linear"
    rounds = check_integer(rounds, "rounds", 0, 1000)
    outlier_limit = check_number(outlier_limit, "outlier_limit", 1)
    x, y = checked_points(x, _per_kg(met, kcal_per_min, weight_kg), form)

    u, dropped_in_round = regressor(x, form), np.zeros(len(x), np.int64)
    for number in range(1, rounds + 1):
        kept = dropped_in_round == 0
        is_outlier = kept & (abs(Line(u[kept], y[kept]).studentized(u, y)) >= outlier_limit)
        remaining = kept & ~is_outlier
        if not is_outlier.any() or not can_fit(x[remaining], y[remaining]):
            break
        dropped_in_round[is_outlier] = number
    return EnergyFit(measure, form, x, y, dropped_in_round)


def _per_kg(
    met: ArrayLike | None, kcal_per_min: ArrayLike | None, weight_kg: ArrayLike | None
) -> Floats:
    if met is not None and kcal_per_min is None:
        return as_floats(met, "met").astype(np.float64) * KCAL_PER_KG_MIN_PER_MET
    if met is not None or kcal_per_min is None or weight_kg is None:
        raise InputError("give the measured energy either as met, or as kcal_per_min and weight_kg")
    kcal, weights = as_floats(kcal_per_min, "kcal_per_min"), as_floats(weight_kg, "weight_kg")
    if (weights.size != 1 and weights.shape != kcal.shape) or not (weights > 0).all():
        raise InputError("weight_kg must be one positive number, or one for each point")
    return kcal.astype(np.float64) / weights
