import numpy as np
import pytest
from support import DATA, needs_data

import gaitcore as gc
from gaitcore.sleep.counts import tudor_locke_periods
from gaitcore.sleep.van_hees import hdcza_window, sustained_inactivity


def plain_cole_kripke(counts):
    a = [0] * 4 + [min(count / 100, 300) for count in counts] + [0] * 2
    weights = (106, 54, 58, 76, 230, 74, 67)
    return [0.001 * np.dot(weights, a[t : t + 7]) < 1 for t in range(len(counts))]


def plain_sadeh(counts):
    a = np.array([0] * 5 + [min(count, 300) for count in counts] + [0] * 5)
    scores = [
        7.601
        - 0.065 * around.mean()
        - 1.08 * np.sum((around >= 50) & (around < 100))
        - 0.056 * around[:6].std(ddof=1)
        - 0.703 * np.log(around[5] + 1)
        for around in (a[t : t + 11] for t in range(len(counts)))
    ]
    return [score > -4 for score in scores]


@pytest.mark.parametrize("n", [0, 1, 4, 500])
def test_the_rules_match_plain_references(rng, n):
    counts = rng.exponential(250, n).round() * (rng.random(n) < 0.5)
    assert gc.cole_kripke(counts).tolist() == plain_cole_kripke(counts)
    assert gc.sadeh(counts).tolist() == plain_sadeh(counts)


@needs_data
def test_every_minute_and_the_period_equal_actilife():
    with np.load(DATA / "days" / "actilife" / "s1.npz") as day:
        counts = day["day_counts"].reshape(1500, -1)[:, 0]
        np.testing.assert_array_equal(gc.cole_kripke(counts), day["day_cole_kripke"])
        np.testing.assert_array_equal(gc.sadeh(counts), day["day_sadeh"])
    (start,), (stop,) = tudor_locke_periods(gc.sadeh(counts))
    assert (start, stop) == (789, 789 + 455)  # 00:03 to 07:38
    assert gc.sadeh(counts)[start:stop].sum() == 442


@pytest.mark.parametrize("rule", [gc.cole_kripke, gc.sadeh])
@pytest.mark.parametrize(
    ("counts", "words"), [(np.zeros((9, 3)), "y axis"), ([-1], "negative"), ("x", "counts_per_min")]
)
def test_bad_counts_are_refused(rule, counts, words):
    with pytest.raises(gc.InputError, match=words):
        rule(counts)


def test_inactivity_needs_over_five_minutes_between_changes():
    angle_deg = np.repeat([0.0, 10, 20, 0], [10, 61, 60, 10])
    assert np.flatnonzero(sustained_inactivity(angle_deg)).tolist() == list(range(9, 71))


def test_hdcza_takes_the_longest_stillness_across_short_pauses(rng):
    hours = [(3, 1), (1, 0), (5, 1), (3, 0), (0.5, 1), (4, 0), (7.5, 1)]
    angle_deg = np.concatenate([rng.normal(0, 9 if up else 0.02, int(720 * h)) for h, up in hours])
    window = hdcza_window(angle_deg, np.ones(len(angle_deg), bool))
    assert np.array(window) / 720 == pytest.approx([9, 16.5], abs=0.05)
