"""Every recording that the step counter learns from, labelled as far as its source allows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from benchmarks.accuracy.contacts import gait_recordings
from benchmarks.accuracy.step_model.example import RATE_HZ, Example, Known, known_where, stepless
from benchmarks.accuracy.step_model.free_living import day_examples, load_days
from benchmarks.accuracy.step_model.rhythm import (
    follow_count,
    follow_impacts,
    follow_rhythm,
    stride_step_hz,
    trunk_step_hz,
)
from benchmarks.datasets import DATA, activity_recording, read_index, step_recording
from gaitcore.signal.resampling import resample

# What each labelled activity is, as far as steps go, by its label or the first word of its
# description. The others are a mixture, and are not used.
ACTIVITY_KINDS = {
    "sisfall": {
        "walking": "D01 D02",
        "running": "D03 D04",
        "stairs": "D05",
        "quick stairs": "D06",
        "transfers": "D07 D08 D09 D10 D11 D12 D13 D14 D15 D16",
        "falls": "F08 F09 F10 F11 F12 F13 F14 F15",
    },
    "dsa": {
        "walking": "a09 a10 a11",
        "running": "a12",
        "stairs": "a05 a06",
        "resting": "a01 a02 a03 a04 a07",
        "cycling": "a15 a16",
        "rowing": "a17",
    },
    "selfback": {
        "walking": "walk_slow walk_mod walk_fast",
        "running": "jogging",
        "stairs": "upstairs downstairs",
        "resting": "sitting standing lying",
    },
    "slade_energy": {
        "walking": "C02 C03 C04 C14 C15",
        "running": "C05 C06 C07 C16 C17",
        "stairs": "C18 C19",
        "cycling": "C20 C21",
    },
    "barbell": {"lifting": "exercise"},
    "dsa_bike": {"cycling": "cycle"},
    "hugadb": {"walking": "walk", "cycling": "cycle"},
    "sle_paths": {"walking": "walk"},
    "smartfall": {"chores": "A01 A03 A06 A07", "transfers": "A02 A09"},
    "umafall": {
        "walking": "walk",
        "running": "run",
        "stairs": "stairs_up stairs_down",
        "chores": "Aplausing HandsUp MakingACall",
        "transfers": "transition",
    },
    "weda_fall": {"walking": "D01", "running": "D02", "chores": "D09 D10", "transfers": "D04 D06"},
    "wisdm_watch": {
        "walking": "walk",
        "running": "run",
        "stairs": "stairs",
        "resting": "sit stand",
    },
    "wrist_bike": {"cycling": "cycle"},
}
SAME_PEOPLE = {"dsa_bike": "dsa"}
CONTACT_SOURCES = ("ipol", "stroke", "mobgap")
STEP_BANDS_HZ = {"walking": (1.0, 2.6), "running": (1.8, 3.6), "stairs": (1.15, 2.7)}
STEPPING_KINDS = (*STEP_BANDS_HZ, "quick stairs")
LONGEST_LAPSE_S = 8
SLADE_STEPS = 100  # each array is 50 strides


def load_examples() -> list[Example]:
    examples = [_step_example(row) for row in read_index("steps") if not row["note"]]
    for source in ACTIVITY_KINDS:
        examples += _activity_examples(source)
    for day in load_days():
        examples += day_examples(day)
    for source in CONTACT_SOURCES:
        examples += _contact_examples(source)
    return examples


def true_step_times(row: dict[str, str]) -> np.ndarray | None:
    path = DATA / "steps" / f"{row['name']}.steps.txt"
    return np.loadtxt(path) if path.exists() and not row["note"] else None


def _step_example(row: dict[str, str]) -> Example:
    time_s, measured = step_recording(row["name"])
    xyz = resample(measured, None, RATE_HZ, time_s=time_s).astype(np.float32)
    count = int(row["true_steps"])
    kind = "walking" if count else row["activity"]
    example = stepless(row["name"], row["source"], row["subject"], row["placement"], kind, xyz)
    steps_s = true_step_times(row)
    if steps_s is not None:
        return replace(example, steps_s=steps_s)
    if not count:
        return example
    steps_s, trusted = follow_count(xyz, count)
    return replace(example, steps_s=steps_s, known=_walking_between(trusted), count=count)


def _contact_examples(source: str) -> Iterator[Example]:
    """The recordings of gait/, whose contacts are complete only within a walk, except in ipol."""
    for each in gait_recordings(source):
        xyz = resample(each.xyz, each.rate_hz, RATE_HZ)
        name = f"{source}_{each.subject}_{each.row['array']}"
        example = stepless(name, source, each.person, each.row["placement"], "walking", xyz)
        time_s = np.arange(len(xyz)) / RATE_HZ
        is_complete = np.full(len(xyz), source == "ipol")
        for start_s, stop_s in each.walks_s:
            is_complete |= (start_s - 0.2 < time_s) & (time_s < stop_s + 0.2)
        yield replace(example, steps_s=each.contacts_s, known=known_where(is_complete))


def _activity_examples(source: str) -> Iterator[Example]:
    kinds = {label: kind for kind, text in ACTIVITY_KINDS[source].items() for label in text.split()}
    trials: dict[str, list[Example]] = {}
    for row in read_index(f"activity/{source}"):
        kind = kinds.get(row["label"]) or kinds.get(row["label_text"].split()[0])
        if kind:
            xyz = resample(activity_recording(source, row), float(row["rate_hz"]), RATE_HZ)
            name = f"{source}_{row['subject']}_{row['array']}"
            people = SAME_PEOPLE.get(source, source)
            example = stepless(name, people, row["subject"], row["placement"], kind, xyz)
            trial = f"{example.subject}/{row['array'].removesuffix(row['placement'])}"
            trials.setdefault(trial, []).append(replace(example, trial=trial))
    for sensors in trials.values():
        yield from _label_trial(sensors) if sensors[0].kind in STEPPING_KINDS else sensors


def _label_trial(sensors: list[Example]) -> list[Example]:
    """Label sensors that were worn together, with the cadence that the clearest of them shows."""
    by_placement = {sensor.placement: sensor.xyz for sensor in sensors}
    first = sensors[0]
    if first.kind == "quick stairs":
        steps_s, trusted = follow_impacts(first.xyz)
        return [replace(first, steps_s=steps_s, known=known_where(trusted))]
    low_hz, high_hz = STEP_BANDS_HZ[first.kind]
    if first.source == "slade_energy":
        step_hz = SLADE_STEPS * RATE_HZ / len(first.xyz)
    elif "thigh" in by_placement:
        step_hz = stride_step_hz(by_placement["thigh"], high_hz)
    elif trunk := [by_placement[site] for site in ("torso", "waist") if site in by_placement]:
        step_hz = trunk_step_hz(trunk[0], low_hz, high_hz)
    else:
        step_hz = stride_step_hz(first.xyz, high_hz)
    labelled = []
    for sensor in sensors:
        steps_s, trusted = follow_rhythm(by_placement.get("torso", sensor.xyz), step_hz)
        if sensor.placement.endswith("arm"):
            # An arm that holds a treadmill's rail shows no steps to learn from.
            trusted &= follow_rhythm(sensor.xyz, step_hz)[1]
        # Some of dsa's stairs are padded with zeros.
        trusted &= maximum_filter1d(np.linalg.norm(sensor.xyz, axis=1), RATE_HZ // 2) > 0.2
        is_free_hand = sensor.placement == "wrist" and first.kind != "stairs"
        known = _walking_between(trusted) if is_free_hand else known_where(trusted)
        labelled.append(replace(sensor, steps_s=steps_s, known=known))
    return labelled


def _walking_between(trusted: np.ndarray) -> np.ndarray:
    """A short lapse in a walk's rhythm is more often an arm doing something else than a halt."""
    known, width = known_where(trusted), LONGEST_LAPSE_S * RATE_HZ + 1
    bridged = minimum_filter1d(maximum_filter1d(trusted, width), width, mode="constant")
    known[bridged & ~trusted] = Known.WALKING
    return known
