"""The seconds that each epoch counts, for the rules of wear and sleep."""

import numpy as np
from support import random_slices

from gaitcore.epochs.pooling import EpochLog
from gaitcore_c.records import POSTURES, SECOND


def test_tallies_match_plain_counts(rng):
    seconds = np.zeros(600, SECOND)
    seconds["time_s"], seconds["measured_s"] = np.arange(600), 1
    seconds["mean_g"] = rng.normal(0, 0.3, (600, 3))
    seconds["sd_g"] = rng.choice([0, 0.01, 0.03, 0.1, 0.25], (600, 3))
    seconds["svm_sd_g"] = rng.choice([0.05, 0.15], 600)
    log = EpochLog()
    for part in random_slices(600, rng):
        log.add(seconds[part])
    epochs, postures = log.finish(), rng.integers(len(POSTURES), size=600, dtype=np.int8)
    epochs.take_postures(postures)

    spread_g = np.linalg.norm(seconds["sd_g"], axis=1)
    for name, flags in {
        "stirring_s": seconds["sd_g"].max(axis=1) > 0.025,
        "brisk_s": spread_g >= 0.12,
        "lively_s": (spread_g >= 0.3) | (seconds["svm_sd_g"] >= 0.1),
        "frozen_s": seconds["sd_g"] == 0,
        "posed_s": postures != 0,
        "down_s": ~np.isin(postures, [0, POSTURES.index("upright")]),
    }.items():
        expected = flags.reshape(20, 30, *flags.shape[1:]).sum(axis=1)
        np.testing.assert_array_equal(epochs[name], expected, name)

    means_g = seconds["mean_g"].reshape(-1, 5, 3).mean(axis=1)
    turns_g = np.linalg.norm(np.diff(means_g, axis=0, prepend=means_g[:1]), axis=1)
    np.testing.assert_allclose(epochs["turn_g"], turns_g.reshape(20, 6).max(axis=1), atol=1e-6)
