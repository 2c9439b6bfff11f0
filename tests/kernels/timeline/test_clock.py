import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from radios import RADIOS, arrivals
from support import random_slices

from gaitcore_c.timeline.stamps import Mender, fills_grid, is_mostly_on_grid, is_tidy, snap_to_grid


def mended(stamps_s, rate_hz, parts=(slice(None),)):
    """Return the times given, and the number of the row that each belongs to."""
    stamps_s = stamps_s - stamps_s[0]
    xyz = np.column_stack([np.arange(len(stamps_s), dtype=float)] * 3)
    clock, found = Mender(rate_hz, False), []
    for part in [*parts, None]:
        time_s, rows = (each[part or slice(0)] for each in (stamps_s, xyz))
        room = len(rows) + clock.n_held
        out_s, out = np.empty(room), np.empty((room, 3))
        n = clock.mend(time_s, rows, part is None, out_s, out)
        found.append(np.column_stack([out_s[:n], out[:n, 0]]))
    time_s, rows = np.concatenate(found).T
    assert len(rows) + clock.n_dropped == len(stamps_s)
    return time_s, rows.astype(int)


def test_sound_stamps_are_kept(rng):
    time_s = np.cumsum(
        rng.choice([0.008, 0.01, 0.012, 0.06, 3], 5000, p=[0.3, 0.39, 0.3, 0.009, 0.001])
    )
    np.testing.assert_array_equal(mended(time_s, 100)[0], time_s - time_s[0])


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize(("rate_hz", "true_hz"), [(25, 25), (52, 51), (100, 103), (200, 200)])
def test_arrivals_become_the_sensor_s_own_times_under_any_cut(rng, radio, rate_hz, true_hz):
    true_s = np.arange(120 * true_hz) / true_hz
    stamps_s = arrivals(true_s, rng, **RADIOS[radio])
    time_s, rows = mended(stamps_s, rate_hz)
    assert len(rows) > 0.995 * len(true_s)
    assert np.percentile(np.abs(np.diff(time_s) * true_hz - 1), 95) < 0.06
    error_s = (time_s - true_s[rows])[20 * true_hz :]
    assert np.ptp(error_s) < 0.5
    cut_s, cut_rows = mended(stamps_s, rate_hz, random_slices(len(true_s), rng, 200))
    np.testing.assert_array_equal(cut_s, time_s)
    np.testing.assert_array_equal(cut_rows, rows)


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("lost_s", [3.6, 900])
def test_a_loss_among_arrivals_stays_a_pause(rng, radio, lost_s):
    true_s = np.arange(7200) / 100
    true_s[3600:] += lost_s
    time_s, rows = mended(arrivals(true_s, rng, **RADIOS[radio]), 100)
    assert np.diff(time_s).max() == pytest.approx(lost_s, abs=0.7)
    assert time_s[-1] == pytest.approx(true_s[-1], abs=0.7)
    assert abs(rows[np.diff(time_s).argmax()] - 3599) <= 40


@pytest.mark.parametrize("wrong_s", [-1, 0.3, 2, 60, 1e6])
def test_one_wrong_stamp_moves_no_other(wrong_s):
    true_s = np.arange(1000) / 100
    time_s, rows = mended(true_s + wrong_s * (np.arange(1000) == 500), 100)
    assert len(rows) == 1000
    np.testing.assert_allclose(time_s, true_s, atol=1e-9)


@given(
    st.sampled_from([5, 33.3, 400]),
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-4, -0.02, 0.01, 0.2, -2, 3, 1e7, np.nan]), st.integers(1, 400)
        ),
        max_size=12,
    ),
)
def test_whatever_the_stamps_the_times_rise_and_the_rows_keep_their_order(rate_hz, runs):
    steps_s = np.concatenate([[0.0], *(np.full(n, step_s) for step_s, n in runs)])
    stamps_s = np.nancumsum(steps_s) + 0 * steps_s
    time_s, rows = mended(stamps_s, rate_hz)
    assert (np.diff(time_s) > 0).all()
    assert (np.diff(rows) > 0).all()


def test_the_quick_checks(rng):
    grid_s = np.arange(999) / 80
    time_s = grid_s + rng.uniform(-5e-4, 5e-4, 999)
    assert is_tidy(time_s, 0.02)
    assert fills_grid(time_s + 7, 7, 80, 1e-3)
    for row, step_s in [(1, -0.02), (500, 0.011), (998, np.nan)]:
        spoiled_s = time_s.copy()
        spoiled_s[row] += step_s
        assert not is_tidy(spoiled_s, 0.02)
        assert not fills_grid(spoiled_s, 0, 80, 1e-3)
    time_s[3] += 0.004
    snap_to_grid(time_s, 80, 1e-3, snapped_s := np.empty(999))
    np.testing.assert_array_equal(snapped_s, np.where(np.arange(999) == 3, time_s, grid_s))


@pytest.mark.parametrize(("n_off", "is_on"), [(0, True), (9, True), (10, False), (999, False)])
def test_one_stamp_in_a_hundred_takes_times_off_the_grid(rng, n_off, is_on):
    time_s = 5.003 + np.sort(rng.choice(3000, 1000, replace=False)) / 80
    time_s[1:] += rng.uniform(-9e-4, 9e-4, 999)
    time_s[1 + rng.choice(999, n_off, replace=False)] += 0.004
    assert is_mostly_on_grid(time_s, 80, 1e-3) == is_on
