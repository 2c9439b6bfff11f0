"""How well an energy fit does on people it has not seen."""

from collections.abc import Sequence

import numpy as np

from gaitcore.energy.fitted import EnergyFit
from gaitcore.energy.scores import EnergyScores, energy_scores
from gaitcore.errors import InputError
from gaitcore.training.energy import fit_energy

_MOST_FOLDS = 100


def score_left_out(fit: EnergyFit, subjects: Sequence[str], rounds: int) -> EnergyScores | None:
    """Refit without each subject in turn, and score their points, in kcal/kg/min.

    None if a point has no subject, or if leaving one out leaves too little to fit.
    """
    names, numbers = np.unique(subjects, return_inverse=True)
    if len(names) < 2 or "" in names:
        return None
    folds, estimates = numbers % _MOST_FOLDS, np.empty(len(numbers))
    for fold in np.unique(folds):
        rest = folds != fold
        try:
            refit = fit_energy(
                fit.x[rest],
                kcal_per_min=fit.kcal_per_kg_min[rest],
                weight_kg=1,
                measure=fit.measure,
                form=fit.form,
                rounds=rounds,
            )
        except InputError:
            return None
        estimates[~rest] = refit.predict(fit.x[~rest])
    return energy_scores(fit.kcal_per_kg_min, estimates)
