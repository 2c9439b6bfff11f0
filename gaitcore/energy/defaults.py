"""The default MET by placement: curves for walking and running, for cycling, and for the rest.

The fitted curves are in fitted_curves.json, which benchmarks/accuracy/energy.py writes.
"""

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from gaitcore.energy.equations import MAD_CITATION
from gaitcore.schema.sites import PLACE_OF
from gaitcore.utils.files import read_versioned


@dataclass(frozen=True)
class Curve:
    """MET against a measure: straight between the knots, and level beyond them."""

    measure: str
    at: tuple[float, ...]
    met: tuple[float, ...]
    most_walking: float | None = None
    """In a second of walking, the measure counts up to this."""

    def scaled(self, share: float) -> "Curve":
        return replace(self, met=tuple(share * met for met in self.met))


@dataclass(frozen=True)
class EnergyCurves:
    name: str
    stepping: tuple[Curve, ...]
    """One or two curves, summed, for seconds of walking or running."""
    other: Curve
    citations: tuple[str, ...]
    cycling: Curve


RIDER_KG = 73.0
"""The weight that the curve for cycling is given for, and that is assumed without one."""

# Riders of 54 to 98 kg were measured. A child pedals less hard, and heavy legs cost more to move.
_LIGHTEST_RIDER_KG, _HEAVIEST_RIDER_KG = 50.0, 120.0
_SLADE = "Slade, Kochenderfer, Delp, Collins (2021), Nature Communications: calorimetry data."
_XU = "Xu et al. (2023), Frontiers in Physiology: calorimetry data."

# Seconds without steps are judged by MAD, which a calibration offset does not move. Sensor noise
# gives up to about 12 mg. At the hip, 91 and 414 mg are the published 3 and 6 MET, and 800 mg is
# a run at 8 km/h: 8.6 MET by the ACSM equation.
_TRUNK_RESTING = Curve("mad_mg", (12, 91, 414, 800, 1400), (1, 3, 6, 8.6, 14))
_TRUNK_STEPPING = Curve("mad_mg", (0, 91, 414, 800, 1400), (2.26, 3, 6, 8.6, 14))
# An arm weighs little, so what it does while the legs rest costs little, however it shakes the
# sensor. Driving and desk work (up to 60 mg) stay sedentary, and washing, dressing and waving are
# light, as in the Compendium. Only what shakes it as running does (850 mg and up) is exercise.
_ARM = Curve("mad_mg", (15, 60, 200, 850, 1500), (1, 1.5, 2.3, 2.95, 8.6))
# The wrist's curve was fitted on a treadmill, where even 2 km/h was measured at over 3 MET. This
# brings a stroll down to what its cadence costs at the thigh. At 0, no steps were counted.
_STROLLING = Curve("cadence_spm", (0, 50, 70, 85, 100), (-0.5, -1, -0.6, -0.5, 0))
# Pedalling at 80 rpm moves the thigh by about 415 mg, and was measured at 4.5 to 6.2 MET.
_LEG = Curve("mad_mg", (12, 100, 415, 800, 1400), (1, 2.5, 5.3, 8.6, 12))
# No walk in the thigh's calorimetry had a larger deviation. Hard heel strikes can give three times
# as much, which would be costed as a run.
_WALKING_MG = 500
# Gravity-free signals have no MAD worth the name. At the trunk, ISVM is about MAD / 7.5.
_GRAVITY_FREE = Curve("isvm", (2.5, 14, 55, 107, 187), (1, 3, 6, 8.6, 14))


@cache
def fitted_curves() -> dict[str, Curve]:
    document = read_versioned(Path(__file__).with_name("fitted_curves.json"), "energy_curves", 1)
    return {
        name: Curve(curve["measure"], tuple(curve["at"]), tuple(curve["met"]))
        for name, curve in document["curves"].items()
    }


def _ride(fitted: Curve, weight_kg: float | None) -> Curve:
    """The saddle bears the weight, so a ride costs everyone about the same watts above rest."""
    share = RIDER_KG / min(max(weight_kg or RIDER_KG, _LIGHTEST_RIDER_KG), _HEAVIEST_RIDER_KG)
    return replace(fitted, met=tuple(1 + share * (met - 1) for met in fitted.met))


def default_curves(
    placement: str | None,
    has_gravity: bool = True,
    fitted: dict[str, Curve] | None = None,
    weight_kg: float | None = None,
) -> EnergyCurves:
    """Return the curves for a placement or a site. Studies pass their own `fitted` curves."""
    fitted = fitted or fitted_curves()
    cadence = fitted["cadence"]
    # Resistance does not show in the signal, so a ride costs the same wherever the sensor is.
    curves = partial(EnergyCurves, cycling=_ride(fitted["cycling"], weight_kg))
    if not has_gravity:
        return curves("cadence_isvm", (cadence,), _GRAVITY_FREE, (_SLADE,))
    model = PLACE_OF[placement].energy
    if model == "trunk":
        return curves("trunk_mad", (_TRUNK_STEPPING,), _TRUNK_RESTING, (MAD_CITATION, _SLADE))
    if model == "wrist":
        return curves("wrist_deviation", (fitted["wrist"], _STROLLING), _ARM, (_XU, _SLADE))
    if model == "foot":
        return curves("cadence", (cadence,), _LEG, (_SLADE,))
    # Cadence is the same for every sensor and site, and movement tells apart what cadence cannot.
    blend = (cadence.scaled(0.5), replace(fitted["thigh"], most_walking=_WALKING_MG).scaled(0.5))
    other = _LEG if model == "thigh" else _ARM
    return curves("cadence_deviation", blend, other, (_SLADE,))
