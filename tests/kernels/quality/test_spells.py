from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gaitcore.epochs.spans import find_spells


def worth(flags, evidence, cost):
    n_spells = sum(now and not before for before, now in zip([False, *flags], flags, strict=False))
    return sum(each for each, flag in zip(evidence, flags, strict=True) if flag) - cost * n_spells


@given(st.lists(st.integers(-6, 6), max_size=8), st.integers(0, 9))
def test_no_other_choice_of_spells_is_worth_more(evidence, cost):
    found = [False] * len(evidence)
    for start, stop in zip(*find_spells(np.array(evidence), cost), strict=True):
        found[start:stop] = [True] * (stop - start)
    choices = product([False, True], repeat=len(evidence))
    assert worth(found, evidence, cost) == max(worth(each, evidence, cost) for each in choices)


def test_a_spell_goes_on_through_less_than_its_cost():
    evidence = np.array([-1.0, 6, -4, 6, -6, 6, -9, 4])
    assert np.transpose(find_spells(evidence, 5)).tolist() == [[1, 4], [5, 6]]
    assert evidence[1] == 6
