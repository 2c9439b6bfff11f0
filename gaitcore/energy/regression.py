"""Least squares on one regressor, with the statistics of the fit."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Coefficient(NamedTuple):
    """One term of the regression, in kcal/kg/min, with its 95% interval."""

    estimate: float
    standard_error: float
    t: float
    p: float
    low: float
    high: float


class Anova(NamedTuple):
    regression_ss: float
    residual_ss: float
    total_ss: float
    regression_df: int
    residual_df: int
    regression_ms: float
    residual_ms: float
    f: float
    p: float


class Line:
    """Ordinary least squares of y on one regressor u."""

    def __init__(self, u: Floats, y: Floats) -> None:
        self.n, self.centre = len(u), u.mean()
        self.spread = np.sum((u - self.centre) ** 2)
        self.slope = np.sum((u - self.centre) * (y - y.mean())) / self.spread
        self.intercept = y.mean() - self.slope * self.centre
        self.total_ss = np.sum((y - y.mean()) ** 2)
        self.residual_ss = np.sum((y - self.at(u)) ** 2)
        # The floor keeps the rounding errors of an exact fit from passing for outliers.
        self.variance = max(self.residual_ss / (self.n - 2), (1e-12 * y.mean()) ** 2)

    def at(self, u: Floats) -> Floats:
        return self.intercept + self.slope * u

    def leverage(self, u: Floats | float) -> Any:
        return 1 / self.n + (u - self.centre) ** 2 / self.spread

    def studentized(self, u: Floats, y: Floats) -> Floats:
        return (y - self.at(u)) / np.sqrt(self.variance * np.maximum(1 - self.leverage(u), 1e-12))

    def t_95(self) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.n - 2, 0.975))

    def coefficient(self, estimate: float, variance_share: float) -> Coefficient:
        from scipy.special import stdtr

        error = math.sqrt(self.variance * variance_share)
        t, reach = estimate / error, self.t_95() * error
        p = 2 * stdtr(self.n - 2, -abs(t))
        return Coefficient(*map(float, (estimate, error, t, p, estimate - reach, estimate + reach)))
