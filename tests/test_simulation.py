import numpy as np
import pytest

import gaitcore as gc


def test_simulated_days_hold_still_nights_walks_and_an_afternoon_off():
    result = gc.analyze(gc.simulate_days(4, rate_hz=12.5), placement="wrist")
    steps = result.minutes["steps"].to_numpy().reshape(4, 24, 60).sum(axis=2)  # from noon
    assert (steps[:, 13:18] == 0).all() and (steps.sum(axis=1) > 2000).all()
    off_h = 24 - result.days["wear_s"].to_numpy()[1:4] / 3600
    assert off_h[:2].tolist() == [0, 0] and 2 < off_h[2] < 4.5 and result.summary["simulated"]


@pytest.mark.parametrize("rate_hz", [12.5, 30])
def test_the_simulated_wrist_s_brisk_walks_are_counted_and_are_walks(rate_hz):
    minutes = gc.analyze(gc.simulate_days(2, rate_hz), placement="wrist").minutes.to_pandas()
    brisk = minutes[minutes.enmo_mg.between(110, 125)]
    assert len(brisk) > 40
    assert brisk.steps.between(114, 126).mean() > 0.9
    assert (brisk.activity == "walk").mean() > 0.9


def test_a_seed_gives_the_same_days_and_another_gives_others():
    first, again, other = (gc.simulate_days(1, 5, seed).xyz for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("arguments", [(0,), (400,), (1, 30.001)])
def test_impossible_days_are_refused(arguments):
    with pytest.raises(gc.InputError):
        gc.simulate_days(*arguments)
