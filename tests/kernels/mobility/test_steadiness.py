"""A bout's figures, against the manual's rule in NumPy."""

import numpy as np
import pytest

from gaitcore.mobility.placing import describe_bouts
from gaitcore_c.mobility import steadiness


def strides_from(steps_s, rng):
    contacts_s, n = np.cumsum(steps_s), len(steps_s) - 2
    return {
        "time_s": contacts_s[:-2],
        "duration_s": np.float32(contacts_s[2:] - contacts_s[:-2]),
        "stance_pct": np.float32(rng.normal(62, 1, n)),
        "double_support_pct": np.float32(rng.normal(24, 1, n)),
        "length_m": np.full(n, np.nan, np.float32),
        "turning": np.float32(rng.random(n) < 0.05),
        "harmonics": np.uint8(rng.integers(30, 90, n) * (rng.random(n) < 0.8)),
        "foot": np.int8((-1) ** np.arange(n)),
        "basis": np.full(n, steadiness.TRUNK, np.int8),
    }


def plain_steady(strides, start_s, end_s):
    time_s, duration_s = strides["time_s"], strides["duration_s"]
    sample = duration_s[(2 * np.arange(15) + 1) * len(time_s) // 30]
    usual_s = np.median(sample)
    slack_s = np.clip(4 * np.median(abs(sample - usual_s)), 0.1 * usual_s, 0.3 * usual_s)
    is_usual = (abs(duration_s - usual_s) <= slack_s) & (strides["turning"] == 0)
    is_inside = (time_s > start_s + 0.7 * usual_s) & (time_s + duration_s < end_s - 0.8 * usual_s)
    return is_inside & (np.convolve(is_usual, np.ones(3), "same") == 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_figures_are_those_of_the_plain_rule(seed):
    rng = np.random.default_rng(seed)
    steps_s = np.tile([0.52, 0.58], 40) + rng.normal(0, 0.01 * (1 + seed), 80)
    steps_s[rng.integers(0, 80, 3)] += 0.6
    strides, is_steady = strides_from(steps_s, rng), np.zeros(78, bool)
    bout = {"time_s": steps_s[:1], "duration_s": steps_s[1:].sum(keepdims=True)}
    figures = {name: v[0] for name, v in describe_bouts(bout, strides, is_steady).items()}

    chosen = plain_steady(strides, steps_s[0], steps_s.sum())
    np.testing.assert_array_equal(is_steady, chosen)
    own = {name: values[chosen].astype(float) for name, values in strides.items()}
    step_s = steps_s[1:-1][chosen]
    one, other = (step_s[own["foot"] == foot].mean() for foot in (1, -1))
    expected = {
        "steady_strides": chosen.sum(),
        "step_time_cv_pct": 100 * step_s.std(ddof=1) / step_s.mean(),
        "stride_time_cv_pct": 100 * own["duration_s"].std(ddof=1) / own["duration_s"].mean(),
        "step_asymmetry_pct": 200 * abs(one - other) / (one + other),
        "harmonic_ratio": own["harmonics"][own["harmonics"] > 0].mean() / 20,
        "stance_pct": own["stance_pct"].mean(),
        "double_support_pct": own["double_support_pct"].mean(),
        "stride_duration_s": strides["duration_s"].mean(),
        "measured_stride_m": np.nan,
    }
    assert figures == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_a_bout_without_strides_is_null(rng):
    bout = {"time_s": np.array([100.0]), "duration_s": np.array([5.0])}
    figures = describe_bouts(bout, strides_from(np.full(20, 0.5), rng))
    assert figures.pop("steady_strides") == 0
    assert np.isnan([*figures.values()]).all()
