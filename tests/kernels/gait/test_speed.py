import numpy as np
import pytest
from movements import second_records, stepping

import gaitcore as gc
from gaitcore.gait.speed import SIGNALS
from gaitcore.training.speed import estimate
from gaitcore_c.gait.figures import daily_centiles, measure_bouts
from gaitcore_c.records import ACTIVITIES


def plain_speeds(rows, weights, height_m):
    """Yield each second's speed and distance, by the equation of docs/methods/gait.md."""
    bout_s, mean, cadence, earlier_steps = 0, 0, 0, []
    for row in rows:
        if row["has_gap"]:
            bout_s, earlier_steps = 0, []
        if row["cadence_spm"] == 0:
            bout_s, earlier_steps = 0, [*earlier_steps, row["steps"]]
            yield np.nan, 0
            continue
        change = abs(row["cadence_spm"] / 100 / cadence - 1) if bout_s else 0.06
        bout_s, cadence, size = bout_s + 1, row["cadence_spm"] / 100, height_m / 1.7
        sizes = np.fmax([row["bounce_m_s"], row["isvm"] / 100, np.linalg.norm(row["sd_g"])], 0.01)
        shapes = np.fmax([row["svm_sd_g"], row["isvm_vertical"] / 100, change], 0.001)
        mean = mean + (np.append(sizes, shapes) - mean) / min(bout_s, 3)
        is_walk = len(weights[0]) > 7 and row["activity"] == ACTIVITIES.index("walk")
        is_run = int(cadence >= 1.4 and mean[1] >= 0.4 and not is_walk)
        c, b, i, m = np.log([cadence * size**0.5, mean[0] / size**0.5, *mean[1:3]])
        terms = [1, c, b, i, m, np.clip(b + 2, -1, 1.2) ** 2, np.clip(c - 0.15, 0, 0.16)]
        sway = np.clip(i - m - 0.3 * c + 0.2, -0.4, 0) * np.clip(-2.4 - 2 * b, 0, 1)
        terms += [np.clip(b + 1.7, -1, 0) / bout_s**0.5, sway]
        terms += [np.clip(m + 1.2, -1.5, 0), np.clip(10 * mean[5] - 0.25, 0, 1)]
        terms += [np.clip(mean[3] / mean[4], 0.9, 1.7)]
        step_m = size * np.exp(np.dot(weights[is_run], terms[: len(weights[0])]))
        step_m = np.clip(step_m, 0.12 * height_m, [0.65, 1.3][is_run] * height_m)
        waiting = next((n for n in earlier_steps[:-4:-1] if n), 0)
        earlier_steps = []
        yield step_m * cadence * 100 / 60, step_m * (row["steps"] + waiting)


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize(("height_m", "n_terms"), [(1.2, 12), (1.9, 12), (1.6, 7)])
def test_speed_matches_a_plain_version(rng, signal, height_m, n_terms):
    n = 400
    rows = second_records(
        n,
        cadence_spm=rng.uniform(50, 200, n) * np.repeat(rng.random(n // 5) < 0.7, 5),
        steps=rng.integers(0, 4, n) * (rng.random(n) < 0.5),
        bounce_m_s=np.where(rng.random(n) < 0.05, np.nan, rng.uniform(0.02, 0.7, n)),
        isvm=rng.uniform(0, 100, n),
        isvm_vertical=rng.uniform(0, 50, n),
        svm_sd_g=rng.uniform(0, 0.6, n),
        activity=rng.integers(1, 4, n),
        sd_g=rng.uniform(0, 0.6, (n, 3)),
        has_gap=rng.random(n) < 0.03,
    )
    model = gc.SpeedModel(rng.normal(0, 0.15, (len(SIGNALS), 2, n_terms)).tolist())
    speed_m_s, distance_m = np.array(
        list(plain_speeds(rows, model.weights[SIGNALS.index(signal)], height_m))
    ).T
    found = estimate(rows, model, height_m, signal)
    np.testing.assert_allclose(found.speed_m_s, speed_m_s, rtol=1e-4)
    np.testing.assert_allclose(found.distance_m, distance_m, rtol=1e-4)


@pytest.mark.parametrize("rate_hz", [8, 25, 64, 100, 400])
def test_bounce_is_the_spread_of_the_magnitudes_integral(rate_hz):
    xyz = stepping(110, 0.3, 10, rate_hz)
    magnitudes = np.linalg.norm(xyz, axis=1).reshape(10, rate_hz)
    changes_m_s = (magnitudes - magnitudes.mean(axis=1, keepdims=True)) * 9.80665 / rate_hz
    velocity = np.cumsum(np.c_[np.zeros(10), changes_m_s], axis=1)
    expected = velocity[:, np.arange(1, 11) * rate_hz // 10].std(axis=1)
    found = gc.analyze(xyz, rate_hz, calibration=None).seconds["bounce_m_s"].to_numpy()
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_bouts_take_the_seconds_that_they_touch_once():
    time_s = np.array([0, 1, 2, 3, 4, 5, 100, 101, 102], float)
    distance_m = np.array([1, 2, 4, 8, 16, np.nan, 32, 64, 0], np.float32)
    out = np.empty(4)
    start_s, duration_s = np.array([(1.5, 1.6), (3.8, 1.5), (100, 1), (102.2, 0.5)]).T
    measure_bouts(time_s, distance_m, start_s, duration_s, out)
    np.testing.assert_array_equal(out, [14, 16, 96, np.nan])


def test_daily_centiles_match_numpy(rng):
    values, duration_s = rng.uniform(0.1, 2, (3, 200)), rng.uniform(2, 60, 200)
    values[0, rng.integers(1, 200, 20)], duration_s[0] = np.nan, 30
    edges, out = np.array([0, 1, 1, 70, 200], np.intp), np.empty((2, 2, 3, 4))
    daily_centiles(values, duration_s, edges, 30, np.empty(201), out)
    assert np.isnan(out[..., 1]).all()
    day_of = np.repeat(np.arange(4), np.diff(edges))
    for k, least_s in enumerate([0, 30]):
        for day in (0, 2, 3):
            chosen = (day_of == day) & (duration_s >= least_s) & np.isfinite(values[0])
            expected = np.percentile(values[:, chosen], [50, 90], axis=1)
            np.testing.assert_allclose(out[k, :, :, day], expected)
