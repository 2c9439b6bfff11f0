import numpy as np
import pandas as pd
import pytest
from support import stream_through

import gaitcore as gc


@pytest.mark.parametrize(
    ("gyro", "name", "per_deg_s"),
    [(True, "gyro_{}", 1), (True, "g{} (rad/s)", np.radians(1)), ("rad/s", "g{} (deg/s)", 1)],
)
def test_a_frame_s_gyroscope_is_found_by_name(gyro, name, per_deg_s):
    made = gc.simulate_up_and_go()
    turning = dict(zip(map(name.format, "xyz"), per_deg_s * made.gyro.T, strict=True))
    frame = pd.DataFrame(turning | dict(zip("xyz", made.xyz.T, strict=True)))
    found = stream_through(gc.Stream(100, placement="waist", gyro=gyro), [frame])
    expected = gc.analyze(made, placement="waist").turns["angle_deg"].to_pylist()
    assert len(expected) == 2 and found.turns["angle_deg"] == pytest.approx(expected, 1e-3)
