"""Rebuild the shipped speed model: python -m benchmarks.accuracy.fit_speed

The fit is ridge regression on logarithms, and has nothing random in it.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gaitcore.gait
from benchmarks.accuracy.speed_walks import Walk, known_walks
from gaitcore.gait.speed import ADULT_HEIGHT_M, GAITS, SIGNALS, TERMS, SpeedModel
from gaitcore.training.speed import estimate
from gaitcore_c.records import ACTIVITIES

SITES = ("trunk", "wrist", "thigh", "bag")
# The 15 m speeds include starting and stopping, and dsa gives no heights and one speed.
WEIGHTS = {"sle_paths 15 m": 0.3, "dsa": 0.5, "dsa, running": 0.5, "slade_energy": 0.7}
SHARED_PENALTY = 0.02
# On a site's own departure from the shared powers. Only the thigh has runs at several speeds.
OWN_PENALTY = {"walk": 0.3, "run": 100.0}
# The terms after these describe walking, and runners were too few for them.
N_TERMS = {"walk": 6, "run": 4}

_BLANK = SpeedModel(np.zeros((len(SIGNALS), len(GAITS), len(TERMS))).tolist())


class Example(NamedTuple):
    """A walk's mean terms and the logarithm of its step length, at ADULT_HEIGHT_M."""

    walk: Walk
    terms: np.ndarray
    step: float


def examples_of(walks: Sequence[Walk]) -> list[Example]:
    examples = []
    for walk in walks:
        rows = walk.seconds
        used = walk.covers(rows["time_s"]) & (rows["cadence_spm"] > 0)
        # A second that is taken for cycling has no speed, and so no terms.
        used &= rows["activity"] != ACTIVITIES.index("cycle")
        if used.sum() >= 2:
            size = np.log((walk.height_m or ADULT_HEIGHT_M) / ADULT_HEIGHT_M)
            terms = estimate(rows, _BLANK, walk.height_m, "unknown").terms[used].mean(axis=0)
            step = np.log(60 * walk.speed_m_s / rows["cadence_spm"][used].mean())
            examples.append(Example(walk, terms, step - size))
    return examples


def regress(examples: list[Example], n_features: int, sites: Sequence[str] = ()) -> np.ndarray:
    """Return weights on TERMS: one row for each of `sites`, or a single one for all."""
    features = np.array([each.terms[:n_features] for each in examples])
    centre = features.mean(axis=0)
    terms = np.column_stack([np.ones(len(examples)), features - centre])
    at_site = [np.array([[each.walk.site == site] for each in examples]) for site in sites]
    design = np.hstack([terms, *(terms * each for each in at_site)])
    own = [1e-3, *[OWN_PENALTY[examples[0].walk.gait]] * n_features]
    penalty = np.diag([0, *[SHARED_PENALTY] * n_features, *own * len(sites)])
    weighted = design.T * [WEIGHTS.get(each.walk.group, 1) for each in examples]
    solved = np.linalg.solve(weighted @ design + penalty, weighted @ [e.step for e in examples])
    shared, *departures = solved.reshape(-1, n_features + 1)
    fitted = shared + np.array(departures or [0 * shared])

    weights = np.zeros((len(fitted), len(TERMS)))
    weights[:, 0] = fitted[:, 0] - fitted[:, 1:] @ centre
    weights[:, 1 : 1 + n_features] = fitted[:, 1:]
    return weights


def fit(examples: list[Example]) -> SpeedModel:
    weights = np.zeros((len(SIGNALS), len(GAITS), len(TERMS)))
    for k, gait in enumerate(GAITS):
        own = [each for each in examples if each.walk.gait == gait]
        sites = [site for site in SITES if any(each.walk.site == site for each in own)]
        found = dict(zip(sites, regress(own, N_TERMS[gait], sites), strict=True))
        (found["unknown"],) = regress(own, N_TERMS[gait])
        # Cadence is all that carries over to a site without ground truth.
        (found["foot"],) = (found["no_gravity"],) = regress(own, 1)
        weights[:, k] = [found.get(signal, found["unknown"]) for signal in SIGNALS]
    return SpeedModel(weights.round(4).tolist())


if __name__ == "__main__":
    path = Path(gaitcore.gait.__file__).with_name("speed_model.json")
    fit(examples_of(list(known_walks()))).save(path)
    print(f"Wrote {path}")
