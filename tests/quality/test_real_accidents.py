"""Accidents done to real signals, one of each. The study in benchmarks tries many."""

import numpy as np
import pytest
from support import needs_data

from benchmarks.accuracy.accidents import JUDGES, complaints
from benchmarks.accuracy.accidents_days import at_the_wrist
from benchmarks.accuracy.seconds import trials
from gaitcore.analysis import measure
from gaitcore.quality import assess_wear

pytestmark = needs_data


@pytest.fixture(scope="module")
def days():
    return at_the_wrist(0)


@pytest.mark.parametrize("name", JUDGES)
def test_the_accident_comes_out_right(days, name):
    assert complaints(days, name, seed=0) == []


@pytest.mark.parametrize("dataset", ["sle_treadmill", "dsa_bike", "wrist_bike"])
def test_hours_of_real_steady_exercise_are_no_machine(dataset):
    for trial in trials(dataset):
        seconds = measure(trial.xyz, trial.rate_hz).seconds[:-1]
        assert assess_wear(seconds.take(np.arange(2 * 3600), mode="wrap")).worn.all(), trial.row
