"""Fits a network with one hidden layer, where a sample's truth may be any of several classes."""

import json
from pathlib import Path

import numpy as np

from gaitcore.activity.networks import MODEL_VERSION

_BATCH = 256
_RATE = 4e-3


def fit_network(
    inputs: np.ndarray,
    allowed: np.ndarray,
    weights: np.ndarray,
    n_units: int,
    *,
    n_batches: int,
    noise: float,
    decay: float,
    seed: int = 0,
) -> list[np.ndarray]:
    """Return two layers for the raw inputs, each with a row per input and then the biases.

    `allowed` marks the classes that are right for each sample, and samples are drawn in proportion
    to `weights`. `noise`, in SDs, is added to each input, so that no fine detail is relied on.
    """
    rng = np.random.default_rng(seed)
    drawn = rng.choice(len(inputs), (n_batches, _BATCH), p=weights / weights.sum())
    mean, sd = inputs[drawn[:50].ravel()].mean(0), inputs[drawn[:50].ravel()].std(0) + 1e-3
    scaled = ((inputs - mean) / sd).astype(np.float32)
    jitter = noise * rng.standard_normal((16 * _BATCH, inputs.shape[1]), np.float32)
    shapes = [(inputs.shape[1], n_units), (1, n_units), (n_units, allowed.shape[1])]
    values = [rng.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in shapes]
    values[1] *= 0
    values.append(np.zeros((1, allowed.shape[1]), np.float32))
    means, squares = ([np.zeros_like(each) for each in values] for _ in range(2))
    for step, batch in enumerate(drawn, 1):
        x = scaled[batch] + jitter[rng.integers(15 * _BATCH) :][:_BATCH]
        hidden = np.maximum(x @ values[0] + values[1], 0)
        scores = hidden @ values[2] + values[3]
        chances = np.exp(scores - scores.max(1, keepdims=True)) + np.float32(1e-12)
        right = chances * allowed[batch]
        error = chances / chances.sum(1, keepdims=True) - right / right.sum(1, keepdims=True)
        back = (error @ values[2].T) * (hidden > 0)
        slopes = [x.T @ back, back.sum(0), hidden.T @ error, error.sum(0)]
        rate = _RATE * min(step / 50, 1) * (1 - step / (n_batches + 1))
        for value, slope, first, second in zip(values, slopes, means, squares, strict=True):
            first += 0.1 * (slope - first)
            second += max(0.01, 1 / step) * (slope * slope - second)
            value -= rate * (first / (np.sqrt(second) + 1e-6) + decay * value)
    first_layer = values[0] / sd[:, None]
    layers = [first_layer, values[1] - mean @ first_layer], values[2:]
    return [np.vstack(layer).astype(np.float64).round(4) for layer in layers]


def distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted distinct values and each value's index there, quickly for long runs."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    names, codes = np.unique(values[starts], return_inverse=True)
    return names, codes.repeat(np.diff(starts, append=len(values)))


def balanced(*keys: np.ndarray, evenness: float = 0.5) -> np.ndarray:
    """Weigh each value of the first key alike, and partly even out each later key within it."""
    weights, group = np.ones(len(keys[0])), np.zeros(len(keys[0]), np.int64)
    groups = []
    for key in keys:
        codes = distinct(key)[1]
        group = distinct(group * (codes.max() + 1) + codes)[1]
        groups.append(group)
    for depth, group in reversed(list(enumerate(groups))):
        weights /= np.bincount(group, weights)[group] ** (evenness if depth else 1)
    return weights


def write_model(path: Path, kind: str, content: dict[str, object]) -> None:
    """Write a versioned model, with a line for each row of weights."""
    document = {"format": f"gaitcore.{kind}", "version": MODEL_VERSION, **content}
    text = json.dumps(document, default=np.ndarray.tolist, separators=(",", ":"))
    path.write_text(text.replace("],", "],\n") + "\n", encoding="utf-8")
