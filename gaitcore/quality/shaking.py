"""Tells a sensor that is noisy, or that lies on a machine, from one on a moving body.

Whoever moves all the time also sways and varies the effort. A machine leaves the sensor pointing
the same way, and shakes it equally hard from one epoch to the next.
"""

import numpy as np

from gaitcore.epochs.pooling import PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, find_spells, mark_runs, sum_between

_QUIET_EPOCHS = 20
_NOISIEST_G = 0.06
_EVEN_NOISE = 0.6  # the quietest axis's SD over the noisiest one's
_WHITE_NOISE = 0.92  # the same over the axes' mean, in a single epoch
_OVER_NOISE = 2.0

_SHAKEN_S = 20
_RIGID_G = 0.002
_NOISE_LEAK = 0.1  # of white noise at 10 Hz, into the change of an epoch's mean
_SWAYING_G = 0.006
_STEADY = 0.04
_PERIODIC = 0.004  # treadmill walkers vary by 0.007 or more
# The more that shaking is like a walk in size, the longer it must last.
_FAINT_G, _STRONG_G = 0.08, 0.2
SHORTEST_SHAKING_MIN, _SHORTEST_PERIODIC_MIN = 15, 180
_BEYOND_ANY_EXERCISE_MIN = 360
_OUTLIER_WEIGHT, _SPELL_COST = 4, 12
_TURN_G = 0.3  # which always ends a spell


def own_noise_g(epochs: Epochs) -> float:
    """Return the SD of the sensor's noise, from its quietest epochs; 0 if those are movement."""
    x, y, z = epochs["sd_g"].T
    largest_g = np.maximum(np.maximum(x, y), z)
    quietest = largest_g.argpartition(min(_QUIET_EPOCHS, len(epochs) - 1))[:_QUIET_EPOCHS]
    noise_g = float(largest_g[quietest].max())
    is_noise = (
        noise_g <= _NOISIEST_G
        and epochs["sd_g"][quietest].min(axis=1).mean() >= _EVEN_NOISE * noise_g
        and np.sort(epochs.change_g[quietest])[len(quietest) // 2] < rigid_within_g(2 * noise_g)
    )
    return noise_g if is_noise else 0.0


def rigid_within_g(spread_g: float | np.ndarray) -> float | np.ndarray:
    """Return how much the mean of a fixed sensor changes between epochs, at most, on average."""
    return np.minimum(_RIGID_G + _NOISE_LEAK * spread_g, _SWAYING_G)


def on_a_machine(epochs: Epochs, noise_g: float) -> Flags:
    """Flag the spells in which something shakes a sensor that does not turn."""
    spread_g, change_g = epochs.spread_g, epochs.change_g
    # A sleeper's chest is steady too, but breathing is too slow to stir it within a second.
    is_shaken = epochs["stirring_s"] >= _SHAKEN_S
    is_shaken &= spread_g > _OVER_NOISE * np.sqrt(3) * noise_g
    # Noise is alike on all axes, as no gait is, and more of it leaks into the means.
    x, y, z = epochs["sd_g"].T
    is_even = np.minimum(np.minimum(x, y), z) > _WHITE_NOISE * spread_g / np.sqrt(3)
    rigid_g = np.where(is_even, _RIGID_G + _NOISE_LEAK * spread_g, rigid_within_g(spread_g))
    is_shaken &= change_g < 2 * rigid_g
    if np.count_nonzero(is_shaken) < SHORTEST_SHAKING_MIN * PER_MIN * 0.8:
        return np.zeros(len(epochs), np.bool_)
    against = np.where(change_g > _TURN_G, 2 * _SPELL_COST, _OUTLIER_WEIGHT)
    starts, stops = find_spells(np.where(is_shaken, 1.0, -against), _SPELL_COST)
    unsteadiness = np.abs(np.diff(spread_g, prepend=spread_g[0])) / np.maximum(spread_g, 1e-3)
    n_shaken = sum_between(is_shaken, starts, stops)
    size_g, sway_g, rigid_g, unsteadiness = (
        sum_between(np.where(is_shaken, each, 0), starts, stops) / n_shaken
        for each in (spread_g, change_g, rigid_g, unsteadiness)
    )
    length_min = (stops - starts + 1) / PER_MIN
    needed_min = np.interp(
        size_g, (_FAINT_G, _STRONG_G), (SHORTEST_SHAKING_MIN, _SHORTEST_PERIODIC_MIN)
    )
    needed_min[(size_g >= _STRONG_G) & (unsteadiness > _PERIODIC)] = _BEYOND_ANY_EXERCISE_MIN
    is_steady = (unsteadiness < _STEADY) & (sway_g < rigid_g)
    is_machine = (length_min >= needed_min) & (is_steady | (sway_g < _RIGID_G))
    # A spell's first whole epoch differs from the one before, and those beside it hold some.
    starts, stops = np.maximum(starts[is_machine] - 2, 0), stops[is_machine] + 1
    return mark_runs(starts, np.minimum(stops, len(epochs)), len(epochs))
