"""One instance of each recipe of days/composed/faults.py. The study in benchmarks tries many."""

import pytest
from support import needs_data

from benchmarks.accuracy.accidents import JUDGES, complaints
from benchmarks.accuracy.accidents_days import at_the_wrist

pytestmark = needs_data


@pytest.fixture(scope="module")
def days():
    return at_the_wrist(0)


@pytest.mark.parametrize("name", JUDGES)
def test_the_accident_comes_out_right(days, name):
    assert complaints(days, name, seed=0) == []
