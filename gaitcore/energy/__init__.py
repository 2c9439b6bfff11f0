"""What movement costs: counts, the published equations, and fitted ones."""

from typing import TYPE_CHECKING

from gaitcore.utils.lazy import lazily

if TYPE_CHECKING:
    from gaitcore.energy.counts import actigraph_counts
    from gaitcore.energy.epochs import mad
    from gaitcore.energy.equations import (
        ENERGY_EQUATIONS,
        EnergyEquation,
        counts_from_svm,
        energy_equation,
        svm_from_counts,
    )
    from gaitcore.energy.fitted import EnergyFit, load_energy_model
    from gaitcore.energy.measures import energy_measure
    from gaitcore.energy.scores import energy_scores
    from gaitcore.energy.terrain import terrain_met
    from gaitcore.energy.units import classify_intensity, kcal_from_met

__all__ = [
    "ENERGY_EQUATIONS",
    "EnergyEquation",
    "EnergyFit",
    "actigraph_counts",
    "classify_intensity",
    "counts_from_svm",
    "energy_equation",
    "energy_measure",
    "energy_scores",
    "kcal_from_met",
    "load_energy_model",
    "mad",
    "svm_from_counts",
    "terrain_met",
]

__getattr__ = lazily(
    __name__,
    {
        ".counts": "actigraph_counts",
        ".epochs": "mad",
        ".equations": (
            "ENERGY_EQUATIONS EnergyEquation counts_from_svm energy_equation svm_from_counts"
        ),
        ".fitted": "EnergyFit load_energy_model",
        ".measures": "energy_measure",
        ".scores": "energy_scores",
        ".terrain": "terrain_met",
        ".units": "classify_intensity kcal_from_met",
        "gaitcore": "fit_energy",  # the first release had it here
    },
)
