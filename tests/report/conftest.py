import numpy as np
import pytest

import gaitcore as gc

RATE_HZ = 10
WORN = {"placement": "waist", "axes": "up=+y,forward=+z", "weight_kg": 70}


@pytest.fixture(scope="session")
def demo():
    return gc.analyze(gc.simulate(), **WORN)


@pytest.fixture(scope="session")
def nights():
    """Three days at the wrist from Monday noon, with its nights."""
    return gc.analyze(gc.simulate_days(3, RATE_HZ), placement="wrist")


@pytest.fixture(scope="session")
def week():
    """From Wednesday 10:00, over the night when London's clocks go forward.

    Friday 12:00 to 18:00 is not worn, and Monday 06:00 to 09:00 is missing.
    """
    xyz = np.resize(gc.simulate(600, RATE_HZ).xyz, (7 * 86_400 * RATE_HZ, 3))
    hour = 3600 * RATE_HZ
    xyz[50 * hour : 56 * hour] = (0.01, 0.02, 1)
    xyz[115 * hour : 118 * hour] = np.nan
    return gc.analyze(xyz, RATE_HZ, start="2024-03-27T10:00:00", timezone="Europe/London", **WORN)
