import math

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.steps.cadence import is_walking_minute


def test_peak_cadence_takes_the_largest_minutes_wherever_they_lie(rng):
    minutes = rng.permutation([*range(71, 101), *[0] * 1000, *[np.nan] * 410])
    assert gc.peak_cadence(minutes, 1) == 100
    assert gc.peak_cadence(minutes) == 85.5


def test_minutes_without_steps_take_part():
    assert gc.peak_cadence([90, *[0] * 29]) == 3


@pytest.mark.parametrize("minutes", [[], [100] * 29, [100] * 29 + [np.nan]])
def test_too_few_measured_minutes_give_no_peak(minutes):
    assert math.isnan(gc.peak_cadence(minutes))


def test_the_minutes_are_left_in_their_order():
    minutes = np.array([3.0, 1.0, 2.0])
    assert gc.peak_cadence(minutes, 2) == 2.5
    assert minutes.tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(([[1, 2]],), "one day at a time"), (([1], 0), "n_minutes"), (([1], 1.5), "n_minutes")],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(gc.InputError, match=words):
        gc.peak_cadence(*arguments)


def test_a_walking_minute_has_forty_steps():
    assert is_walking_minute([0, 39, 40, 180, np.nan]).tolist() == [False, False, True, True, False]


def test_the_days_table_agrees_with_the_minutes():
    result = gc.analyze(gc.simulate(2400, 25))
    minutes = np.sort(result.minutes["steps"].to_numpy())
    (day,) = result.days.to_pylist()
    assert day["peak1_cadence_spm"] == minutes[-1]
    assert day["peak30_cadence_spm"] == pytest.approx(minutes[-30:].mean())
    assert 0 < day["walking_min"] == (minutes >= 40).sum() < 40
