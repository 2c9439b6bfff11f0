"""Rebuild the shipped speed model: python -m benchmarks.accuracy.fit_speed

The fit is a robust ridge regression on logarithms, and has nothing random in it. Besides walks of
known speed it has pairs: free living with no truth, in which the thigh must agree with the back.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gaitcore.gait
from benchmarks.accuracy.speed_walks import Walk, known_walks
from benchmarks.datasets import long_recordings
from gaitcore.analysis import measure
from gaitcore.gait.speed import ADULT_HEIGHT_M, GAITS, SIGNALS, TERMS, SpeedModel
from gaitcore.training.speed import estimate

SITES = ("trunk", "wrist", "thigh", "bag")
# The 15 m speeds include starting and stopping, dsa gives no heights and one speed, ipol has many
# short walks of each person, and few slow walks have been measured.
WEIGHTS = {
    "sle_paths 15 m": 0.3, "sle_paths 108 m": 1.3, "sle_treadmill": 1.5, "dsa": 0.5,
    "dsa, running": 0.5, "slade_energy": 0.7, "ipol": 0.1, "mobgap_speed": 4, "stroke": 2,
    "stroke, foot": 0.5,
}  # fmt: skip
WEIGHT_OF_A_DAY = {"walk": 1.2, "run": 0.6}
PAIR_S = 15
SHARED_PENALTY = 0.005
# On a site's own departure from the shared powers. Only the thigh has runs at several speeds.
OWN_PENALTY = {"walk": 0.1, "run": 100.0}
WEARER_PENALTY = 1.0
_POWERS = "cadence bounce brisk_movement movement"
# An arm or a bag has no truth for shuffling, and shows a long stride better by its cadence.
_LOOSE = f"{_POWERS} quick_cadence soft_start sway"
_FIRM = f"{_POWERS} soft_start sway little_movement uneven_cadence"
FITTED_TERMS = {
    "walk": {
        "trunk": _FIRM,
        "wrist": _LOOSE,
        "thigh": f"{_FIRM} peakedness",
        "bag": _LOOSE,
        "unknown": _LOOSE,
    },
    "run": dict.fromkeys(("trunk", "wrist", "thigh", "unknown"), _POWERS),
}
LARGE_ERROR = 0.08  # beyond this, an error counts by its size and not by its square

_BLANK = SpeedModel(np.zeros((len(SIGNALS), len(GAITS), len(TERMS))).tolist())


class Example(NamedTuple):
    """A walk's mean terms and the logarithm of its step length, at ADULT_HEIGHT_M."""

    walk: Walk
    terms: np.ndarray
    step: float


class Day(NamedTuple):
    source: str
    subject: str
    back: np.ndarray
    thigh: np.ndarray


class Pair(NamedTuple):
    """The mean terms at both sites over some seconds of a Day."""

    day: Day
    gait: str
    back: np.ndarray
    thigh: np.ndarray
    step_ratio: float
    """The logarithm of the thigh's step over the back's that gives both the same distance."""
    share_of_day: float


def examples_of(walks: Sequence[Walk]) -> list[Example]:
    examples = []
    for walk in walks:
        rows = walk.seconds
        found = estimate(rows, _BLANK, walk.height_m, "unknown")
        used = walk.covers(rows["time_s"]) & np.isfinite(found.speed_m_s)
        if used.sum() >= 2:
            size = np.log((walk.height_m or ADULT_HEIGHT_M) / ADULT_HEIGHT_M)
            step = np.log(60 * walk.speed_m_s / rows["cadence_spm"][used].mean())
            examples.append(Example(walk, found.terms[used].mean(axis=0), step - size))
    return examples


def free_days() -> Iterator[Day]:
    for source in ("harth", "har70"):
        both = (long_recordings(source, name) for name in ("lower_back", "thigh"))
        for (subject, back, rate_hz), (_, thigh, _) in zip(*both, strict=True):
            worn = (back, "waist"), (thigh, "thigh")
            yield Day(source, subject, *(measure(x, rate_hz, placement=p).seconds for x, p in worn))


def pairs_of(days: Sequence[Day]) -> Iterator[Pair]:
    for day in days:
        back, thigh = (estimate(rows, _BLANK, None, "unknown") for rows in (day.back, day.thigh))
        in_both = np.isfinite(back.speed_m_s + thigh.speed_m_s)
        for runs, gait in enumerate(GAITS):
            rows = np.flatnonzero(in_both & (back.is_running == runs) & (thigh.is_running == runs))
            for part in np.array_split(rows, n) if (n := len(rows) // PAIR_S) else ():
                terms = back.terms[part].mean(axis=0), thigh.terms[part].mean(axis=0)
                ratio = np.log(day.back["steps"][part].sum() / day.thigh["steps"][part].sum())
                yield Pair(day, gait, *terms, ratio, len(part) / in_both.sum())


def _weight(walk: Walk) -> float:
    return WEIGHTS.get(f"{walk.group}, {walk.site}") or WEIGHTS.get(walk.group, 1)


def regress(
    examples: list[Example], fitted: dict[str, str], pairs: Sequence[Pair] = ()
) -> np.ndarray:
    """Return a row of weights on TERMS for each site in `fitted`, which names its terms.

    If there is one site, all the examples count as from there.
    """
    sites, gait = list(fitted), examples[0].walk.gait
    is_used = np.array([[term in fitted[site].split() for term in TERMS[1:]] for site in sites])
    centre = np.mean([each.terms for each in examples], axis=0)

    def design(terms: np.ndarray, site: str) -> np.ndarray:
        k = sites.index(site) if len(sites) > 1 else 0
        return np.outer([1, *np.eye(len(sites))[k]], [1, *(terms - centre) * is_used[k]]).ravel()

    rows = [design(each.terms, each.walk.site) for each in examples]
    rows += [design(each.thigh, "thigh") - design(each.back, "trunk") for each in pairs]
    # Each wearer gets a constant of their own, which is then dropped. Differences between people
    # would otherwise flatten the powers, and pull every speed toward the mean.
    wearers = [f"{each.walk.person} {each.walk.site}" for each in examples]
    is_own = np.array(wearers + [""] * len(pairs))[:, None] == np.unique(wearers)
    matrix = np.hstack([rows, is_own])
    own = [1e-3, *[OWN_PENALTY[gait]] * len(centre)]
    penalties = [0, *[SHARED_PENALTY] * len(centre), *own * len(sites)]
    has_paces = gait == "walk" and examples[0].walk.site != "foot"  # several for each wearer
    penalty = np.diag(penalties + [WEARER_PENALTY if has_paces else 100] * is_own.shape[1])
    wanted = np.array([each.step for each in examples] + [each.step_ratio for each in pairs])
    given = [_weight(each.walk) for each in examples]
    given += [WEIGHT_OF_A_DAY[gait] * each.share_of_day for each in pairs]
    excess = np.ones(len(matrix))
    for _ in range(5):
        weighted = matrix.T * (given / excess)
        solved = np.linalg.solve(weighted @ matrix + penalty, weighted @ wanted)
        excess = np.maximum(abs(matrix @ solved - wanted) / LARGE_ERROR, 1)

    shared, *departures = solved[: len(penalties)].reshape(-1, len(TERMS))
    weights = shared + np.array(departures)
    weights[:, 1:] *= is_used
    weights[:, 0] -= weights[:, 1:] @ centre
    return weights


def fit(examples: list[Example], pairs: Sequence[Pair]) -> SpeedModel:
    weights = np.zeros((len(SIGNALS), len(GAITS), len(TERMS)))
    for k, gait in enumerate(GAITS):
        own = [each for each in examples if each.walk.gait == gait and each.walk.site != "foot"]
        own_pairs = [each for each in pairs if each.gait == gait]
        measured = {"trunk", *(each.walk.site for each in own)}
        fitted = {site: terms for site, terms in FITTED_TERMS[gait].items() if site in measured}
        found = dict(zip(fitted, regress(own, fitted, own_pairs), strict=True))
        (found["unknown"],) = regress(own, {"": FITTED_TERMS[gait]["unknown"]})
        # Cadence is all that carries over to a running foot, or to a signal without gravity.
        (found["foot"],) = (found["no_gravity"],) = regress(own, {"": "cadence"})
        if feet := [e for e in examples if (e.walk.gait, e.walk.site) == (gait, "foot")]:
            (found["foot"],) = regress(feet, {"": "bounce brisk_movement movement"})
        weights[:, k] = [found.get(signal, found["unknown"]) for signal in SIGNALS]
    return SpeedModel(weights.round(4).tolist())


if __name__ == "__main__":
    path = Path(gaitcore.gait.__file__).with_name("speed_model.json")
    fit(examples_of([*known_walks()]), [*pairs_of([*free_days()])]).save(path)
    print(f"Wrote {path}")
