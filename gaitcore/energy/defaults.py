"""The default MET for each placement: a curve for seconds with steps, and one for the rest.

The fitted curves are in fitted_curves.json, which benchmarks/accuracy/energy.py writes.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from gaitcore._storage import read_versioned
from gaitcore.energy.equations import HILDEBRAND_CITATION, MAD_CITATION


@dataclass(frozen=True)
class Curve:
    """MET against a measure: straight between the knots, and level beyond them."""

    measure: str
    at: tuple[float, ...]
    met: tuple[float, ...]

    def scaled(self, share: float) -> "Curve":
        return replace(self, met=tuple(share * met for met in self.met))


@dataclass(frozen=True)
class EnergyCurves:
    name: str
    stepping: tuple[Curve, ...]
    """One or two curves, summed, for seconds within a bout."""
    other: Curve
    citations: tuple[str, ...]


_SLADE = "Slade, Kochenderfer, Delp, Collins (2021), Nature Communications: calorimetry data."
_XU = "Xu et al. (2023), Frontiers in Physiology: calorimetry data."

# Seconds without steps are judged by MAD, which a calibration offset does not move. Sensor noise
# gives up to about 12 mg. At the hip, 91 and 414 mg are the published 3 and 6 MET, and 800 mg is
# a run at 8 km/h: 8.6 MET by the ACSM equation.
_TRUNK_RESTING = Curve("mad_mg", (12, 91, 414, 800, 1400), (1, 3, 6, 8.6, 14))
_TRUNK_STEPPING = Curve("mad_mg", (0, 91, 414, 800, 1400), (2.26, 3, 6, 8.6, 14))
# An arm moves more than the body that carries it. Driving and desk work (up to 60 mg) stay
# sedentary, chores follow Hildebrand's wrist line, and large movement costs what running does.
_ARM = Curve("mad_mg", (15, 60, 125, 250, 850, 1500), (1, 1.5, 2.9, 5, 8.6, 11))
# Pedalling at 80 rpm moves the thigh by about 415 mg, and was measured at 4.5 to 6.2 MET.
_LEG = Curve("mad_mg", (12, 100, 415, 800, 1400), (1, 2.5, 5.3, 8.6, 12))
# Gravity-free signals have no MAD worth the name. At the trunk, ISVM is about MAD / 7.5.
_GRAVITY_FREE = Curve("isvm", (2.5, 14, 55, 107, 187), (1, 3, 6, 8.6, 14))


@cache
def fitted_curves() -> dict[str, Curve]:
    document = read_versioned(Path(__file__).with_name("fitted_curves.json"), "energy_curves", 1)
    return {
        name: Curve(curve["measure"], tuple(curve["at"]), tuple(curve["met"]))
        for name, curve in document["curves"].items()
    }


def default_curves(
    placement: str | None, has_gravity: bool = True, fitted: dict[str, Curve] | None = None
) -> EnergyCurves:
    """Return the curves for a placement. Accuracy studies pass their own `fitted` curves."""
    fitted = fitted or fitted_curves()
    cadence = fitted["cadence"]
    if not has_gravity:
        return EnergyCurves("cadence_isvm", (cadence,), _GRAVITY_FREE, (_SLADE,))
    if placement in ("waist", "chest"):
        return EnergyCurves("trunk_mad", (_TRUNK_STEPPING,), _TRUNK_RESTING, (MAD_CITATION,))
    if placement == "wrist":
        return EnergyCurves("wrist_deviation", (fitted["wrist"],), _ARM, (_XU, HILDEBRAND_CITATION))
    if placement == "ankle":
        return EnergyCurves("cadence", (cadence,), _LEG, (_SLADE,))
    # Cadence is the same for every sensor and site, and movement tells apart what cadence cannot.
    blend = (cadence.scaled(0.5), fitted["thigh"].scaled(0.5))
    other = _LEG if placement in ("thigh", "pocket") else _ARM
    return EnergyCurves("cadence_deviation", blend, other, (_SLADE,))
