"""Rebuilds gaitcore/activity/site_model.json: python -m benchmarks.accuracy.fit_site"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from benchmarks.accuracy.activity_model.idealised import idealised
from benchmarks.accuracy.activity_model.network import balanced, fit_network, write_model
from benchmarks.accuracy.activity_model.recordings import Recording, recordings
from benchmarks.accuracy.activity_model.wearers import Measured, measured, varied
from gaitcore.activity.networks import SITE_PATH
from gaitcore_c.activity.strides import describe_each
from gaitcore_c.records import SITES

N_INPUTS, N_UNITS = 64, 64
N_VARIANTS = 5
BINS_PER_S, POINTS = 16, 32
_MOST_PER_RECORDING = 400
# A phone that is held to be read moves as a chest does, and a chest taken for a hand loses its
# posture and falls. Bags differ so much that the few recorded ones should not claim other sites.
_WEIGHTS = {"hand": 0.3, "torso": 2, "chest": 2, "bag": 0.5}


@dataclass(frozen=True)
class Strides:
    """A row for each pair of strides."""

    features: np.ndarray
    site: np.ndarray
    placement: np.ndarray
    source: np.ndarray
    subject: np.ndarray


def cut_strides(each: Measured, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the two strides that end with each of these rows, as the kernel cuts them."""
    xyz, rate_hz = each.recording.xyz, each.recording.rate_hz
    duration_s = (240 / each.seconds["cadence_spm"][rows]).astype(np.float32)
    back = np.arange(POINTS)[::-1] * duration_s[:, None] * BINS_PER_S / POINTS
    at = (each.seconds["time_s"][rows, None] + 1) * BINS_PER_S - 1 - back
    edges = np.arange(len(xyz) * BINS_PER_S // rate_hz + 1) * rate_hz / BINS_PER_S
    strides = np.empty((len(rows), 3, POINTS), np.float32)
    for axis in range(3):
        sums = np.append(0, np.cumsum(xyz[:, axis], dtype=np.float64))
        bins = np.diff(np.interp(edges, np.arange(len(sums)), sums)) * BINS_PER_S / rate_hz
        strides[:, axis] = np.interp(at, np.arange(len(bins)), bins)
    return strides, duration_s


def _describe(each: Measured, rng: np.random.Generator) -> np.ndarray:
    """Whatever could cast a vote is learned from, false steps too."""
    cadence_spm, time_s = each.seconds["cadence_spm"], each.seconds["time_s"]
    earlier_spm = np.append(0, cadence_spm[:-1])
    is_steady = (cadence_spm >= 50) & (abs(cadence_spm - earlier_spm) < 0.15 * earlier_spm)
    is_whole = (time_s * cadence_spm > 240) & (time_s < time_s[-1])
    rows = rng.permutation(np.flatnonzero(is_steady & is_whole))[:_MOST_PER_RECORDING]
    features = np.empty((len(rows), N_INPUTS), np.float32)
    if len(rows):
        describe_each(*cut_strides(each, rows), features)
    return features


def gather(every: Iterable[Recording]) -> Strides:
    rng = np.random.default_rng(0)
    features, owners = [], []
    for recording in chain(every, idealised()):
        found = _describe(measured(recording), rng)
        if len(found):
            others = [_describe(measured(varied(recording, rng)), rng) for _ in range(N_VARIANTS)]
            features.append(np.vstack([found, *others]))
            owners.append(
                [recording.site, recording.placement, recording.source, recording.subject]
            )
    return Strides(np.vstack(features), *np.repeat(owners, [*map(len, features)], axis=0).T)


def fit(strides: Strides, kept: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
    site, placement = strides.site[kept], strides.placement[kept]
    weights = balanced(site, strides.source[kept], placement, strides.subject[kept], evenness=0.7)
    for name, weight in _WEIGHTS.items():
        weights[placement == name] *= weight
    return fit_network(
        strides.features[kept],
        site[:, None] == np.array(SITES[1:]),
        weights,
        N_UNITS,
        n_batches=8000,
        noise=0.25,
        decay=0.05,
    )


if __name__ == "__main__":
    write_model(SITE_PATH, "site_model", {"layers": fit(gather(recordings()))})
