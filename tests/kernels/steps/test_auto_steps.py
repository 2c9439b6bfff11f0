import numpy as np
import pytest
from support import random_slices

import gaitcore as gc
from gaitcore.steps.auto import flatten_model, model_weights
from gaitcore_c.steps.auto_peaks import describe_peaks
from gaitcore_c.steps.auto_steps import DELAY_S, LAYER_SHAPES, RATE_HZ, AutoStepsState


def count(weights, xyz, parts=(slice(None),), counter=None):
    counter = counter or AutoStepsState(weights)
    return np.concatenate([*(counter.process(xyz[part]) for part in parts), counter.flush()])


def random_model(rng, gain=2.0):
    layers = [rng.normal(0, gain * shape[0] ** -0.5, shape) for shape in LAYER_SHAPES]
    return {"layers": layers, "confirm_log_odds": 0.0, "carry_on_log_odds": 0.0}


def constant_model(walking, step, hidden_step):
    layers = [np.zeros(shape) for shape in LAYER_SHAPES]
    layers[-1][-1, :3] = walking, step, hidden_step
    return {"layers": layers, "confirm_log_odds": 2.0, "carry_on_log_odds": -2.0}


def reference_log_odds(layers, xyz):
    """Run the network in whole numbers: features in 4096ths, and activations in 256ths."""

    def apply(index, values, least=0):
        weights = np.rint(layers[index][:-1] * (4096 if index else 256))
        sums = values @ weights + np.rint(layers[index][-1] * 2**20)
        return np.clip(np.floor(sums / 4096 + 0.5), least, 32767)

    samples, features = describe_peaks(xyz)
    embeddings = apply(1, apply(0, np.trunc(features * 4096)))
    contexts = []
    for i, sample in enumerate(samples):
        lags, order = samples - sample, np.arange(len(samples)) - i
        context = [embeddings[(order == k) & (abs(lags) <= 50)].sum(axis=0) for k in (0, -1, 1)]
        for first, last in (-150, -51), (-50, -1), (1, 50), (51, 112):
            context.append(embeddings[(first <= lags) & (lags <= last)].sum(axis=0))
        outside = max(150 - sample, 0) * 256 // 150, max(112 - len(xyz) + sample, 0) * 256 // 112
        contexts.append(np.concatenate([*context, outside]))
    return samples, apply(3, apply(2, np.array(contexts)), -32768)[:, :4] / 256


def reference_steps(model, xyz, times_s):
    samples, log_odds = reference_log_odds(model["layers"], xyz)
    steps_s, walking_until, owed, ridden, doubt = [], 0, 0.0, 0, 0.0
    low, high = model["carry_on_log_odds"], model["in_full_log_odds"]
    for i, (sample, (walking, *verdicts, cycling)) in enumerate(
        zip(samples, log_odds, strict=True)
    ):
        since = sample - (samples[i - 1] if i else 0)
        if cycling > 0 and since < 50:
            ridden = min(ridden + since, 1500)
        else:
            is_off = (walking <= 0 and cycling <= -2) or since >= 100
            ridden = max(ridden - since * (8 if is_off else 1), 0)
        walking = -np.inf if ridden > 150 else walking
        if sample >= walking_until:
            owed = 0.0
        doubt *= max(1 - since / 4500, 0)
        if walking > model["confirm_log_odds"] + doubt:
            walking_until, doubt = sample + 250, 0.8 * doubt
        elif walking > low and sample >= walking_until:
            doubt = min(doubt + model["doubt_log_odds"], 4)
        if sample >= walking_until or walking <= low:
            continue
        if i + 1 < len(samples):
            room_s = times_s[i + 1] - times_s[i] if times_s[i + 1] - times_s[i] < 2 else 1.1
        else:
            room_s = min(1.1, (len(xyz) - 1) / 25 - times_s[i])
        places_s = [times_s[i], times_s[i] + room_s / 2][: 1 + int(room_s > 0.45)]
        for time_s, verdict in zip(places_s, verdicts, strict=False):
            chance = np.clip(0.5 + verdict / 4, 0, 1) * min((walking - low) / (high - low), 1)
            if chance == 1 or (chance > 0 and owed + chance > 0.5):
                steps_s.append(time_s)
                owed -= 1
            owed += chance
    return steps_s


@pytest.fixture
def restless(rng):
    size_g = np.repeat(rng.choice([0.002, 0.05, 0.5], 120, p=[0.2, 0.4, 0.4]), 50)[:, None]
    return (size_g * rng.normal(size=(6000, 3)) + [0.3, -0.9, 0.2]).astype(np.float32)[:-3]


@pytest.mark.parametrize("seed", range(4))
def test_matches_the_reference_however_it_is_cut(restless, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng)
    # Centre the verdicts, so that every rule has work to do.
    _, log_odds = reference_log_odds(model["layers"], restless)
    model["layers"][-1][-1, :4] -= np.percentile(log_odds, 40, axis=0)
    model.update(confirm_log_odds=0.5, carry_on_log_odds=-0.25, in_full_log_odds=0.25)
    model["doubt_log_odds"] = 0.25
    peaks_s = count(flatten_model(constant_model(9, 9, -9)), restless)["time_s"]
    expected = reference_steps(model, restless, peaks_s)
    steps = count(flatten_model(model), restless, random_slices(len(restless), rng))
    assert 40 < len(expected) < len(peaks_s)
    np.testing.assert_array_equal(steps["time_s"], expected)


def bounce(hz, duration_s=20):
    wave = 0.3 * np.cos(2 * np.pi * hz * (np.arange(duration_s * RATE_HZ) / RATE_HZ - 0.25))
    return np.outer(1 + wave, [0, 0, 1]).astype(np.float32)


def test_steps_are_timed_between_samples():
    steps_s = count(flatten_model(constant_model(9, 9, -9)), bounce(1.7))["time_s"]
    np.testing.assert_allclose(steps_s[1:-1], 0.25 + np.arange(1, 33) / 1.7, atol=0.002)


@pytest.mark.parametrize(
    ("log_odds", "n_steps"),
    [((9, 9, -9), 20), ((1.9, 9, 9), 0), ((9, 0, -9), 10), ((9, 1, -9), 15), ((9, 9, 9), 40)],
)
def test_each_verdict_has_its_effect(log_odds, n_steps):
    assert len(count(flatten_model(constant_model(*log_odds)), bounce(1))) == n_steps


def test_regularity_is_the_likeness_to_the_steps_before(restless):
    steps = count(flatten_model(constant_model(9, 9, -9)), restless)
    samples, features = describe_peaks(restless)
    for back, name in (1, "step_regularity"), (2, "stride_regularity"):
        in_reach = np.r_[[False] * back, samples[back:] - samples[:-back] <= 88]
        expected = np.where(in_reach, features[:, 52 + 5 * (back - 1)], np.nan)
        np.testing.assert_array_equal(steps[name], expected)


def steady_walk(rng, n_samples=2500):
    wave = 0.3 * np.cos(2 * np.pi * 1.8 * np.arange(n_samples) / RATE_HZ)
    return (np.outer(1 + wave, [0, 0, 1]) + rng.normal(0, 0.01, (n_samples, 3))).astype(np.float32)


def test_repeats_keep_their_times_and_regularity_however_they_are_cut(rng):
    xyz, model = steady_walk(rng), constant_model(9, 9, -9)
    described = count(flatten_model(model), xyz)
    weights = flatten_model(model | {"repeat_likeness": 0.8})
    repeated = count(weights, xyz, random_slices(len(xyz), rng))
    for name in "time_s", "step_regularity", "stride_regularity":
        np.testing.assert_allclose(repeated[name], described[name], atol=1e-4)
        np.testing.assert_array_equal(repeated[name], count(weights, xyz)[name])


def test_a_repeat_is_taken_on_trust_for_fifteen_strides_at_most(rng):
    """The sensor starts to tumble, which the magnitude does not show, and this model refuses."""
    model = constant_model(9, 9, -9)
    vector_size = 42
    model["layers"][0][[vector_size, -1], 0] = 7, -4.2
    model["layers"][1][0, 0] = model["layers"][2][0, 0] = 7
    model["layers"][3][0, 0] = -7
    xyz = steady_walk(rng)
    angle = 2 * np.pi * 0.3 * np.maximum(np.arange(len(xyz)) / RATE_HZ - 50, 0)
    xyz[:, 0], xyz[:, 2] = xyz[:, 2] * np.sin(angle), xyz[:, 2] * np.cos(angle)
    described, repeated = (
        count(flatten_model(model | {"repeat_likeness": likeness}), xyz) for likeness in (0, 0.8)
    )
    assert described["time_s"][-1] == pytest.approx(50, abs=1)
    assert 0 < len(repeated) - len(described) <= 30


def test_a_ride_has_no_steps_once_it_has_lasted_six_seconds():
    model = constant_model(9, 9, -9)
    model["layers"][-1][-1, 3] = 2
    assert count(flatten_model(model), bounce(1))["time_s"][-1] == pytest.approx(5.25, abs=0.01)


def test_a_pause_ends_a_ride():
    """This model takes a large bounce for cycling and walking, and a small one for walking."""
    model = constant_model(9, 9, -9)
    magnitude_size = 41
    model["layers"][0][[magnitude_size, -1], 0] = 7, -2
    model["layers"][1][0, 0] = model["layers"][2][0, 0] = model["layers"][3][0, 3] = 1
    ride, rest = bounce(1, 30), np.tile(np.float32([0, 0, 1]), (30 * RATE_HZ, 1))
    walk = rest + (ride - rest) / 3
    at_once, after_a_pause = (
        count(flatten_model(model), np.concatenate(parts))["time_s"]
        for parts in ((ride, walk), (ride, rest, walk))
    )
    assert at_once[at_once > 6][0] == pytest.approx(54, abs=1.5)
    assert after_a_pause[after_a_pause > 6][0] == pytest.approx(60.25, abs=0.1)


@pytest.mark.parametrize(
    ("mounted_s", "lean_deg", "first_s"), [(0, 30, 84), (60, 30, 120), (60, 5, 84), (60, 60, 84)]
)
def test_after_a_ride_a_riders_lean_rules_out_steps(mounted_s, lean_deg, first_s):
    """A small bounce upright, a large one at 20 degrees that is a ride, and the small one again."""
    model = constant_model(9, 9, -9) | {"mounted_s": mounted_s}
    model["layers"][0][[41, -1], 0] = 7, -2
    model["layers"][1][0, 0] = model["layers"][2][0, 0] = model["layers"][3][0, 3] = 1
    ride, walk = bounce(1, 30)[:, 2], (2 + bounce(1, 90)[:, 2]) / 3
    parts = [(walk[: len(ride)], 0), (ride, 20), (walk, lean_deg)]
    xyz = np.concatenate(
        [np.outer(g, [np.sin(np.radians(deg)), 0, np.cos(np.radians(deg))]) for g, deg in parts]
    )
    steps_s = count(flatten_model(model), xyz.astype(np.float32))["time_s"]
    assert steps_s[steps_s > 50][0] == pytest.approx(first_s, abs=2)


def test_a_long_doubtful_sway_raises_the_bar_for_a_while():
    """This model doubts a small bounce, and is fairly sure of a large one."""
    model = constant_model(-2, 9, -9) | {"doubt_log_odds": 0.04}
    magnitude_size = 41
    model["layers"][0][magnitude_size, 0] = 13
    model["layers"][1][0, 0] = model["layers"][2][0, 0] = model["layers"][3][0, 0] = 1
    rest = np.tile(np.float32([0, 0, 1]), (300 * RATE_HZ, 1))
    sway, lurch = rest + (bounce(1, 300) - rest) / 4, bounce(1, 6)
    alone, amid_sway, after_rest = (
        len(count(flatten_model(model), np.concatenate(parts)))
        for parts in ([lurch], [sway, lurch], [sway, rest, lurch])
    )
    assert (alone, amid_sway, after_rest) == (6, 0, 6)


def test_repeats_are_described_by_their_twins(rng):
    xyz = steady_walk(rng)
    (samples, own), (same_samples, shared) = describe_peaks(xyz), describe_peaks(xyz, 0.7, 16)
    np.testing.assert_array_equal(samples, same_samples)
    np.testing.assert_array_equal(own[:16], shared[:16])
    assert 0.8 < (shared[16:] == shared[14:-2]).all(axis=1).mean() < 15 / 16 + 0.02


def test_every_step_is_out_within_the_delay(restless):
    counter = AutoStepsState(flatten_model(constant_model(9, 9, 9)))
    delays_s = [
        i / RATE_HZ - time_s
        for i in range(len(restless))
        for time_s in counter.process(restless[i : i + 1])["time_s"]
    ]
    assert DELAY_S - 0.5 < max(delays_s) <= DELAY_S


def test_flushing_starts_afresh(rng):
    xyz = gc.simulate(100, RATE_HZ).xyz
    counter = AutoStepsState(model_weights())
    first = count(None, xyz, counter=counter)
    second = count(None, xyz, random_slices(len(xyz), rng), counter)
    assert len(first) > 100
    for name in first.dtype.names:
        np.testing.assert_array_equal(second[name], first[name])


def test_crowded_peaks_are_all_kept():
    xyz = np.outer(1 + 2 * (np.arange(1000) % 6 == 2), [0, 0, 1]).astype(np.float32)
    steps = count(flatten_model(constant_model(9, 9, 9)), xyz)
    assert len(steps) == len(describe_peaks(xyz)[0]) > 160


@pytest.mark.parametrize("n", [0, 1, 7, 8, 500])
def test_silence_has_no_steps(n):
    assert len(count(model_weights(), np.zeros((n, 3), np.float32))) == 0


def test_a_model_that_does_not_fit_is_refused(rng):
    with pytest.raises(ValueError, match="must hold"):
        AutoStepsState(model_weights()[:-1])
    with pytest.raises(gc.InputError, match="does not fit"):
        flatten_model({"layers": [[[0.0]]]})
    with pytest.raises(gc.InputError, match="too large"):
        flatten_model(random_model(rng, gain=100))
