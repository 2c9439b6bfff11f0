"""The published energy equations, all expressed in MET."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.energy.measures import MEASURES
from gaitcore.energy.units import (
    INTENSITY_EDGES_MET,
    KCAL_PER_KG_MIN_PER_MET,
    VO2_PER_MET,
    kcal_from_met,
)
from gaitcore.errors import InputError
from gaitcore.schema.wearer import check_weight
from gaitcore.utils.checks import as_floats, as_list, check_choice, check_kind, check_number
from gaitcore_c.activity import energy as kernel

FORMS = ("linear", "logarithmic", "exponential")

_COUNTS_PER_SVM, _COUNTS_AT_NO_SVM = 0.128, 490.644


@dataclass(frozen=True)
class EnergyEquation:
    """MET as a function of one measure of movement, x. Its methods give the bare equation.

    Parameters
    ----------
    name : str
        Its name in a summary's `methods`.
    measure : str
        What x is, such as "enmo_mg"; docs/methods/energy.md lists the measures.
    form : {"linear", "logarithmic", "exponential"}
        ``intercept + slope x``, ``intercept + slope ln x`` or ``intercept exp(slope x)``.
    intercept, slope : float
        The terms, for a result in MET.
    gate : str, default "isvm"
    gate_from : float, default 10
        An equation is fitted on movement, so `analyze` uses it only in seconds when the measure
        `gate` is at least this, and the placement's default otherwise.
    placements : tuple of str, optional
        Where the sensor was worn when it was fitted, if that is known.
    citation : str, optional
        Its source, for a summary's `citations`.
    """

    name: str
    measure: str
    form: str
    intercept: float
    slope: float
    gate: str = "isvm"
    gate_from: float = 10.0
    placements: tuple[str, ...] = ()
    citation: str | None = None

    def __post_init__(self) -> None:
        check_choice(self.measure, "measure", MEASURES)
        check_choice(self.gate, "gate", MEASURES)
        check_choice(self.form, "form", FORMS)
        for field in ("intercept", "slope", "gate_from"):
            object.__setattr__(self, field, check_number(getattr(self, field), field))
        for field in ("name", "citation"):
            check_kind(getattr(self, field), field, str | None, "text")
        placements = as_list(self.placements, "placements", str, "names")
        object.__setattr__(self, "placements", tuple(placements))

    def met(self, x: ArrayLike) -> NDArray[np.float64]:
        """Apply the equation.

        Parameters
        ----------
        x : array_like
            Values of `measure`.

        Returns
        -------
        ndarray
            MET, shaped like `x`.
        """
        values = as_floats(x, self.measure).astype(np.float64)
        if self.form == "logarithmic":
            values[values <= 0] = np.nan
        kernel.solve_each(FORMS.index(self.form), self.intercept, self.slope, values.reshape(-1))
        return values[()]

    def kcal_per_min(self, x: ArrayLike, weight_kg: float) -> NDArray[np.float64]:
        """Apply the equation for one wearer.

        Parameters
        ----------
        x : array_like
            Values of `measure`.
        weight_kg : float
            The wearer's weight.

        Returns
        -------
        ndarray
            Gross kcal a minute, rest included, shaped like `x`.
        """
        return kcal_from_met(self.met(x), weight_kg)

    def cutoffs(self) -> dict[str, float]:
        """Return the values of `measure` at which moderate and vigorous intensity begin."""
        if self.slope <= 0 or (self.form == "exponential" and self.intercept <= 0):
            raise InputError(f"{self.name} does not rise with movement, so it has no cut-offs")
        met = np.array(INTENSITY_EDGES_MET[1:])
        if self.form == "exponential":
            x = np.log(met / self.intercept) / self.slope
        else:
            x = (met - self.intercept) / self.slope
        moderate, vigorous = np.exp(x) if self.form == "logarithmic" else x
        return {"moderate": float(moderate), "vigorous": float(vigorous)}


def counts_from_svm(svm_integral: ArrayLike) -> NDArray[np.float64]:
    """Estimate ActiGraph counts at the hip from the SVM integral.

    Parameters
    ----------
    svm_integral : array_like
        A minute's time integral of the magnitude without gravity, in cm/s.

    Returns
    -------
    ndarray
        Counts a minute.
    """
    return _COUNTS_PER_SVM * as_floats(svm_integral, "svm_integral") + np.float64(_COUNTS_AT_NO_SVM)


def svm_from_counts(counts_per_min: ArrayLike) -> NDArray[np.float64]:
    """The inverse of `counts_from_svm`.

    Parameters
    ----------
    counts_per_min : array_like
        ActiGraph counts at the hip.

    Returns
    -------
    ndarray
        A minute's SVM integral, in cm/s.
    """
    counts = as_floats(counts_per_min, "counts_per_min")
    return (counts - np.float64(_COUNTS_AT_NO_SVM)) / _COUNTS_PER_SVM


_SVM_CITATION = (
    "D.-Y. Kim, S.-H. Jeon, S.-Y. Kang, N.-H. Kim. Customized Estimating Algorithm of Physical "
    "Activities Energy Expenditure using a Tri-axial Accelerometer."
)
_LOGARITHMIC_CITATION = (
    "Y.-K. Kim, H.-S. Lho, W.-D. Cho (2011). Step Count Detection Algorithm and Activity "
    "Monitoring System Using a Accelerometer."
)
HILDEBRAND_CITATION = "Hildebrand et al. (2014): oxygen uptake from ENMO at the hip and wrist."
MAD_CITATION = "Vähä-Ypyä et al. (2015), PLoS ONE: oxygen uptake from MAD at the hip."

# MET = intercept + slope x counts per minute.
_COUNT_LINES = {
    "freedson": (1.439008, 0.000795),
    "hendelman": (1.602, 0.000638),
    "leenders": (2.240, 0.0006),
    "yngve": (1.136, 0.0008249),
}
# VO2 = intercept + slope x ENMO in mg, and the ENMO at which light activity begins.
_ENMO_LINES = {
    "hildebrand_hip": (6.67, 0.0554, 47.4),
    "hildebrand_hip_geneactiv": (6.86, 0.0530, 46.9),
    "hildebrand_wrist": (7.28, 0.0320, 44.8),
    "hildebrand_wrist_geneactiv": (7.49, 0.0323, 45.8),
}
_SEDENTARY_COUNTS_PER_MIN = 100.0
_SEDENTARY_MAD_MG = 16.7


def _hip_pair(name: str, intercept: float, slope: float) -> list[EnergyEquation]:
    """A line on counts, and the same line with the SVM integral substituted for them."""
    citation = f"{name.split('_')[0].title()} et al., as given by {_SVM_CITATION}"
    common = {"form": "linear", "placements": ("waist",), "citation": citation}
    return [
        EnergyEquation(
            f"{name}_counts",
            "counts_per_min",
            intercept=intercept,
            slope=slope,
            gate="counts_per_min",
            gate_from=_SEDENTARY_COUNTS_PER_MIN,
            **common,  # type: ignore[arg-type]
        ),
        EnergyEquation(
            f"{name}_svm",
            "svm_integral",
            intercept=intercept + slope * _COUNTS_AT_NO_SVM,
            slope=slope * _COUNTS_PER_SVM,
            **common,  # type: ignore[arg-type]
        ),
    ]


def _published(weight_kg: float) -> dict[str, EnergyEquation]:
    kcal_per_met = KCAL_PER_KG_MIN_PER_MET * weight_kg
    count_lines = _COUNT_LINES | {
        "freedson_kcal": ((0.1346 * weight_kg - 7.37418) / kcal_per_met, 0.00094 / kcal_per_met)
    }
    equations = [each for name, line in count_lines.items() for each in _hip_pair(name, *line)]
    equations.append(
        EnergyEquation(
            "logarithmic",
            "svm_squared_sum",
            "logarithmic",
            -1.525 / KCAL_PER_KG_MIN_PER_MET,
            0.1002 / KCAL_PER_KG_MIN_PER_MET,
            # Gravity alone gives 3.8 MET, so it holds only while there are steps.
            "cadence_spm",
            1.0,
            ("waist", "upper_arm"),
            _LOGARITHMIC_CITATION,
        )
    )
    for name, (intercept, slope, light_mg) in _ENMO_LINES.items():
        line = (intercept / VO2_PER_MET, slope / VO2_PER_MET)
        worn = ("wrist",) if "wrist" in name else ("waist",)
        equations.append(
            EnergyEquation(
                name, "enmo_mg", "linear", *line, "enmo_mg", light_mg, worn, HILDEBRAND_CITATION
            )
        )
    for name, form, line in (
        ("mad_walking", "linear", (7.920 / VO2_PER_MET, 0.0331 / VO2_PER_MET)),
        ("mad_running", "exponential", (10.015 / VO2_PER_MET, 0.0017)),
    ):
        equations.append(
            EnergyEquation(
                name, "mad_mg", form, *line, "mad_mg", _SEDENTARY_MAD_MG, ("waist",), MAD_CITATION
            )
        )
    return {equation.name: equation for equation in equations}


ENERGY_EQUATIONS = tuple(_published(1.0))
"""The names that `energy_equation` and the `energy_model` option take."""


def energy_equation(name: str, weight_kg: float | None = None) -> EnergyEquation:
    """Return a published equation.

    Parameters
    ----------
    name : str
        One of `ENERGY_EQUATIONS`.
    weight_kg : float, optional
        Only the two `freedson_kcal` equations need it.

    Returns
    -------
    EnergyEquation

    Examples
    --------
    >>> round(float(gc.energy_equation("freedson_counts").met(1952)), 1)
    3.0
    """
    check_choice(name, "the energy equation", ENERGY_EQUATIONS)
    if weight_kg is None and name.startswith("freedson_kcal"):
        raise InputError(f"{name} depends on body weight: give weight_kg (--weight)")
    return _published(1.0 if weight_kg is None else check_weight(weight_kg))[name]
