import numpy as np
import pytest

from gaitcore.rhythm import intensity, regularity


def test_the_intensity_gradient_of_three_bins():
    sorted_mg = np.repeat([10.0, 30, 60], [1000, 300, 140])
    assert intensity.intensity_gradient(sorted_mg) == pytest.approx(-1.2016, abs=1e-4)
    assert np.isnan(intensity.intensity_gradient(sorted_mg[:1000]))


def test_the_most_active_minutes_are_a_quantile(rng):
    sorted_mg = np.sort(rng.exponential(30, 17_280))
    expected_mg = np.quantile(sorted_mg, 1 - 30 / 1440)
    assert intensity.most_active_mg(sorted_mg, 17_280, 30) == pytest.approx(expected_mg)
    assert intensity.most_active_mg(sorted_mg[5000:], 17_280, 30) == pytest.approx(expected_mg)


def plain_bouts(is_active):
    n = len(is_active)
    is_break = np.array([not is_active[max(i - 6, 0) : i + 7].any() for i in range(n)])
    flags = np.zeros(n, bool)
    for i in range(n - 119):
        if is_active[i : i + 120].sum() >= 96 and not is_break[i : i + 120].any():
            first = max(i - 1, 0)
            active = first + np.flatnonzero(is_active[first : i + 120])
            flags[active[0] : active[-1] + 1] = True
    return flags


def test_bouts_match_a_plain_reference(rng):
    lengths = np.column_stack([rng.geometric(1 / 35, 150), rng.geometric(1 / 8, 150)]).ravel()
    is_active = np.repeat(np.arange(300) % 2 == 0, lengths)
    expected = plain_bouts(is_active)
    assert 0.2 < expected.mean() < 0.9
    np.testing.assert_array_equal(intensity.in_bouts(is_active), expected)
    assert not intensity.in_bouts(np.zeros(500, bool)).any()


def test_stability_and_variability_of_a_square_wave_and_of_noise(rng):
    clock_hour, follows_on = np.arange(168) % 24, np.ones(167, bool)
    wave = (clock_hour >= 8).astype(float)
    assert regularity.interdaily_stability(wave, clock_hour) == pytest.approx(1)
    assert regularity.intradaily_variability(wave, follows_on) == pytest.approx(0.3503, abs=1e-4)
    noise = rng.normal(size=168)
    assert regularity.interdaily_stability(noise, clock_hour) == pytest.approx(1 / 7, abs=0.1)
    assert regularity.intradaily_variability(noise, follows_on) == pytest.approx(2, abs=0.5)


@pytest.mark.parametrize(("moved_h", "expected"), [(0, 100), (1, 83.33)])
def test_sleep_regularity(moved_h, expected):
    night = np.arange(2880) < 8 * 120
    is_asleep = np.append(night, np.roll(night, 120 * moved_h))
    found = regularity.sleep_regularity(np.arange(5760), is_asleep, 2880)
    assert found == pytest.approx(expected, abs=0.01)
