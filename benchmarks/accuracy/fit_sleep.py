"""Rebuilds the shipped sleep model: python -m benchmarks.accuracy.fit_sleep"""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.accuracy.whole_days import Worn, recordings
from gaitcore.analysis import measure
from gaitcore.epochs.pooling import pool_epochs
from gaitcore.sleep.movement import SHIPPED, MovementModel, movement_features

INVERSE_PENALTY = 0.001
# Movement cannot show quiet waking, so even odds would overstate sleep by an hour a night.
SLEEP_FROM_PROBABILITY = 0.6

Example = tuple[np.ndarray, np.ndarray]


def example(night: Worn) -> Example:
    """Return the features of a night's scored epochs, and whether each was sleep."""
    epochs = pool_epochs(measure(night.xyz, night.rate_hz).seconds)
    scored = np.flatnonzero(night.stages[: len(epochs)] >= 0)
    features = np.column_stack([*movement_features(epochs["dynamic_s"])])
    return features[scored], night.stages[scored] > 0


def fit(examples: Sequence[Example]) -> MovementModel:
    features, is_asleep = map(np.concatenate, zip(*examples, strict=True))
    mean, sd = features.mean(axis=0), features.std(axis=0)
    fitted = LogisticRegression(C=INVERSE_PENALTY, tol=1e-8).fit((features - mean) / sd, is_asleep)
    weights = fitted.coef_[0] / sd
    threshold = np.log(SLEEP_FROM_PROBABILITY / (1 - SLEEP_FROM_PROBABILITY))
    intercept = fitted.intercept_[0] - weights @ mean - threshold
    return MovementModel(tuple(weights.round(5).tolist()), round(float(intercept), 5))


if __name__ == "__main__":
    fit([example(night) for night in recordings("ichi14")]).save(SHIPPED)
