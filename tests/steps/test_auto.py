"""What the shipped model does. These guard against a bad refit, and are no measure of accuracy."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation
from support import DATA, needs_data, real_arrays

import gaitcore as gc


def walk(step_hz, n_steps, rate_hz=100, size_g=0.25, rest_s=8):
    """Return a simulated bout between two rests, and its step times."""
    time_s = np.arange(0, 2 * rest_s + n_steps / step_hz, 1 / rate_hz)
    steps = (time_s - rest_s) * step_hz
    phase = 2 * np.pi * (steps - 0.5)
    fade = np.clip(4 * np.minimum(steps, n_steps - steps), 0, 1)
    bounce = np.cos(phase) + 0.2 * np.cos(2 * phase)
    movement = np.c_[0.3 * np.sin(phase / 2), 0.5 * np.sin(phase), bounce] * fade[:, None]
    noise = np.random.default_rng(0).normal(0, 0.004, movement.shape)
    return size_g * movement + noise + [0, 0, 1], rest_s + (np.arange(n_steps) + 0.5) / step_hz


@pytest.mark.parametrize("rate_hz", [10, 12.5, 25, 30, 98.7, 1000, 3200])
def test_any_rate_gives_the_same_steps(rate_hz):
    xyz, steps_s = walk(1.8, 40, rate_hz)
    np.testing.assert_allclose(gc.detect_steps(xyz, rate_hz), steps_s, atol=0.05)


@pytest.mark.parametrize(
    ("cadence_spm", "size_g"), [(55, 0.1), (70, 0.06), (100, 0.2), (130, 0.5), (170, 0.9), (210, 1)]
)
def test_slow_and_fast_steps_count(cadence_spm, size_g):
    xyz, _ = walk(cadence_spm / 60, 60, size_g=size_g)
    assert len(gc.detect_steps(xyz, 100)) == pytest.approx(60, abs=1)


@pytest.mark.parametrize("n_steps", [5, 6, 10])
def test_a_short_bout_counts_from_its_first_step(n_steps):
    xyz, steps_s = walk(1.8, n_steps)
    np.testing.assert_allclose(gc.detect_steps(xyz, 100), steps_s, atol=0.05)


@pytest.mark.parametrize("cadence_spm", [60, 70, 85, 100, 120, 145, 175, 200])
@pytest.mark.parametrize("size_g", [0.1, 0.25, 0.5, 0.8])
def test_a_clean_bounce_is_counted_whatever_its_waveform_and_rate(cadence_spm, size_g):
    for rate_hz, sway in (25, 0.5), (50, 0), (100, 0.3):
        angle = 2 * np.pi * cadence_spm / 60 * np.arange(60 * rate_hz) / rate_hz
        sine = np.sin(angle)
        for wave in (
            sine,
            sine + 0.25 * np.cos(2 * angle),
            np.tanh(3 * sine),
            np.arcsin(sine) / 1.57,
        ):
            xyz = size_g * np.c_[sway * np.cos(angle), 0 * angle, wave] + [0, 0, 1]
            assert len(gc.detect_steps(xyz, rate_hz)) == pytest.approx(cadence_spm, rel=0.05)


def test_one_jolt_is_no_step():
    assert len(gc.detect_steps(walk(1.8, 1)[0], 100)) == 0


def test_a_signal_without_gravity_is_counted():
    xyz, _ = walk(1.8, 60)
    assert len(gc.detect_steps(xyz - [0, 0, 1], 100)) == pytest.approx(60, abs=1)


@pytest.mark.parametrize("band_hz", [(0.5, 3), (1, 12), (8, 30)])
@pytest.mark.parametrize("size_g", [0.03, 0.2])
def test_ten_minutes_of_vibration_give_next_to_no_steps(rng, band_hz, size_g):
    sos = signal.butter(2, band_hz, "bandpass", fs=100, output="sos")
    noise = signal.sosfilt(sos, rng.normal(size=(60_000, 3)), axis=0)
    assert len(gc.detect_steps(size_g * noise / noise.std() + [0, 0, 1], 100)) <= 2


def test_the_delay_is_about_six_seconds():
    assert all(6 <= gc.StepCounter(rate_hz).delay_s <= 6.8 for rate_hz in (10, 25, 100, 1000))


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def recordings(keep):
    rows = [row for row in rows_of(DATA / "steps" / "index.csv") if not row["note"] and keep(row)]
    for row in rows:
        table = np.loadtxt(DATA / "steps" / f"{row['name']}.csv.gz", delimiter=",", skiprows=1)
        yield table[:, 0], table[:, 1:], int(row["true_steps"])


@needs_data
def test_real_walks_are_counted_however_the_sensor_is_turned(rng):
    errors, changes = [], []
    for time_s, xyz, n_steps in recordings(
        lambda row: row["name"].endswith("1") and int(row["true_steps"]) >= 20
    ):
        count = len(gc.detect_steps(xyz, time_s=time_s))
        turned = Rotation.random(None, rng).apply(xyz)
        errors.append(abs(count / n_steps - 1))
        changes.append(abs(len(gc.detect_steps(turned, time_s=time_s)) - count))
    assert len(errors) > 25
    assert np.mean(errors) < 0.03
    assert sum(changes) <= 1


@needs_data
def test_real_driving_and_chores_give_under_ten_steps_an_hour():
    stepless = list(recordings(lambda row: row["true_steps"] == "0"))
    hours = sum(time_s[-1] for time_s, _, _ in stepless) / 3600
    assert sum(len(gc.detect_steps(xyz, time_s=time_s)) for time_s, xyz, _ in stepless) < 10 * hours


@needs_data
@pytest.mark.parametrize("source", ["harth", "har70", "lendt"])
def test_real_cycling_gives_no_steps_and_walking_keeps_them(source):
    folder = DATA / "days" / source
    index, segments = (rows_of(folder / name) for name in ("index.csv", "segments.csv"))
    seconds = defaultdict(list)
    for row in index:
        with np.load(folder / row["file"]) as arrays:
            steps_s = gc.detect_steps(arrays[row["array"]] / 1000, float(row["rate_hz"]))
        steps = np.bincount(steps_s.astype(int), minlength=int(float(row["duration_s"])))
        for segment in segments:
            if segment["subject"] == row["subject"]:
                start, stop = (round(float(segment[edge])) for edge in ("start_s", "stop_s"))
                seconds[row["placement"], segment["label"][:7]].extend(steps[start + 1 : stop - 1])
    for site in {row["placement"] for row in index}:
        assert np.mean(np.array(seconds[site, "walking"]) > 0) >= 0.96
        assert 60 * sum(seconds[site, "cycling"]) <= 2 * len(seconds[site, "cycling"])


@needs_data
def test_lifting_weights_is_no_walk():
    sets = list(real_arrays("activity/barbell"))
    minutes = sum(len(xyz) / rate_hz for xyz, rate_hz in sets) / 60
    assert sum(len(gc.detect_steps(*each)) for each in sets) < minutes
