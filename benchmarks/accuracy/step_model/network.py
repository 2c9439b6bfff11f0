"""The counter's network in NumPy, with its gradients. gaitcore_c/auto_steps.pyx runs the result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from benchmarks.accuracy.step_model.clips import COUNTER_RATE_HZ, Clip
from gaitcore_c.auto_steps import LAYER_SHAPES, VIEW

Layers = list[tuple[np.ndarray, np.ndarray]]

N_HIDDEN, N_EMBEDDING, N_MIXED, N_VERDICTS = (shape[1] for shape in LAYER_SHAPES)
NEAR, FAR_PAST, FAR_FUTURE = VIEW
# In samples from the peak; each span runs from just after its first edge up to its second.
SPANS = ((-FAR_PAST - 1, -NEAR - 1), (-NEAR - 1, -1), (0, NEAR), (NEAR, FAR_FUTURE))
SPAN_WEIGHT = 0.25
N_SLOTS = 3 + len(SPANS)

CLIPS_PER_BATCH = 20
LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.05
STEPLESS_WEIGHT = 3.0
COUNT_WEIGHT = 1.0
CONFIRM_LOG_ODDS = 2.2
CARRY_ON_LOG_ODDS = -2.0


@dataclass(frozen=True)
class Batch:
    features: np.ndarray
    gather: sparse.csr_array  # from running sums of the embeddings to each peak's N_SLOTS sums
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
    index = np.arange(len(samples))

    def first_after(offset: int) -> np.ndarray:
        return np.searchsorted(samples, samples + offset, side="right")

    ranges = [
        (index, index + 1),
        (np.maximum(index - 1, first_after(-NEAR - 1)), index),
        (index + 1, np.minimum(index + 2, first_after(NEAR))),
        *((first_after(start), first_after(stop)) for start, stop in SPANS),
    ]
    scales = np.outer([1, 1, 1] + [SPAN_WEIGHT] * len(SPANS), [-1, 1]).astype(np.float32)
    columns = np.array(ranges, np.int32).transpose(2, 0, 1).ravel()
    gather = sparse.csr_array(
        (np.tile(scales.ravel(), len(index)), columns, np.arange(0, len(columns) + 1, 2, np.int32)),
        shape=(N_SLOTS * len(index), len(index) + 1),
    )
    lengths = np.repeat([round(clip.duration_s * COUNTER_RATE_HZ) for clip in clips], sizes)
    edges = 1 - np.column_stack([own_samples / FAR_PAST, (lengths - own_samples) / FAR_FUTURE])

    targets = np.concatenate([clip.targets for clip in clips]).astype(np.float32)
    trusted = np.concatenate([clip.trusted for clip in clips])
    is_stepless = np.repeat([not clip.targets.any() for clip in clips], sizes)
    weights = targets[:, [0, 0, 0]] * trusted[:, None]
    weights[:, 0] = trusted * np.where(is_stepless, STEPLESS_WEIGHT, 1)
    has_total = np.repeat([clip.count is not None for clip in clips], sizes)
    counts = [clip.count or clip.targets[clip.trusted, 1:].sum() for clip in clips]
    return Batch(
        np.concatenate([clip.features for clip in clips]),
        gather,
        np.maximum(edges, 0).astype(np.float32),
        targets,
        weights,
        clip_of_peak,
        np.array(counts, np.float32),
        has_total | (trusted & ~is_stepless),
    )


def forward(layers: Layers, features: np.ndarray, batch: Batch) -> list[np.ndarray]:
    """Return the input of each layer, then the embeddings, then the three logits of each peak."""

    def apply(layer: int, values: np.ndarray) -> np.ndarray:
        weights, biases = layers[layer]
        return values @ weights + biases

    hidden = np.maximum(apply(0, features), 0)
    embeddings = np.maximum(apply(1, hidden), 0)
    sums = np.zeros((len(features) + 1, N_EMBEDDING), np.float32)
    np.cumsum(embeddings, axis=0, out=sums[1:])
    context = np.hstack([(batch.gather @ sums).reshape(len(features), -1), batch.edges])
    mixed = np.maximum(apply(2, context), 0)
    return [features, hidden, context, mixed, embeddings, apply(3, mixed)]


def gradients(layers: Layers, features: np.ndarray, batch: Batch) -> list[np.ndarray]:
    """Of the cross-entropy of each peak, plus a robust penalty on each clip's expected count."""
    *inputs, embeddings, logits = forward(layers, features, batch)
    chances = special.expit(np.clip(logits, -15, 15))  # subnormal slopes would be slow
    slope = (chances - batch.targets) * batch.weights

    walking, steps = chances[:, 0] * batch.is_counted, chances[:, 1] + chances[:, 2]
    excess = np.bincount(batch.clip_of_peak, walking * steps, len(batch.counts)) - batch.counts
    pull = COUNT_WEIGHT * np.tanh(excess / (1 + 0.02 * batch.counts))[batch.clip_of_peak]
    partials = np.column_stack([steps * batch.is_counted, walking, walking])
    slope += (pull[:, None] * partials * chances * (1 - chances)).astype(np.float32)

    found: list[np.ndarray] = []
    ones = np.ones(len(slope), np.float32)
    for layer in (3, 2, 1, 0):
        found = [inputs[layer].T @ slope, ones @ slope, *found]
        if layer == 2:
            by_slot = (slope @ layers[2][0][:-2].T).reshape(-1, N_EMBEDDING)
            by_sum = batch.gather.T @ by_slot
            slope = np.cumsum(by_sum[:0:-1], axis=0)[::-1] * (embeddings > 0)
        elif layer:
            slope = (slope @ layers[layer][0].T) * (inputs[layer] > 0)
    return found


def train(clips: list[Clip], n_epochs: int, rng: np.random.Generator) -> Layers:
    """Fit by AdamW. The result takes features as the kernel gives them."""
    order = rng.permutation(len(clips))
    batches = [
        make_batch([clips[index] for index in order[start : start + CLIPS_PER_BATCH]])
        for start in range(0, len(clips), CLIPS_PER_BATCH)
    ]
    sample = np.concatenate([batch.features for batch in batches[:200]], dtype=np.float32)
    mean, sd = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.01)
    shapes = [
        (len(mean), N_HIDDEN),
        (N_HIDDEN, N_EMBEDDING),
        (N_SLOTS * N_EMBEDDING + 2, N_MIXED),
        (N_MIXED, 3),
    ]
    layers = [
        (rng.normal(0, shape[0] ** -0.5, shape).astype(np.float32), np.zeros(shape[1], np.float32))
        for shape in shapes
    ]
    parameters = [array for layer in layers for array in layer]
    momenta = [np.zeros_like(array) for array in parameters]
    powers = [np.zeros_like(array) for array in parameters]
    inputs = [(batch.features.astype(np.float32) - mean) / sd for batch in batches]

    visits = np.concatenate([rng.permutation(len(batches)) for _ in range(n_epochs)])
    for step, index in enumerate(visits):
        rate = LEARNING_RATE * min((step + 1) / 300, 1 - step / len(visits))
        found = gradients(layers, inputs[index], batches[index])
        for array, slope, momentum, power in zip(parameters, found, momenta, powers, strict=True):
            momentum += 0.1 * (slope - momentum)
            power += max(0.01, 1 / (step + 1)) * (slope * slope + 1e-12 - power)
            array -= rate * (momentum / np.sqrt(power) + WEIGHT_DECAY * array)

    weights, biases = layers[0]
    return [(weights / sd[:, None], biases - (mean / sd) @ weights), *layers[1:]]


def as_model(layers: Layers) -> dict[str, Any]:
    """Return what the model file holds: the layers as the kernel applies them, and thresholds."""
    hidden, embedding, mixed, verdict = (np.vstack(layer).astype(float) for layer in layers)
    mixed[3 * N_EMBEDDING : N_SLOTS * N_EMBEDDING] *= SPAN_WEIGHT
    verdict = np.pad(verdict, ((0, 0), (0, N_VERDICTS - verdict.shape[1])))
    return {
        "confirm_log_odds": CONFIRM_LOG_ODDS,
        "carry_on_log_odds": CARRY_ON_LOG_ODDS,
        "layers": [layer.round(5).tolist() for layer in (hidden, embedding, mixed, verdict)],
    }
