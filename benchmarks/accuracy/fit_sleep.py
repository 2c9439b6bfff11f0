"""Rebuilds the shipped sleep model: python -m benchmarks.accuracy.fit_sleep"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.accuracy.whole_days import recordings
from gaitcore.analysis import measure
from gaitcore.epochs.pooling import PER_MIN, Epochs, pool_epochs
from gaitcore.sleep.movement import SHIPPED, MovementModel, movement_features

INVERSE_PENALTY = 0.001
# Some people twitch every few minutes and sleep on, and few of these nights are theirs. So each
# night is also fitted with twitches added, at half the weight.
TWITCHING_EVERY_MIN = (4, 6, 10)
TWITCHING_WEIGHT = 0.5


class Night(NamedTuple):
    subject: str
    epochs: Epochs
    stages: np.ndarray
    """For each epoch: -1 unscored, 0 wake, and above that sleep."""


def nights() -> list[Night]:
    found = []
    for worn in recordings("ichi14"):
        epochs = pool_epochs(measure(worn.xyz, worn.rate_hz).seconds)
        stages = np.append(worn.stages, [-1] * len(epochs))[: len(epochs)]
        found.append(Night(worn.subject, epochs, stages))
    return found


def with_twitches(night: Night, every_min: float, seed: int) -> Night:
    """Add movements of about 3 s at random in bed, most of which also turn the arm."""
    rng, pooled = np.random.default_rng(seed), night.epochs.pooled.copy()
    moves = (rng.random(len(pooled)) < 1 / (every_min * PER_MIN)) & (night.stages >= 0)
    pooled["dynamic_s"][moves] += rng.geometric(0.35, moves.sum()).astype(np.uint8)
    pooled["turn_g"][moves & (rng.random(len(pooled)) < 0.8)] = 0.2
    return night._replace(epochs=replace(night.epochs, pooled=pooled))


def fit(real: Sequence[Night]) -> MovementModel:
    intervals_min = cycle(TWITCHING_EVERY_MIN)
    both = [*real, *(with_twitches(each, next(intervals_min), i) for i, each in enumerate(real))]
    stages = np.concatenate([night.stages for night in both])
    features = np.vstack(
        [np.column_stack([*movement_features(night.epochs["dynamic_s"])]) for night in both]
    )[stages >= 0]
    mean, sd = features.mean(axis=0), features.std(axis=0)
    fitted = LogisticRegression(C=INVERSE_PENALTY, tol=1e-8).fit(
        (features - mean) / sd,
        stages[stages >= 0] > 0,
        np.repeat([1, TWITCHING_WEIGHT], len(features) // 2),
    )
    weights = fitted.coef_[0] / sd
    intercept = fitted.intercept_[0] - weights @ mean
    return MovementModel(tuple(weights.round(5).tolist()), round(float(intercept), 5))


if __name__ == "__main__":
    fit(nights()).save(SHIPPED)
