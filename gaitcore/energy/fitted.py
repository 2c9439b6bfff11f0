"""An energy equation fitted to calorimetry: its points, its statistics and its file."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.energy.equations import EnergyEquation
from gaitcore.energy.measures import MEASURES
from gaitcore.energy.regression import Anova, Coefficient, Floats, Line
from gaitcore.energy.scores import EnergyScores, energy_scores
from gaitcore.energy.units import KCAL_PER_KG_MIN_PER_MET
from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, check_choice
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

_KIND, _VERSION = "energy_model", 1
_LEAST_POINTS = 4
_PLAUSIBLE_MET = (0.3, 30.0)


def regressor(x: Floats, form: str) -> Floats:
    return np.log(x) if form == "logarithmic" else x


@dataclass(frozen=True, eq=False)
class EnergyFit:
    """A fitted line of kcal/kg/min on a measure of movement. Pass it as `energy_model`.

    The arrays cover every point; the statistics describe those that were kept.

    Attributes
    ----------
    measure : str
        What `x` holds.
    form : {"linear", "logarithmic"}
        Whether the line is on `x` or on its logarithm.
    x, kcal_per_kg_min : ndarray, shape (n,)
        The points.
    dropped_in_round : ndarray of int, shape (n,)
        For each point, the outlier round that dropped it, from 1; 0 if it was kept.
    """

    measure: str
    form: str
    x: Floats
    kcal_per_kg_min: Floats
    dropped_in_round: NDArray[np.int64]

    @property
    def kept(self) -> NDArray[np.bool_]:
        """Whether each point is in the final fit."""
        return self.dropped_in_round == 0

    @property
    def _line(self) -> Line:
        return Line(regressor(self.x[self.kept], self.form), self.kcal_per_kg_min[self.kept])

    @property
    def equation(self) -> EnergyEquation:
        """The line in MET, as `analyze` applies it to dynamic seconds."""
        line, unit = self._line, KCAL_PER_KG_MIN_PER_MET
        name = f"fitted_{self.measure}"
        equation = EnergyEquation(
            name, self.measure, self.form, line.intercept / unit, line.slope / unit
        )
        if self.measure == "cadence_spm":  # it says nothing about movement without steps
            return replace(equation, gate="cadence_spm", gate_from=1.0)
        return equation

    @property
    def intercept(self) -> Coefficient:
        """The intercept in kcal/kg/min, with its standard error, t, p and 95% interval."""
        line = self._line
        return line.coefficient(line.intercept, line.leverage(0.0))

    @property
    def slope(self) -> Coefficient:
        """The slope, with its standard error, t, p and 95% interval."""
        line = self._line
        return line.coefficient(line.slope, 1 / line.spread)

    @property
    def anova(self) -> Anova:
        """The regression's analysis of variance."""
        line, slope = self._line, self.slope
        total, residual = float(line.total_ss), float(line.residual_ss)
        explained, df = total - residual, line.n - 2
        return Anova(
            explained, residual, total, 1, df, explained, residual / df, slope.t**2, slope.p
        )

    @property
    def r_squared(self) -> float:
        """The share of the kept points' variance that the line explains."""
        line = self._line
        return float(1 - line.residual_ss / line.total_ss)

    @property
    def residuals(self) -> Floats:
        """Measured less fitted, in kcal/kg/min."""
        return self.kcal_per_kg_min - self.predict(self.x)

    @property
    def studentized_residuals(self) -> Floats:
        """Residuals in standard errors of the final fit; NaN for dropped points."""
        values = self._line.studentized(regressor(self.x, self.form), self.kcal_per_kg_min)
        return np.where(self.kept, values, np.nan)

    def predict(self, x: ArrayLike) -> Floats:
        """Apply the line.

        Parameters
        ----------
        x : array_like
            Values of `measure`.

        Returns
        -------
        ndarray
            kcal/kg/min, shaped like `x`.
        """
        return self.equation.met(x) * KCAL_PER_KG_MIN_PER_MET

    def band(self, x: ArrayLike, kind: str = "confidence") -> tuple[Floats, Floats]:
        """Return a 95% band about the line.

        Parameters
        ----------
        x : array_like
            Values of `measure`.
        kind : {"confidence", "prediction"}
            The band of the line itself, or of a new point.

        Returns
        -------
        lower, upper : ndarray
            In kcal/kg/min, shaped like `x`.
        """
        is_new = check_choice(kind, "kind", ("confidence", "prediction")) == "prediction"
        line, u = self._line, regressor(as_floats(x, "x").astype(np.float64), self.form)
        reach = line.t_95() * np.sqrt(line.variance * (line.leverage(u) + is_new))
        return line.at(u) - reach, line.at(u) + reach

    def scores(self, kept_only: bool = False) -> EnergyScores:
        """Score the line against its own points.

        Parameters
        ----------
        kept_only : bool, default False
            Leave out the outliers, which flatters both scores.

        Returns
        -------
        EnergyScores
            `rmse` in kcal/kg/min, and `accuracy_percent`.
        """
        chosen = self.kept if kept_only else slice(None)
        return energy_scores(self.kcal_per_kg_min[chosen], self.predict(self.x[chosen]))

    def save(self, path: PathLike) -> None:
        """Write the fit and its points as JSON, for `load_energy_model` or `energy_model`.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        arrays = ("x", "kcal_per_kg_min", "dropped_in_round")
        content = {name: getattr(self, name).tolist() for name in arrays}
        write_versioned(
            path, _KIND, _VERSION, {"measure": self.measure, "form": self.form} | content
        )

    def __str__(self) -> str:
        term = f"ln({self.measure})" if self.form == "logarithmic" else self.measure
        anova, every, kept = self.anova, self.scores(), self.scores(kept_only=True)
        lines = [
            f"kcal/kg/min = {self.intercept.estimate:.6g} {self.slope.estimate:+.6g} {term}",
            f"{self.kept.sum()} of {len(self.x)} points kept; dropped per round: "
            + (", ".join(map(str, np.bincount(self.dropped_in_round)[1:])) or "none"),
            "",
            _table_row("", "estimate", "SE", "t", "p", "95% from", "to"),
            _table_row("intercept", *self.intercept),
            _table_row("slope", *self.slope),
            "",
            _table_row("ANOVA", "SS", "df", "MS", "F", "p"),
            _table_row("regression", anova.regression_ss, 1, anova.regression_ms, anova.f, anova.p),
            _table_row("residual", anova.residual_ss, anova.residual_df, anova.residual_ms),
            _table_row("total", anova.total_ss, anova.residual_df + 1),
            "",
            f"R-squared {self.r_squared:.3f}",
            f"all points:  RMSE {every.rmse:.4f} kcal/kg/min, P {every.accuracy_percent:.1f}%",
            f"kept points: RMSE {kept.rmse:.4f} kcal/kg/min, P {kept.accuracy_percent:.1f}%",
        ]
        return "\n".join(lines)


def _table_row(title: str, *cells: str | float) -> str:
    return f"{title:<10}" + "".join(
        f"{cell:>11.4g}" if isinstance(cell, float) else f"{cell:>11}" for cell in cells
    )


def can_fit(x: Floats, y: Floats) -> bool:
    return bool(len(x) >= _LEAST_POINTS and np.ptp(x) > 0 and np.ptp(y) > 0)


def checked_points(x: ArrayLike, kcal_per_kg_min: ArrayLike, form: str) -> tuple[Floats, Floats]:
    check_choice(form, "form", ("logarithmic", "linear"))
    x = as_floats(x, "x").astype(np.float64)
    y = as_floats(kcal_per_kg_min, "energy").astype(np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"x and the energy must both have shape (n,), not {x.shape} and {y.shape}")
    if not np.isfinite(x).all() or (form == "logarithmic" and (x <= 0).any()):
        raise InputError(
            "x must be finite, and positive for a logarithm: leave out the other points"
        )
    met = y / KCAL_PER_KG_MIN_PER_MET
    is_plausible = (met >= _PLAUSIBLE_MET[0]) & (met <= _PLAUSIBLE_MET[1])
    if not is_plausible.all():
        first = int(np.argmin(is_plausible))
        raise InputError(
            f"point {first + 1} comes to {met[first]:.3g} MET, which no person spends: "
            "check its unit, or leave it out"
        )
    if not can_fit(x, y):
        raise InputError(
            f"a fit needs at least {_LEAST_POINTS} points that differ in movement and in energy; "
            f"got {len(x)}: measure at more speeds"
        )
    return x, y


def load_energy_model(path: PathLike) -> EnergyFit:
    """Read a fit that `save` or ``gaitcore train energy`` wrote.

    Parameters
    ----------
    path : str or path-like
        The model's JSON file.

    Returns
    -------
    EnergyFit
        A model for the `energy_model` option.
    """
    document = read_versioned(path, _KIND, _VERSION)
    try:
        x, y = checked_points(document["x"], document["kcal_per_kg_min"], document["form"])
        rounds = np.array(document["dropped_in_round"], np.int64).reshape(x.shape)
        if rounds.min() < 0 or rounds.max() > 1000 or not can_fit(x[rounds == 0], y[rounds == 0]):
            raise ValueError("too few points are kept")
        measure = check_choice(document["measure"], "measure", MEASURES)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is a damaged energy model ({error}): fit it again") from None
    return EnergyFit(measure, document["form"], x, y, rounds)
