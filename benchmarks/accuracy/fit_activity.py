"""Rebuilds gaitcore/activity/activity_model.json: python -m benchmarks.accuracy.fit_activity"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from benchmarks.accuracy.activity_model.idealised import aimless_arms, drives
from benchmarks.accuracy.activity_model.network import balanced, fit_network, write_model
from benchmarks.accuracy.activity_model.recordings import TRUTHS, Recording, recordings
from benchmarks.accuracy.activity_model.wearers import Measured, by_wearer, measured, varied
from gaitcore.activity.networks import ACTIVITY_PATH, ACTIVITY_SITES
from gaitcore_c.activity.recognition import describe_each
from gaitcore_c.records import ACTIVITIES

N_INPUTS, N_UNITS = 52, 32
N_VARIANTS = 5

_RIGHT = {
    "sit": "still",
    "stand": "still",
    "shuffle": "still",
    "walk": "walk",
    "run": "run",
    "cycle": "cycle",
    "coast": "cycle",
    "other": "other",
    "idle": "still other",
    "drive": "still other",
}
_ALLOWED = np.array([[name in _RIGHT.get(t, "").split() for name in ACTIVITIES] for t in TRUTHS])
# How much each truth counts. Quiet seconds never reach a network, so those that do count less.
_WEIGHTS = {"sit": 0.6, "stand": 0.4, "shuffle": 0.15, "coast": 0.1, "other": 0.4, "idle": 0.7}
_WEIGHTS["drive"] = 0.1
# A wrist shows walking and cycling least, so there they count more.
_WRIST_WEIGHTS = _WEIGHTS | {"walk": 1.6, "cycle": 3, "other": 0.3, "idle": 0.9, "drive": 0.7}
# The evidence, in log odds, that a ride needs before it begins. A hand shows a ride least.
CYCLING_EVIDENCE = {"any": 12.0, "trunk": 6.0, "wrist": 16.0, "thigh": 3.0}
_PIECE_S = 40


@dataclass(frozen=True)
class Seconds:
    """A row for each labelled second in which something moves."""

    features: np.ndarray
    truth: np.ndarray
    site: np.ndarray
    source: np.ndarray
    subject: np.ndarray


def _sessions(
    wearer: list[Measured], rng: np.random.Generator, *, is_shuffled: bool
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows and their truth. Shuffling gives short clips changes of activity, and an "up"."""
    whole = [(each.seconds, each.recording.truth) for each in wearer]
    if not is_shuffled or wearer[0].recording.free_living.any():
        yield from whole
        return
    pieces = [
        (rows[start : start + _PIECE_S], truth[start : start + _PIECE_S])
        for rows, truth in whole
        for start in range(0, len(rows), _PIECE_S)
    ]
    rows, truth = zip(*(pieces[i] for i in rng.permutation(len(pieces))), strict=True)
    yield np.concatenate(rows, dtype=rows[0].dtype), np.concatenate(truth)


def gather(every: Iterable[Recording]) -> Seconds:
    rng = np.random.default_rng(0)
    features, truths, owners = [], [], []
    for wearer in by_wearer(
        measured(each) for each in chain(every, aimless_arms(), drives()) if each.truth.any()
    ):
        first = wearer[0].recording
        for variant in range(1 + N_VARIANTS):
            seed = rng.integers(1 << 30)  # one person has one tempo and one sensor
            changed = (varied(each.recording, np.random.default_rng(seed)) for each in wearer)
            session = [*map(measured, changed)] if variant else wearer
            for rows, truth in _sessions(session, rng, is_shuffled=variant % 2 == 1):
                found = np.full((len(rows), N_INPUTS), np.nan, np.float32)
                describe_each(rows.view(np.uint8), found)
                kept = (truth > 0) & np.isfinite(found).all(axis=1)
                features.append(found[kept])
                truths.append(truth[kept])
                owners.append([first.site, first.source, first.subject])
    sizes = [*map(len, truths)]
    return Seconds(np.vstack(features), np.concatenate(truths), *np.repeat(owners, sizes, 0).T)


def fit(seconds: Seconds, site: str, kept: np.ndarray | bool = True) -> list[np.ndarray]:
    rows = np.flatnonzero(((seconds.site == site) | (site == "any")) & kept)
    truth = seconds.truth[rows]
    weights = balanced(truth, seconds.site[rows], seconds.source[rows], seconds.subject[rows])
    by_truth = _WRIST_WEIGHTS if site == "wrist" else _WEIGHTS
    weights *= np.array([by_truth.get(each, 1) for each in TRUTHS])[truth]
    weights[seconds.source[rows] == "pebble"] *= 4  # it has the only real driving at 25 Hz
    first, last = fit_network(
        seconds.features[rows],
        _ALLOWED[truth],
        weights,
        N_UNITS,
        n_batches=6000,
        noise=0.1,
        decay=0.02,
    )
    # No second is of the first, unknown activity, so its score carries this constant.
    last[:, 0], last[-1, 0] = 0, CYCLING_EVIDENCE[site]
    return [first, last]


if __name__ == "__main__":
    gathered = gather(recordings())
    networks = {site: fit(gathered, site) for site in ACTIVITY_SITES}
    write_model(ACTIVITY_PATH, "activity_model", {"networks": networks})
