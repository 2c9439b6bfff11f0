"""Turns examples into what the network learns from: the kernel's peaks, and a target for each."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.accuracy.step_model import simulation
from benchmarks.accuracy.step_model.example import RATE_HZ, Example, Known
from benchmarks.accuracy.step_model.variation import change_tempo, smooth, vary
from gaitcore.signal.resampling import resample
from gaitcore_c.steps.auto_peaks import describe_peaks

COUNTER_RATE_HZ = 25
REPEAT_LIKENESS = 0.7
N_DESCRIBED = 16  # about so many peaks of a walk pass before the counter finds it steady

# How often each source's recordings with steps are drawn, and its recordings without.
STEPPING_SHARES = {
    "aosa": 1.5, "bangle": 2.5, "gaitmap": 1.5, "ipol": 26, "mobgap": 4, "oxford": 7, "pebble": 27,
    "weallwalk": 26, "sisfall": 8, "dsa": 5, "selfback": 7, "slade_energy": 1.5, "harth": 6,
    "har70": 10, "lendt": 5, "hugadb": 2, "sle_paths": 4, "umafall": 2, "weda_fall": 1,
    "wisdm_watch": 5, "stroke": 4,
}  # fmt: skip
STEPLESS_SHARES = {
    "bangle": 9, "pebble": 18, "sisfall": 4, "dsa": 7, "selfback": 1, "slade_energy": 1,
    "harth": 11, "har70": 1.5, "lendt": 9, "hugadb": 1, "smartfall": 6, "umafall": 3,
    "weda_fall": 1.5, "wisdm_watch": 2, "wrist_bike": 0.3, "barbell": 3,
}  # fmt: skip
# Within a source, these are drawn more often than their length would have it.
KIND_WEIGHTS = {"stairs": 2.5, "quick stairs": 14, "running": 1.5, "driving": 1.5, "cycling": 4}
FOOT_WEIGHT = 0.8
# Where each step is timed, some clips change in tempo only: what tells a small step from a shift
# of weight is lost in the other variations.
PLAIN_SHARES = {"weallwalk": 0.35, "ipol": 0.25}
# On people left out, small closing steps are missed and shifts of weight are counted. So the counts
# that are asked for lean the other way, by about as much.
LEANS = {"ipol": 0.03, "weallwalk": -0.015}
SIMULATED_SHARES = {
    simulation.simulate_walk: 0.025,
    simulation.simulate_bounce: 0.11,
    simulation.simulate_pedalling: 0.035,
    simulation.simulate_pedalling_thigh: 0.01,
    simulation.simulate_vibration: 0.05,
    simulation.simulate_drive: 0.04,
    simulation.simulate_gestures: 0.05,
    simulation.simulate_knocks: 0.025,
    simulation.simulate_swings: 0.012,
    simulation.simulate_lifts: 0.025,
    simulation.simulate_rocking_walk: 0.02,
}


@dataclass(frozen=True)
class Clip:
    origins: tuple[str, ...]  # the names of the recordings that it was made from
    n_samples: int
    samples: np.ndarray  # (m,): where each peak is
    features: np.ndarray  # (m, n_features)
    targets: np.ndarray  # (m, 4): during walking; a step; followed by a step with no peak; cycling
    known: np.ndarray  # (m,) of Known
    count: int | None
    is_plain: bool = False  # real, with true step times, and changed in tempo only
    lean: float = 0.0  # the share by which its count is to be raised


def draw_clips(examples: list[Example], n_clips: int, rng: np.random.Generator) -> list[Clip]:
    backgrounds = [example for example in examples if _is_background(example)]
    clips = []
    for example, background in zip(
        _draw(examples, n_clips, rng), _draw(backgrounds, n_clips, rng), strict=True
    ):
        is_plain = rng.random() < PLAIN_SHARES.get(example.source, 0)
        is_mixed = rng.random() < 0.25 and not is_plain
        if is_plain:
            varied = change_tempo(example, rng)
        else:
            varied = vary(example, background if is_mixed else None, rng)
        origins = (example.name, background.name)[: 1 + is_mixed]
        clip = make_clip(varied, origins, has_repeats=rng.random() < 0.6)
        clips.append(replace(clip, is_plain=is_plain, lean=LEANS.get(example.source, 0.0)))
    for simulate, share in SIMULATED_SHARES.items():
        clips += [make_clip(simulate(rng), (), i % 2 == 0) for i in range(round(share * n_clips))]
    return [clip for clip in clips if clip.known.any()]


def make_clip(example: Example, origins: tuple[str, ...], has_repeats: bool = False) -> Clip:
    """With `has_repeats`, a walk's peaks stand in for one another as they do in the counter."""
    xyz = resample(example.xyz.astype(np.float32), RATE_HZ, COUNTER_RATE_HZ)
    likeness = REPEAT_LIKENESS if has_repeats and len(example.steps_s) > N_DESCRIBED else 0
    samples, features = describe_peaks(xyz, likeness, N_DESCRIBED)
    peaks_s = samples / COUNTER_RATE_HZ
    known = example.known.take(samples * (RATE_HZ // COUNTER_RATE_HZ), mode="clip")
    targets = _targets(peaks_s, example.steps_s)
    targets[known == Known.WALKING, 0] = True
    targets[:, 3] = known == Known.CYCLING
    features = features.astype(np.float16)
    return Clip(origins, len(xyz), samples, features, targets, known, example.count)


def _targets(peaks_s: np.ndarray, steps_s: np.ndarray) -> np.ndarray:
    targets = np.zeros((len(peaks_s), 4), bool)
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
    is_busy = example.kind not in ("resting", "cycling") and len(example.xyz) > 6 * RATE_HZ
    return example.placement == "wrist" and is_busy and not len(example.steps_s)


def _vigour(example: Example) -> float:
    """Hard pedalling, above all out of the saddle, is rare in the data and the most like gait."""
    magnitude = np.linalg.norm(example.xyz[example.known == Known.CYCLING], axis=1)
    size_g = smooth(magnitude, 0.06).std() if len(magnitude) else 0
    return float(np.clip(size_g / (0.15 if example.placement == "thigh" else 0.08), 0.7, 4))


def _draw(examples: list[Example], n: int, rng: np.random.Generator) -> list[Example]:
    """Split each source's share by the square root of duration, so that short recordings count."""
    groups = [(example.source, bool(len(example.steps_s))) for example in examples]
    sizes = np.sqrt([np.count_nonzero(example.known) for example in examples])
    sizes *= [KIND_WEIGHTS.get(example.kind, 1) for example in examples]
    sizes *= [_vigour(example) if example.kind == "cycling" else 1 for example in examples]
    sizes *= [FOOT_WEIGHT if example.placement == "foot" else 1 for example in examples]
    totals: Counter[tuple[str, bool]] = Counter()
    for group, size in zip(groups, sizes, strict=True):
        totals[group] += size
    chances = sizes * [
        (STEPPING_SHARES if steps else STEPLESS_SHARES)[source] / totals[source, steps]
        for source, steps in groups
    ]
    return [examples[i] for i in rng.choice(len(examples), n, p=chances / chances.sum())]
