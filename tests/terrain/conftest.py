import numpy as np
import pytest
from support import DATA


@pytest.fixture(scope="session")
def made_up_walk():
    """Return a maker of (arm, leg) sums of harmonics, whose bounce and pace tell styles apart."""

    def make(time_s, style=0, seed=0):
        rng = np.random.default_rng(seed)
        phase = 2 * np.pi * np.asarray(time_s) / (1.1 + 0.15 * style + 0.03 * rng.random())
        phase = phase + 0.5 * np.sin(phase / 11)
        swing = np.sin(phase) + 0.4 * np.sin(2 * phase + 1 + style)
        bounce = (1 + 0.5 * style) * (np.sin(2 * phase) + 0.4 * np.sin(4 * phase + style))
        sway = np.sin(3 * phase)
        arm = np.c_[0.05 * sway, 0.2 * swing, 1 + 0.15 * bounce]
        leg = np.c_[0.1 * sway, 0.3 * swing + 0.1 * np.sin(5 * phase), 1 + 0.3 * bounce]
        return arm, leg

    return make


@pytest.fixture(scope="session")
def selfback():
    """Return a reader of one person's (wrist, thigh) at 100 Hz."""

    def read(subject, activity):
        with np.load(DATA / "activity" / "selfback" / f"{subject}.npz") as arrays:
            return [arrays[f"{activity}_{limb}"] / 1000 for limb in ("wrist", "thigh")]

    return read
