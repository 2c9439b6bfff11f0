"""The counter's network in NumPy, with its gradients. The auto_steps kernel runs the result."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.accuracy.step_model.clips import REPEAT_LIKENESS, Clip
from benchmarks.accuracy.step_model.example import Known
from gaitcore_c.steps.auto_steps import LAYER_SHAPES, VIEW

Layers = list[np.ndarray]  # each is a row of weights per input, then a row of biases

N_FEATURES = LAYER_SHAPES[0][0] - 1
N_HIDDEN, N_EMBEDDING, N_MIXED, N_VERDICTS = (shape[1] for shape in LAYER_SHAPES)
NEAR, FAR_PAST, FAR_FUTURE = VIEW
# In samples from the peak; each span runs from just after its first edge up to its second.
SPANS = ((-FAR_PAST - 1, -NEAR - 1), (-NEAR - 1, -1), (0, NEAR), (NEAR, FAR_FUTURE))
SPAN_WEIGHT = 0.25

CLIPS_PER_BATCH = 48
AXES_EVERY = 60
LEARNING_RATE = 0.015
WEIGHT_DECAY = 0.05
NOISE_SD = 0.1  # added to the features, so that no one walker's details are learned
# How much each part of the loss counts, against 1 for the verdicts on a peak of a walk.
STEPLESS_WEIGHT = 3.0
RIDING_WEIGHT = 1.5  # less than other stepless peaks: a smooth swing of the arm looks much alike
IS_CYCLING_WEIGHT = 0.3
COUNT_WEIGHT = 2.5
PLAIN_COUNT_WEIGHT = 4.0

CONFIRM_LOG_ODDS = 1.8
DOUBT_LOG_ODDS = 0.04
MOUNTED_S = 120
CARRY_ON_LOG_ODDS = -3.0
# The kernel turns log-odds into chances along straight ramps.
RAMP_STARTS = np.float32([[CARRY_ON_LOG_ODDS], [-2], [-2]])
RAMP_WIDTH = 4


@dataclass(frozen=True)
class Batch:
    features: np.ndarray  # (n_features + 1, m): the last row is 1, for the biases
    is_near: np.ndarray  # (m - 1,): whether two successive peaks are neighbours
    gather: sparse.csr_array  # from running sums of the embeddings to each peak's sum per span
    scatter: sparse.csc_array  # its transpose
    edges: np.ndarray  # (2, m): how much of the past and of the future lies outside the clip
    targets: np.ndarray
    weights: np.ndarray
    clip_of_peak: np.ndarray
    counts: np.ndarray  # per clip: the steps among its counted peaks
    is_counted: np.ndarray
    is_timed: np.ndarray
    is_plain: np.ndarray  # per clip


def make_batch(clips: list[Clip]) -> Batch:
    sizes = [len(clip.samples) for clip in clips]
    clip_of_peak = np.repeat(np.arange(len(clips)), sizes)
    own_samples = np.concatenate([clip.samples for clip in clips])
    samples = own_samples + clip_of_peak * 10**9
    columns = np.searchsorted(samples, samples[:, None] + np.ravel(SPANS), side="right").ravel()
    signs = np.tile(np.float32([-SPAN_WEIGHT, SPAN_WEIGHT]), len(columns) // 2)
    gather = sparse.csr_array(
        (signs, columns.astype(np.int32), np.arange(0, len(columns) + 1, 2, np.int32)),
        shape=(len(SPANS) * len(samples), len(samples) + 1),
    )
    lengths = np.array([clip.n_samples for clip in clips])[clip_of_peak]
    edges = 1 - np.array([own_samples / FAR_PAST, (lengths - own_samples) / FAR_FUTURE])

    targets = np.concatenate([clip.targets for clip in clips]).T.astype(np.float32, order="C")
    known = np.concatenate([clip.known for clip in clips])
    trusted = known >= Known.STEPS
    is_stepless = (np.bincount(clip_of_peak, targets[0]) == 0)[clip_of_peak]
    weights = targets[[0, 0, 0, 0]] * trusted
    weights[0] = (known > Known.NOTHING) * np.where(is_stepless, STEPLESS_WEIGHT, 1)
    weights[0, known == Known.CYCLING] = RIDING_WEIGHT
    weights[3] = (known > Known.NOTHING) * IS_CYCLING_WEIGHT
    totals = np.array([clip.count or 0 for clip in clips])
    labelled = np.bincount(clip_of_peak, trusted * (targets[1] + targets[2]), len(clips))
    features = np.ones((N_FEATURES + 1, len(samples)), np.float32)
    features[:-1] = np.concatenate([clip.features for clip in clips]).T
    return Batch(
        features,
        (np.diff(samples) <= NEAR).astype(np.float32),
        gather,
        gather.T,
        np.maximum(edges, 0).astype(np.float32),
        targets,
        weights,
        clip_of_peak,
        np.float32(np.where(totals, totals, labelled) * [1 + clip.lean for clip in clips]),
        (totals > 0)[clip_of_peak] | (trusted & ~is_stepless),
        (totals == 0)[clip_of_peak],
        np.array([clip.is_plain for clip in clips]),
    )


def forward(layers: Layers, batch: Batch) -> list[np.ndarray]:
    """Return the input of each layer, then the four logits. Each has a column for each peak."""
    n_peaks = batch.features.shape[1]
    hidden, context, mixed = (np.empty((len(layer), n_peaks), np.float32) for layer in layers[1:])
    hidden[-1] = context[-1] = mixed[-1] = 1
    own, before, after, spans, edges = _parts(context[:-1])
    np.maximum(layers[0].T @ batch.features, 0, out=hidden[:-1])
    np.maximum(layers[1].T @ hidden, 0, out=own)
    before[:, 0] = after[:, -1] = 0
    np.multiply(own[:, :-1], batch.is_near, out=before[:, 1:])
    np.multiply(own[:, 1:], batch.is_near, out=after[:, :-1])
    sums = np.zeros((n_peaks + 1, N_EMBEDDING), np.float32)
    np.cumsum(own.T, axis=0, out=sums[1:])
    spans[:] = (batch.gather @ sums).reshape(n_peaks, -1).T
    edges[:] = batch.edges
    np.maximum(layers[2].T @ context, 0, out=mixed[:-1])
    return [batch.features, hidden, context, mixed, layers[3].T @ mixed]


def gradients(layers: Layers, batch: Batch) -> list[np.ndarray]:
    """Of the cross-entropy of each peak, plus a robust penalty on each clip's expected count."""
    *inputs, logits = forward(layers, batch)
    chances = 1 / (1 + np.exp(-np.clip(logits, -15, 15)))  # subnormal slopes would be slow
    slope = (chances - batch.targets) * batch.weights

    # Where steps are timed, count as the kernel does. A bare total is all that speaks for the
    # unlabelled parts of its walk, so there the smooth curves keep on asking for a margin.
    ramps = np.clip((logits[:3] - RAMP_STARTS) / RAMP_WIDTH, 0, 1)
    walking, step, hidden = np.where(batch.is_timed, ramps, chances[:3])
    walking *= batch.is_counted
    excess = np.bincount(batch.clip_of_peak, walking * (step + hidden), len(batch.counts))
    excess = (excess - batch.counts) / (1 + 0.02 * batch.counts)
    # A large excess may be a wrong label, but not in a plain clip: there it is a hesitation.
    pulls = np.where(
        batch.is_plain, PLAIN_COUNT_WEIGHT * excess.clip(-3, 3), COUNT_WEIGHT * np.tanh(excess)
    )
    pull = pulls.astype(np.float32)[batch.clip_of_peak]
    partials = np.array([(step + hidden) * batch.is_counted, walking, walking])
    slope[:3] += pull * partials * chances[:3] * (1 - chances[:3])

    found = []
    for layer in (3, 2, 1, 0):
        found.append(inputs[layer] @ slope.T)
        if layer == 0:
            break
        slope = layers[layer][:-1] @ slope
        if layer == 2:
            slope, before, after, spans, _ = _parts(slope)
            slope[:, :-1] += before[:, 1:] * batch.is_near
            slope[:, 1:] += after[:, :-1] * batch.is_near
            by_sum = batch.scatter @ spans.T.reshape(-1, N_EMBEDDING)
            slope += np.cumsum(by_sum[:0:-1], axis=0)[::-1].T
        slope *= inputs[layer][: len(slope)] > 0
    return found[::-1]


class Descent:
    """Adam for one layer, along the main axes of its slopes' rows and columns.

    That undoes the correlation between inputs, so a fit needs far fewer passes than with Adam.
    """

    def __init__(self, layer: np.ndarray) -> None:
        self.layer = layer
        self.momentum, self.power = np.zeros((2, *layer.shape), np.float32)
        self.spreads = [np.zeros((n, n), np.float32) for n in layer.shape]
        self.axes: list[np.ndarray] = []

    def take(self, slope: np.ndarray, step: int, rate: float) -> None:
        for spread, side in zip(self.spreads, (slope, slope.T), strict=True):
            spread += 0.01 * (side @ side.T + 1e-12 - spread)  # a dead unit's would turn subnormal
        if step % AXES_EVERY == 0 or step in (2, 8, 30):
            self.axes = [np.linalg.eigh(spread)[1] for spread in self.spreads]
        rows, columns = self.axes
        self.momentum += 0.07 * (slope + 1e-15 - self.momentum)
        self.power += max(0.01, 1 / (step + 1)) * ((rows.T @ slope @ columns) ** 2 - self.power)
        self.power += 1e-9
        move = rows @ (rows.T @ self.momentum @ columns / np.sqrt(self.power)) @ columns.T
        self.layer -= rate * (move + WEIGHT_DECAY * self.layer)


def train(clips: list[Clip], n_epochs: int, rng: np.random.Generator) -> Layers:
    """Return fitted layers, which take features as the kernel gives them."""
    order = rng.permutation(len(clips))
    sample = np.concatenate([clips[index].features for index in order[:2000]], dtype=np.float32)
    mean, sd = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.01)
    batches = []
    for start in range(0, len(clips), CLIPS_PER_BATCH):
        batches.append(make_batch([clips[i] for i in order[start : start + CLIPS_PER_BATCH]]))
        batches[-1].features[:-1] -= mean[:, None]
        batches[-1].features[:-1] /= sd[:, None]

    n_context = (3 + len(SPANS)) * N_EMBEDDING + 2
    shapes = [(N_FEATURES, N_HIDDEN), (N_HIDDEN, N_EMBEDDING), (n_context, N_MIXED), (N_MIXED, 4)]
    layers = [np.zeros((n_in + 1, n_out), np.float32) for n_in, n_out in shapes]
    for layer, shape in zip(layers, shapes, strict=True):
        layer[:-1] = rng.normal(0, shape[0] ** -0.5, shape)

    noise = NOISE_SD * rng.standard_normal((N_FEATURES + 1, 2**14), np.float32)
    noise[-1] = 0
    descents = [Descent(layer) for layer in layers]
    visits = np.concatenate([rng.permutation(len(batches)) for _ in range(n_epochs)])
    for step, index in enumerate(visits):
        rate = LEARNING_RATE * min((step + 1) / 200, 1 - step / len(visits))
        batch = batches[index]
        n_peaks = batch.features.shape[1]
        first = rng.integers(noise.shape[1] - n_peaks)
        batch = replace(batch, features=batch.features + noise[:, first : first + n_peaks])
        for descent, slope in zip(descents, gradients(layers, batch), strict=True):
            descent.take(slope, step, rate)

    layers[0][:-1] /= sd[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return layers


def as_model(layers: Layers) -> dict[str, Any]:
    """Return what the model file holds: the layers as the kernel applies them, and thresholds."""
    hidden, embedding, mixed, verdict = (layer.astype(float) for layer in layers)
    _parts(mixed[:-1])[3][:] *= SPAN_WEIGHT
    verdict = np.pad(verdict, ((0, 0), (0, N_VERDICTS - verdict.shape[1])))
    return {
        "confirm_log_odds": CONFIRM_LOG_ODDS,
        "carry_on_log_odds": CARRY_ON_LOG_ODDS,
        "in_full_log_odds": CARRY_ON_LOG_ODDS + RAMP_WIDTH,
        "doubt_log_odds": DOUBT_LOG_ODDS,
        "mounted_s": MOUNTED_S,
        "repeat_likeness": REPEAT_LIKENESS,
        "layers": [layer.round(5).tolist() for layer in (hidden, embedding, mixed, verdict)],
    }


def _parts(context: np.ndarray) -> list[np.ndarray]:
    """Return views of the rows for a peak, the one before, the one after, spans and edges."""
    edges = (0, N_EMBEDDING, 2 * N_EMBEDDING, 3 * N_EMBEDDING, -2, None)
    return [context[start:stop] for start, stop in pairwise(edges)]
