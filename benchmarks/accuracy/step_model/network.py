"""The counter's network in NumPy, with its gradients. gaitcore_c/auto_steps.pyx runs the result."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse, special

from benchmarks.accuracy.step_model.clips import Clip
from gaitcore_c.steps.auto_steps import LAYER_SHAPES, POOLED, VIEW

Layers = list[np.ndarray]  # each is a row of weights per input, then a row of biases


N_FEATURES = LAYER_SHAPES[0][0] - 1
N_HIDDEN, N_EMBEDDING, N_MIXED, N_VERDICTS = (shape[1] for shape in LAYER_SHAPES)
NEAR, FAR_PAST, FAR_FUTURE = VIEW
# In samples from the peak; each span runs from just after its first edge up to its second.
SPANS = ((-FAR_PAST - 1, -NEAR - 1), (-NEAR - 1, -1), (0, NEAR), (NEAR, FAR_FUTURE))
SPAN_WEIGHT = 0.25

CLIPS_PER_BATCH = 16
LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.05
STEPLESS_WEIGHT = 3.0
COUNT_WEIGHT = 1.0
CONFIRM_LOG_ODDS = 3.3
CARRY_ON_LOG_ODDS = -1.0


@dataclass(frozen=True)
class Batch:
    features: np.ndarray
    is_near: np.ndarray  # (m - 1, 1): whether two successive peaks are neighbours
    gather: sparse.csr_array  # from running sums of the embeddings to each peak's sum per span
    edges: np.ndarray  # (m, 2): how much of the past and of the future lies outside the clip
    targets: np.ndarray
    weights: np.ndarray
    clip_of_peak: np.ndarray
    counts: np.ndarray  # per clip: the steps among its counted peaks
    is_counted: np.ndarray


def make_batch(clips: list[Clip]) -> Batch:
    sizes = [len(clip.samples) for clip in clips]
    clip_of_peak = np.repeat(np.arange(len(clips)), sizes)
    own_samples = np.concatenate([clip.samples for clip in clips])
    samples = own_samples + clip_of_peak * 10**9
    columns = np.searchsorted(samples, samples[:, None] + np.ravel(SPANS), side="right").ravel()
    signs = np.resize(np.float32([-SPAN_WEIGHT, SPAN_WEIGHT] * len(samples)), len(columns))
    gather = sparse.csr_array(
        (signs, columns.astype(np.int32), np.arange(0, len(columns) + 1, 2, np.int32)),
        shape=(len(SPANS) * len(samples), len(samples) + 1),
    )
    lengths = np.array([clip.n_samples for clip in clips])[clip_of_peak]
    edges = 1 - np.column_stack([own_samples / FAR_PAST, (lengths - own_samples) / FAR_FUTURE])

    targets = np.concatenate([clip.targets for clip in clips]).astype(np.float32)
    trusted = np.concatenate([clip.trusted for clip in clips])
    is_stepless = (np.bincount(clip_of_peak, targets[:, 0]) == 0)[clip_of_peak]
    weights = targets[:, [0, 0, 0]] * trusted[:, None]
    weights[:, 0] = trusted * np.where(is_stepless, STEPLESS_WEIGHT, 1)
    totals = np.array([clip.count or 0 for clip in clips])
    labelled = np.bincount(clip_of_peak, trusted * (targets[:, 1] + targets[:, 2]))
    return Batch(
        np.concatenate([clip.features for clip in clips]),
        (np.diff(samples) <= NEAR).astype(np.float32)[:, None],
        gather,
        np.maximum(edges, 0).astype(np.float32),
        targets,
        weights,
        clip_of_peak,
        np.where(totals, totals, labelled).astype(np.float32),
        (totals > 0)[clip_of_peak] | (trusted & ~is_stepless),
    )


def forward(layers: Layers, batch: Batch) -> list[np.ndarray]:
    """Return the input of each layer, then the embeddings, then the three logits of each peak."""

    def apply(layer: int, values: np.ndarray, rectify: bool = True) -> np.ndarray:
        out = values @ layers[layer][:-1]
        out += layers[layer][-1]
        if rectify:
            out *= out > 0
        return out

    hidden = apply(0, batch.features)
    embeddings = apply(1, hidden)
    sums = np.zeros((len(hidden) + 1, POOLED), np.float32)
    np.cumsum(embeddings[:, :POOLED], axis=0, out=sums[1:])
    context = np.zeros((len(hidden), len(layers[2]) - 1), np.float32)
    own, before, after, spans, edges = _parts(context)
    own[:] = embeddings
    before[1:] = embeddings[:-1] * batch.is_near
    after[:-1] = embeddings[1:] * batch.is_near
    spans[:] = (batch.gather @ sums).reshape(spans.shape)
    edges[:] = batch.edges
    mixed = apply(2, context)
    return [batch.features, hidden, context, mixed, embeddings, apply(3, mixed, False)]


def gradients(layers: Layers, batch: Batch) -> list[np.ndarray]:
    """Of the cross-entropy of each peak, plus a robust penalty on each clip's expected count."""
    *inputs, embeddings, logits = forward(layers, batch)
    chances = special.expit(np.clip(logits, -15, 15))  # subnormal slopes would be slow
    slope = (chances - batch.targets) * batch.weights

    walking, steps = chances[:, 0] * batch.is_counted, chances[:, 1] + chances[:, 2]
    excess = np.bincount(batch.clip_of_peak, walking * steps, len(batch.counts)) - batch.counts
    pull = COUNT_WEIGHT * np.tanh(excess / (1 + 0.02 * batch.counts))[batch.clip_of_peak]
    partials = np.column_stack([steps * batch.is_counted, walking, walking])
    slope += (pull[:, None] * partials * chances * (1 - chances)).astype(np.float32)

    found = []
    ones = np.ones(len(slope), np.float32)
    for layer in (3, 2, 1, 0):
        found.append(np.vstack([inputs[layer].T @ slope, ones @ slope]))
        if layer == 2:
            own, before, after, spans, _ = _parts(slope @ layers[2][:-1].T)
            slope = own.copy()
            slope[:-1] += before[1:] * batch.is_near
            slope[1:] += after[:-1] * batch.is_near
            by_sum = batch.gather.T @ spans.reshape(-1, POOLED)
            slope[:, :POOLED] += np.cumsum(by_sum[:0:-1], axis=0)[::-1]
            slope *= embeddings > 0
        elif layer:
            slope = slope @ layers[layer][:-1].T
            slope *= inputs[layer] > 0
    return found[::-1]


def train(clips: list[Clip], n_epochs: int, rng: np.random.Generator) -> Layers:
    """Fit by AdamW. The result takes features as the kernel gives them."""
    order = rng.permutation(len(clips))
    sample = np.concatenate([clips[index].features for index in order[:2000]], dtype=np.float32)
    mean, sd = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.01)
    batches = []
    for start in range(0, len(clips), CLIPS_PER_BATCH):
        batch = make_batch([clips[index] for index in order[start : start + CLIPS_PER_BATCH]])
        batches.append(replace(batch, features=(batch.features - mean) / sd))

    n_context = 3 * N_EMBEDDING + len(SPANS) * POOLED + 2
    shapes = [(N_FEATURES, N_HIDDEN), (N_HIDDEN, N_EMBEDDING), (n_context, N_MIXED), (N_MIXED, 3)]
    ends = np.cumsum([0] + [(n_in + 1) * n_out for n_in, n_out in shapes])
    parameters, momentum, power = np.zeros((3, ends[-1]), np.float32)
    layers = []
    for (start, stop), (n_in, n_out) in zip(pairwise(ends), shapes, strict=True):
        layers.append(parameters[start:stop].reshape(-1, n_out))
        layers[-1][:-1] = rng.normal(0, n_in**-0.5, (n_in, n_out))

    visits = np.concatenate([rng.permutation(len(batches)) for _ in range(n_epochs)])
    for step, index in enumerate(visits):
        rate = LEARNING_RATE * min((step + 1) / 300, 1 - step / len(visits))
        # The small terms keep the means of a dead unit out of subnormals.
        slope = np.concatenate(gradients(layers, batches[index]), axis=None) + 1e-15
        momentum += 0.1 * (slope - momentum)
        power += max(0.01, 1 / (step + 1)) * (slope * slope + 1e-12 - power)
        parameters -= rate * (momentum / np.sqrt(power) + WEIGHT_DECAY * parameters)

    layers[0][:-1] /= sd[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return layers


def as_model(layers: Layers) -> dict[str, Any]:
    """Return what the model file holds: the layers as the kernel applies them, and thresholds."""
    hidden, embedding, mixed, verdict = (layer.astype(float) for layer in layers)
    _parts(mixed[:-1].T)[3][:] *= SPAN_WEIGHT
    verdict = np.pad(verdict, ((0, 0), (0, N_VERDICTS - verdict.shape[1])))
    return {
        "confirm_log_odds": CONFIRM_LOG_ODDS,
        "carry_on_log_odds": CARRY_ON_LOG_ODDS,
        "layers": [layer.round(5).tolist() for layer in (hidden, embedding, mixed, verdict)],
    }


def _parts(context: np.ndarray) -> list[np.ndarray]:
    """Return views of the columns for a peak, the one before, the one after, spans and edges."""
    edges = (0, N_EMBEDDING, 2 * N_EMBEDDING, 3 * N_EMBEDDING, -2, None)
    return [context[:, start:stop] for start, stop in pairwise(edges)]
