import tracemalloc

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.monitor.spool import SpooledLog
from gaitcore.pipeline.feeding import RecordLog


@pytest.mark.parametrize("has_disk", [True, False])
def test_records_leave_memory_and_come_back_whole(tmp_path, has_disk):
    found = gc.Stream(25).push(gc.simulate(rate_hz=25).xyz).records
    log, plain = SpooledLog(tmp_path if has_disk else tmp_path / "gone"), RecordLog()
    tracemalloc.start()
    for _ in range(150):
        log.add(found)
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    for _ in range(150):
        plain.add(found)
    assert (held_bytes < 1e6) == has_disk and not list(tmp_path.iterdir())
    for spooled, expected in zip(log.records(), plain.records(), strict=True):
        np.testing.assert_array_equal(spooled.view(np.uint8), expected.view(np.uint8))
