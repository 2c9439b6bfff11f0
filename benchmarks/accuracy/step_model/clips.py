"""Turns examples into what the network learns from: the kernel's peaks, and a target for each."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy.step_model import simulation
from benchmarks.accuracy.step_model.corpus import Example
from benchmarks.accuracy.step_model.rhythm import RATE_HZ
from benchmarks.accuracy.step_model.variation import vary
from gaitcore.signal.resampling import resample
from gaitcore_c.steps.auto_peaks import describe_peaks

COUNTER_RATE_HZ = 25

# How often each source's recordings with steps are drawn, and its recordings without.
STEPPING_SHARES = {
    "aosa": 1.5, "bangle": 2.5, "gaitmap": 1.5, "ipol": 26, "mobgap": 4, "oxford": 6, "pebble": 11,
    "weallwalk": 14, "sisfall": 8, "dsa": 5, "selfback": 8, "slade_energy": 1.5,
}  # fmt: skip
STEPLESS_SHARES = {
    "bangle": 12, "pebble": 24, "sisfall": 6, "dsa": 6, "selfback": 1, "slade_energy": 0.7,
}  # fmt: skip
# Within a source, these are drawn more often than their length would have it.
KIND_WEIGHTS = {"stairs": 2.5, "quick stairs": 14, "running": 1.5, "driving": 1.5, "cycling": 2}
FOOT_WEIGHT = 1.5
SIMULATED_SHARES = {
    simulation.simulate_walk: 0.04,
    simulation.simulate_vibration: 0.11,
    simulation.simulate_gestures: 0.08,
    simulation.simulate_knocks: 0.04,
    simulation.simulate_swings: 0.015,
}


@dataclass(frozen=True)
class Clip:
    origins: tuple[str, ...]  # the names of the recordings that it was made from
    n_samples: int
    samples: np.ndarray  # (m,): where each peak is
    features: np.ndarray  # (m, n_features)
    targets: np.ndarray  # (m, 3): during walking; a step; followed by a step with no peak
    trusted: np.ndarray  # (m,)
    count: int | None


def draw_clips(examples: list[Example], n_clips: int, rng: np.random.Generator) -> list[Clip]:
    backgrounds = [example for example in examples if _is_background(example)]
    clips = []
    for index in rng.choice(len(examples), n_clips, p=_chances(examples)):
        example, background = examples[index], backgrounds[rng.integers(len(backgrounds))]
        is_mixed = rng.random() < 0.25
        varied = vary(example, background if is_mixed else None, rng)
        clips.append(make_clip(varied, (example.name, background.name)[: 1 + is_mixed]))
    for simulate, share in SIMULATED_SHARES.items():
        clips += [make_clip(simulate(rng), ()) for _ in range(round(share * n_clips))]
    return [clip for clip in clips if clip.trusted.any()]


def make_clip(example: Example, origins: tuple[str, ...]) -> Clip:
    xyz = resample(example.xyz, RATE_HZ, COUNTER_RATE_HZ)
    samples, features = describe_peaks(xyz)
    peaks_s = samples / COUNTER_RATE_HZ
    trusted = example.trusted[np.minimum(peaks_s * RATE_HZ, len(example.trusted) - 1).astype(int)]
    targets = _targets(peaks_s, example.steps_s)
    features = features.astype(np.float16)
    return Clip(origins, len(xyz), samples, features, targets, trusted, example.count)


def _targets(peaks_s: np.ndarray, steps_s: np.ndarray) -> np.ndarray:
    targets = np.zeros((len(peaks_s), 3), bool)
    if not len(peaks_s) or not len(steps_s):
        return targets
    distances_s = np.abs(peaks_s[:, None] - steps_s)
    # Match closest pairs first. A clock that jitters then still gives each peak its one step.
    is_matched = np.zeros(len(steps_s), bool)
    peaks, steps = np.nonzero(distances_s < 0.4)
    order = np.argsort(distances_s[peaks, steps], kind="stable")
    for peak, step in zip(peaks[order].tolist(), steps[order].tolist(), strict=True):
        if not (targets[peak, 1] or is_matched[step]):
            targets[peak, 1] = is_matched[step] = True
    missed_s = steps_s[~is_matched]
    before = np.searchsorted(peaks_s, missed_s) - 1
    targets[before[(before >= 0) & (missed_s - peaks_s[before] < 1.3)], 2] = True
    targets[:, 0] = (distances_s.min(axis=1) < 0.65) | targets[:, 2]
    return targets


def _is_background(example: Example) -> bool:
    return example.placement == "wrist" and example.kind != "resting" and not len(example.steps_s)


def _chances(examples: list[Example]) -> np.ndarray:
    """Split each source's share by the square root of duration, so that short recordings count."""
    groups = [(example.source, bool(len(example.steps_s))) for example in examples]
    sizes = np.sqrt([example.trusted.sum() for example in examples])
    sizes *= [KIND_WEIGHTS.get(example.kind, 1) for example in examples]
    sizes *= [FOOT_WEIGHT if example.placement == "foot" else 1 for example in examples]
    totals: Counter[tuple[str, bool]] = Counter()
    for group, size in zip(groups, sizes, strict=True):
        totals[group] += size
    chances = sizes * [
        (STEPPING_SHARES if steps else STEPLESS_SHARES)[source] / totals[source, steps]
        for source, steps in groups
    ]
    return chances / chances.sum()
