"""Accuracy of the step counters: ``python -m benchmarks.accuracy.steps``.

The default counter is refitted nine times, which takes about ten minutes. Those models
and oak's counts are kept in build/accuracy until the shipped model changes.
"""

import hashlib
import importlib.util
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import gaitcore as gc
from benchmarks.accuracy import step_scores as scores
from benchmarks.accuracy.bounces import bounces
from benchmarks.accuracy.fit_steps import fit
from benchmarks.accuracy.seconds import print_table
from benchmarks.accuracy.step_model.corpus import (
    SLADE_STEPS,
    STEPPING_KINDS,
    load_examples,
)
from benchmarks.accuracy.step_model.example import RATE_HZ, Example
from benchmarks.accuracy.step_model.free_living import load_days
from benchmarks.accuracy.step_scores import Found, Walk
from gaitcore.steps.auto import MODEL_PATH, flatten_model

CACHE = Path(__file__).resolve().parents[2] / "build" / "accuracy"
N_FOLDS = 5
SOURCES_LEFT_OUT = (
    ("oxford", "bangle", "gaitmap", "mobgap", "aosa", "harth", "har70"),
    ("weallwalk", "ipol"),
    ("pebble", "lendt", "barbell"),
)
KINDS_LEFT_OUT = (
    "driving",
    "cycling",
    "rowing",
    "lifting",
    "transfers",
    "falls",
    "running",
    "stairs",
    "quick stairs",
)
CHORES = ("non_walk_unspecified", "reading_paper", "taking_vitamins", "working_at_desk")
CHORES_S = 100
BOUT_SIZES = (2, 3, 4, 6, 10)
HEADER = [*(f"{group}, %" for group in scores.GROUPS), "false steps/h", "timing F1"]
_SENSORS = {
    "torso": "chest", "left_arm": "arm", "right_arm": "arm", "left_leg": "leg", "right_leg": "leg",
}  # fmt: skip

# The weights with which each recording is counted, by its name.
Models = dict[str, np.ndarray]
Counter = Callable[[Walk], np.ndarray]


def cached(name: str, compute: Callable[[], Any]) -> Any:
    path = CACHE / f"{name}.json"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def models_without(parts: list[list[Example]]) -> Models:
    """Give each part's recordings a model that was fitted without any of them."""
    models: Models = {}
    for part in parts:
        names = {example.name for example in part}
        key = hashlib.sha256(MODEL_PATH.read_bytes() + repr(sorted(names)).encode()).hexdigest()
        model = cached(f"steps-{key[:16]}", lambda names=names: fit(names))
        models |= dict.fromkeys(names, flatten_model(model))
    return models


@contextmanager
def counting_with(weights: np.ndarray) -> Iterator[None]:
    with mock.patch("gaitcore.pipeline.plan.model_weights", return_value=weights):
        yield


def as_recorded(walk: Walk, method: Any = "auto") -> np.ndarray:
    return gc.detect_steps(walk.xyz, time_s=walk.time_s, method=method)


def count_walks(walks: list[Walk], models: Models, counter: Counter = as_recorded) -> Found:
    found: Found = {}
    for walk in walks:
        if walk.name in models:
            with counting_with(models[walk.name]):
                found[walk] = counter(walk)
    return found


def figure(value: float, digits: int = 1) -> str:
    return "" if math.isnan(value) else f"{value:.{digits}f}"


def summary(found: Found) -> list[str]:
    errors = [figure(scores.mean_size(scores.errors_pct(found, group))) for group in scores.GROUPS]
    return [
        *errors,
        figure(scores.false_steps_per_hour(found), 0),
        figure(scores.timing_f1(found), 3),
    ]


def compare_counters(walks: list[Walk], unseen: Found) -> None:
    methods = {
        "auto, as shipped (fitted on these people)": "auto",
        "adaptive: HA": gc.AdaptiveMethod(ata=False, alpa=False),
        "adaptive: HA + ATA": gc.AdaptiveMethod(alpa=False),
        "adaptive: HA + ATA + ALPA": "adaptive",
        "gravity": "gravity",
    }
    results = {"auto, people left out": unseen}
    for name, method in methods.items():
        results[name] = {walk: as_recorded(walk, method) for walk in walks}
    results["peak finder"] = {w: scores.find_peaks_steps(w.time_s, w.xyz) for w in walks}
    if importlib.util.find_spec("forest"):
        oak = cached("oak", lambda: {w.name: scores.oak_steps(w.time_s, w.xyz) for w in walks})
        results["oak"] = {walk: oak[walk.name] for walk in walks}
    rows = [[name, *summary(found)] for name, found in results.items()]
    print_table("The counters", ["counter", *HEADER], rows)


def compare_sources(unseen: Found, unseen_source: Found) -> None:
    rows = []
    stepping = [walk for walk in unseen if walk.true_steps]
    kinds = {(walk.source, walk.group, walk.true_steps < scores.MIN_STEPS) for walk in stepping}
    for source, group, short in sorted(kinds):
        walks = [w for w in unseen if w.source == source and (w.group == group or not w.true_steps)]
        row = [source + (" (under 20 steps)" if short else ""), group]
        for found in unseen, unseen_source:
            part = {walk: found[walk] for walk in walks}
            errors = scores.errors_pct(part, short=short)
            row += [f"{scores.mean_size(errors):.1f} ({errors.mean():+.1f})"]
            row += [figure(scores.false_steps_per_hour(part), 0)]
        rows.append([*row, figure(scores.timing_f1({walk: unseen[walk] for walk in walks}), 3)])
    header = ["source", "group", "people left out: error (bias), %", "false steps/h"]
    header += ["source left out: error (bias), %", "false steps/h", "timing F1, people left out"]
    print_table("By source", header, rows)


def list_false_steps(unseen: Found) -> None:
    by_activity: dict[str, list[Walk]] = defaultdict(list)
    for walk in unseen:
        if not walk.true_steps:
            by_activity[walk.activity].append(walk)
    rows = [
        [
            activity,
            figure(sum(walk.time_s[-1] for walk in walks) / 60),
            sum(np.size(unseen[walk]) for walk in walks),
        ]
        for activity, walks in sorted(by_activity.items())
    ]
    print_table("False steps, people left out", ["activity", "minutes", "steps"], rows)


def compare_signals(walks: list[Walk], models: Models) -> None:
    def sampled_at(rate_hz: float) -> Counter:
        def counter(walk: Walk) -> np.ndarray:
            even_s = np.arange(0, walk.time_s[-1], 1 / rate_hz)
            xyz = np.column_stack([np.interp(even_s, walk.time_s, axis) for axis in walk.xyz.T])
            return gc.detect_steps(xyz, rate_hz)

        return counter

    def changed(change: Callable[[np.ndarray], np.ndarray]) -> Counter:
        def counter(walk: Walk) -> np.ndarray:
            xyz = gc.resample(walk.xyz, None, RATE_HZ, time_s=walk.time_s)
            return gc.detect_steps(change(xyz), RATE_HZ)

        return counter

    def slowed(walk: Walk) -> np.ndarray:
        xyz = gc.resample(walk.xyz, None, RATE_HZ, time_s=walk.time_s)
        gravity = _gravity(xyz)
        return 0.7 * gc.detect_steps(gravity + 0.6 * (xyz - gravity), 0.7 * RATE_HZ)

    def after_chores(walk: Walk) -> np.ndarray:
        before = chores[rng.integers(len(chores))]
        own, other = (gc.resample(w.xyz, None, RATE_HZ, time_s=w.time_s) for w in (walk, before))
        steps_s = gc.detect_steps(np.concatenate([other[: CHORES_S * RATE_HZ], own]), RATE_HZ)
        return steps_s[steps_s >= CHORES_S] - CHORES_S

    chores = [w for w in walks if w.activity in CHORES and w.time_s[-1] > CHORES_S]
    rng = np.random.default_rng(0)
    counters = {
        "turned at random": changed(lambda xyz: Rotation.random(None, rng).apply(xyz)),
        "10 Hz, filtered first": lambda walk: gc.detect_steps(
            gc.resample(walk.xyz, None, 10, time_s=walk.time_s), 10
        ),
        "10 Hz, with aliasing": sampled_at(10),
        "12.5 Hz, with aliasing": sampled_at(12.5),
        "1 kHz, interpolated": sampled_at(1000),
        "clipped at 2 g": changed(lambda xyz: xyz.clip(-2, 2)),
        "20 mg of noise at 50 Hz": changed(lambda xyz: rng.normal(xyz, 0.02)),
        "gravity filtered out": changed(lambda xyz: xyz - _gravity(xyz)),
        "70% of the tempo, 60% of the size": slowed,
        f"straight after {CHORES_S} s of chores": after_chores,
    }
    rows = [[name, *summary(count_walks(walks, models, c))] for name, c in counters.items()]
    print_table("Altered signals, people left out", ["signal", *HEADER], rows)


def compare_bout_sizes(walks: list[Walk], models: Models) -> None:
    """Silence all but short runs of steps in the steady walks, and count what is left."""
    rows = []
    for size in BOUT_SIZES:
        n_found = n_kept = 0
        for walk in walks:
            if walk.source == "oxford" and walk.true_times_s is not None:
                xyz = gc.resample(walk.xyz, None, RATE_HZ, time_s=walk.time_s)
                is_kept = np.arange(len(walk.true_times_s)) % (24 + size) >= 24
                envelope = np.interp(np.arange(len(xyz)) / RATE_HZ, walk.true_times_s, is_kept)
                xyz -= (xyz - _gravity(xyz)) * (1 - envelope[:, None])
                with counting_with(models[walk.name]):
                    n_found += len(gc.detect_steps(xyz, RATE_HZ))
                n_kept += int(is_kept.sum())
        rows.append([size, figure(100 * n_found / n_kept, 0)])
    print_table("Short bouts, people left out", ["steps in a bout", "counted, %"], rows)


def _gravity(xyz: np.ndarray) -> np.ndarray:
    return gaussian_filter1d(xyz, RATE_HZ, axis=0)


def _activity_row(example: Example) -> tuple[str, str, str] | None:
    """Return the measure, activity and sensor under which a recording is scored, if it is."""
    sensor = _SENSORS.get(example.placement, example.placement)
    if example.kind not in STEPPING_KINDS:
        return "false steps/h", example.kind, sensor if example.kind == "cycling" else "all"
    if example.source == "slade_energy":
        return "error, %", example.kind, sensor
    if example.kind == "quick stairs":
        return "difference from model-labelled landings, %", example.kind, sensor
    if example.source == "selfback" and sensor == "wrist":
        return "difference from the thigh, %", example.kind, sensor
    if example.source == "dsa" and sensor != "chest":
        return "difference from the chest, %", example.kind, sensor
    return None


def compare_activities(examples: list[Example], left_out: dict[str, Models]) -> None:
    """Score activity/ and the drives: against zero, a known total, or a sensor worn with it."""
    chosen = [example for example in examples if example.trial or example.kind == "driving"]
    groups: dict[tuple[str, str, str], list[Example]] = defaultdict(list)
    for example in chosen:
        if row := _activity_row(example):
            groups[row].append(example)
    references = {e.trial: e for e in chosen if e.placement in ("thigh", "torso")}

    def score(group: list[Example], models: Models) -> float:
        def count(example: Example) -> int:
            with counting_with(models[example.name]):
                return len(gc.detect_steps(example.xyz, RATE_HZ))

        if any(example.name not in models for example in group):
            return math.nan
        counts = np.array([count(example) for example in group])
        if group[0].kind not in STEPPING_KINDS:
            return float(counts.sum() * 3600 * RATE_HZ / sum(len(e.xyz) for e in group))
        if group[0].source == "slade_energy":
            truths = [SLADE_STEPS] * len(group)
        elif group[0].kind == "quick stairs":
            truths = [len(example.steps_s) for example in group]
        else:
            truths = [count(references[example.trial]) for example in group]
        return float(100 * np.abs(counts - truths).sum() / sum(truths))

    rows = [
        [kind, sensor, measure, *(figure(score(group, each)) for each in left_out.values())]
        for (measure, kind, sensor), group in sorted(groups.items())
    ]
    header = ["activity", "sensor", "measure", *(f"{name} left out" for name in left_out)]
    print_table("By activity", header, rows)


def compare_days(examples: list[Example], models: dict[str, Models]) -> None:
    """Score the days that were labelled from video, each with a model that never saw its wearer."""
    name_of = {example.subject: example.name for example in examples}
    seconds = defaultdict(list)
    for day in load_days():
        n = len(day.kinds)
        is_inside = (day.kinds == np.roll(day.kinds, 1)) & (day.kinds == np.roll(day.kinds, -1))
        for (site, xyz), left_out in product(day.sensors.items(), models):
            with counting_with(models[left_out][name_of[f"{day.source}/{day.subject}"]]):
                steps_s = gc.detect_steps(xyz, day.rate_hz)
            steps = np.bincount(steps_s.astype(int), minlength=n)[:n]
            seconds[left_out, day.source, site].append((day.kinds, is_inside, steps))
    rows = []
    for key, parts in sorted(seconds.items()):
        kinds, is_inside, steps = map(np.concatenate, zip(*parts, strict=True))
        rates = [60 * scores.mean_size(steps[kinds == kind]) for kind in ("cycling", "resting")]
        kept = [100 * np.mean(steps[(kinds == "walking") & each] > 0) for each in (True, is_inside)]
        rows.append([*key, *map(figure, rates + kept)])
    header = ["left out", "source", "sensor", "cycling, steps/min", "rest, steps/min"]
    print_table("Free living", [*header, "walking seconds with a step, %", "without ends"], rows)


def sweep_bounces() -> None:
    errors_pct = defaultdict(list)
    for _, xyz, rate_hz, n_steps in bounces():
        n_found = len(gc.detect_steps(xyz, rate_hz))
        errors_pct[rate_hz].append(100 * abs(n_found - n_steps) / n_steps)
    rows = [
        [rate_hz, len(errors), sum(error <= 5 for error in errors), figure(max(errors))]
        for rate_hz, errors in sorted(errors_pct.items())
    ]
    header = ["rate, Hz", "signals", "within 5%", "worst error, %"]
    print_table("Simulated bounces, as shipped", header, rows)


def main() -> None:
    walks, examples = scores.load_walks(), load_examples()
    subjects = sorted({example.subject for example in examples})
    folds = [set(subjects[fold::N_FOLDS]) for fold in range(N_FOLDS)]
    by_person = models_without([[e for e in examples if e.subject in fold] for fold in folds])
    unseen = count_walks(walks, by_person)
    compare_counters(walks, unseen)
    list_false_steps(unseen)
    compare_signals(walks, by_person)
    compare_bout_sizes(walks, by_person)

    by_source = models_without([[e for e in examples if e.source in s] for s in SOURCES_LEFT_OUT])
    compare_sources(unseen, count_walks(walks, by_source))
    compare_days(examples, {"people": by_person, "source": by_source})
    sweep_bounces()
    by_kind = models_without([[e for e in examples if e.kind in KINDS_LEFT_OUT]])
    compare_activities(examples, {"people": by_person, "source": by_source, "activity": by_kind})


if __name__ == "__main__":
    main()
