"""Turns an energy model into what the kernel reads."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitcore.energy.defaults import Curve, EnergyCurves
from gaitcore.energy.equations import (
    ENERGY_EQUATIONS,
    FORMS,
    EnergyEquation,
    energy_equation,
)
from gaitcore.energy.fitted import EnergyFit, load_energy_model
from gaitcore.energy.measures import MEASURES
from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.schema.wearer import Axes
from gaitcore.utils.files import PathLike

EnergyModel = EnergyEquation | EnergyFit

MOST_MET = 20.0
"""Seconds are kept from 1 MET to this, since an impact can take any equation past all sense."""

_NAMES = ("auto", *ENERGY_EQUATIONS)
_KNOTS = 8
_NO_CURVE = {"measure": 0, "at": [0.0] * _KNOTS, "met": [0.0] * _KNOTS, "most_walking": 0.0}
_NO_EQUATION = {"measure": 0, "form": 0, "intercept": 0, "slope": 0, "gate": 0, "gate_from": 0}


def _check_model(choice: PathLike | EnergyModel | None) -> object:
    if isinstance(choice, EnergyEquation | None) or (isinstance(choice, str) and choice in _NAMES):
        return choice or "auto"
    if isinstance(choice, EnergyFit):
        return choice.equation
    if isinstance(choice, str | os.PathLike) and os.path.exists(choice):
        return load_energy_model(choice).equation
    raise InputError(
        f"energy_model must be one of {', '.join(_NAMES)}, a fitted model or its file; "
        f"not {choice!r}"
    )


@dataclass(frozen=True, kw_only=True)
class EnergyOptions(OptionGroup):
    energy_model: str | EnergyEquation = option(
        "auto",
        Option(
            _check_model,
            "--energy-model MODEL",
            "An equation, or a file from train energy.",
            headers=(),
            takes_names=_NAMES,
        ),
    )


def resolve_equation(
    choice: str | EnergyEquation, weight_kg: float | None
) -> EnergyEquation | None:
    """Return the equation that the checked `energy_model` option means; None for the default."""
    if isinstance(choice, EnergyEquation):
        return choice
    return None if choice == "auto" else energy_equation(choice, weight_kg)


def energy_settings(
    curves: EnergyCurves, equation: EnergyEquation | None, axes: Axes | None, is_on: bool = True
) -> dict[str, Any]:
    """Return the kernel's EnergySettings."""
    return {
        "is_on": is_on,
        "equation": _equation_settings(equation) if equation else _NO_EQUATION,
        "stepping": [*map(_curve_settings, curves.stepping), _NO_CURVE][:2],
        "other": _curve_settings(curves.other),
        "cycling": _curve_settings(curves.cycling),
        "vertical_axis": int(np.argmax(np.abs(axes.up))) if axes else -1,
        "most_met": MOST_MET,
    }


def _curve_settings(curve: Curve) -> dict[str, Any]:
    spare = _KNOTS - len(curve.at)
    return {
        "measure": MEASURES[curve.measure].code,
        "at": [*curve.at, *[curve.at[-1]] * spare],
        "met": [*curve.met, *[curve.met[-1]] * spare],
        "most_walking": curve.most_walking or curve.at[-1],
    }


def _equation_settings(equation: EnergyEquation) -> dict[str, Any]:
    measure, gate = MEASURES[equation.measure], MEASURES[equation.gate]
    intercept, slope = equation.intercept, equation.slope
    if equation.form == "logarithmic":
        intercept += slope * math.log(measure.scale)
    else:
        slope *= measure.scale
    return {
        "measure": measure.code,
        "form": FORMS.index(equation.form),
        "intercept": intercept,
        "slope": slope,
        "gate": gate.code,
        "gate_from": equation.gate_from / gate.scale,
    }
