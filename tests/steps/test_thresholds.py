import numpy as np
import pytest

from gaitcore.errors import InputError
from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore.steps.gravity import GravityMethod
from gaitcore.steps.thresholds import adaptive_thresholds, fixed_thresholds


def bounce(sizes_g, period):
    """One trough and then one peak for each size."""
    return np.outer(sizes_g, -np.sin(2 * np.pi * np.arange(period) / period)).ravel()


def test_ata_settles_on_the_published_equations():
    steps, lower_g, upper_g = adaptive_thresholds(1 + bounce([0.25] * 10, 16))
    assert np.flatnonzero(steps).tolist() == list(range(12, 160, 16))
    t_min = 48 + 0.3 * (80 - 48)
    assert 64 * lower_g[-1] == pytest.approx(t_min)
    assert 64 * upper_g[-1] == pytest.approx(t_min + 3.4 * np.sqrt(80 - t_min))


def test_thresholds_meet_after_one_second_and_return_after_two():
    magnitude_g = np.concatenate([1 + bounce([0.5] * 6, 16), np.ones(96)])
    _, lower_g, upper_g = adaptive_thresholds(magnitude_g)
    assert lower_g[96 + 40] == upper_g[96 + 40] == pytest.approx((lower_g + upper_g)[100] / 2)
    assert (64 * lower_g[96 + 70], 64 * upper_g[96 + 70]) == (63, 67)


@pytest.mark.parametrize(("ha", "n_steps"), [(True, 13), (False, 12)])
def test_ha_restores_a_weak_step(ha, n_steps):
    magnitude_g = 1 + bounce([0.4] * 8 + [0.01] + [0.4] * 4, 16)
    assert adaptive_thresholds(magnitude_g, AdaptiveMethod(ha=ha)).steps.sum() == n_steps


@pytest.mark.parametrize(
    ("size_g", "alpa", "n_steps"), [(0.35, True, 10), (0.35, False, 20), (0.8, True, 20)]
)
def test_alpa_allows_a_fast_pace_only_to_large_steps(size_g, alpa, n_steps):
    magnitude_g = 1 + bounce([size_g] * 20, 10)
    assert adaptive_thresholds(magnitude_g, AdaptiveMethod(alpa=alpa)).steps.sum() == n_steps


@pytest.mark.parametrize("level_g", [0, 0.95, 1, 1.047, 1.2])
def test_a_still_sensor_takes_no_step_whatever_it_reads(rng, level_g):
    assert not adaptive_thresholds(rng.normal(level_g, 0.005, 2000)).steps.any()


def test_fixed_thresholds_need_both_edges_and_the_debounce_time():
    in_g = GravityMethod(units_per_g=1)
    assert fixed_thresholds(bounce([0.21] * 10, 48), 100, in_g).sum() == 10
    assert fixed_thresholds(bounce([0.19] * 10, 48), 100, in_g).sum() == 0
    assert fixed_thresholds(bounce([0.21] * 10, 48) + 0.12, 100, in_g).sum() == 0
    assert fixed_thresholds(bounce([0.21] * 10, 24), 100, in_g).sum() == 5


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "machine", [lambda x: adaptive_thresholds(1 + x).steps, lambda x: fixed_thresholds(x, 32)]
)
def test_channels_nan_and_empty_input(machine, dtype):
    clean = bounce([0.4] * 10, 16).astype(dtype)
    holed = np.where(np.arange(160) // 32 == 2, np.nan, clean)
    steps = machine(np.column_stack([clean, holed, 0 * clean]))
    assert steps.sum(axis=0).tolist() == [10, 8, 0]
    np.testing.assert_array_equal(steps[:, 1], machine(clean) & np.isfinite(holed))
    assert machine(clean[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("method", "setting", "value"),
    [
        (AdaptiveMethod, "ha", "no"),
        (AdaptiveMethod, "initial_upper", 50),
        (AdaptiveMethod, "missed_history", 17),
        (AdaptiveMethod, "restart_after_s", float("nan")),
        (GravityMethod, "pattern", "hat"),
        (GravityMethod, "trough", 0.1),
        (GravityMethod, "examined_s", 6),
    ],
)
def test_bad_settings_are_refused_by_name(method, setting, value):
    with pytest.raises(InputError, match=setting):
        method(**{setting: value})
