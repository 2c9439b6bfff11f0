import tracemalloc
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import random_slices

import gaitcore as gc
from gaitcore import InputError
from gaitcore.io import Block, Gap, Source, open_source
from gaitcore.terrain import classify_terrain
from gaitcore.terrain.limbs import LimbPair, terrain_windows

NOON = datetime(2024, 3, 30, 12)


@pytest.fixture
def limb(made_up_walk):
    """Record one limb of a walk that starts at noon, at the given times."""

    def record(index, time_s, **options):
        options.setdefault("start", NOON + timedelta(seconds=time_s[0]))
        return open_source(made_up_walk(time_s)[index], time_s=time_s, **options)

    return record


def test_even_sources_give_the_batch_result(made_up_walk):
    limbs = made_up_walk(np.arange(3400) / 100)
    arm, leg = (open_source(xyz, 100) for xyz in limbs)
    assert terrain_windows(arm, leg) == classify_terrain(*limbs, 100)
    assert arm.notices[0].code == "limbs_undated"


@pytest.mark.parametrize(("axis", "origin_s"), [("arm", 0), ("leg", 7)])
def test_limbs_line_up_at_different_rates_with_jitter(limb, made_up_walk, rng, axis, origin_s):
    uneven_s = np.r_[7, 7.005 + np.sort(np.arange(9000) / 128 + rng.uniform(0, 0.006, 9000))]
    pair = LimbPair(limb(0, np.arange(3000) / 50), limb(1, uneven_s), 5, axis)
    numbers, *windows = map(np.concatenate, zip(*pair.windows(), strict=True))
    assert pair.start == NOON + timedelta(seconds=origin_s)
    assert pair.end == (60 - origin_s) * 25
    expected = made_up_walk(origin_s + 5 * numbers[3] + np.arange(125) / 25)
    assert_allclose([each[3] for each in windows], expected, atol=0.01)


def test_cutting_a_timestamped_source_changes_nothing(limb, made_up_walk, rng):
    time_s = np.r_[0, np.sort(rng.uniform(0, 30, 6000))]
    xyz = made_up_walk(time_s)[1]

    def confidence(slices):
        blocks = [Block(xyz[s], time_s[s.start], time_s[s]) for s in slices if s.stop > s.start]
        leg = Source(100, lambda: iter(blocks), NOON)
        return terrain_windows(limb(0, np.arange(1500) / 50), leg)["confidence"].to_numpy()

    cut = confidence(random_slices(len(xyz), rng, 200))
    assert_allclose(cut, confidence([slice(0, len(xyz))]), rtol=1e-4)


def test_a_gap_has_no_rows_and_keeps_later_times_right(limb):
    time_s = np.arange(3000) / 50
    table = terrain_windows(limb(0, time_s), limb(1, time_s[(time_s < 21) | (time_s >= 36)]))
    assert table["time_s"].to_pylist() == [0, 5, 10, 15, 35, 40, 45, 50, 55]
    assert table["time"][4].as_py() == NOON + timedelta(seconds=35)
    arm, leg = (next(limb(i, time_s).blocks()).xyz.copy() for i in (0, 1))
    leg[21 * 50 : 36 * 50] = np.nan
    result = gc.analyze(arm, 50, leg=leg)
    table = result.terrain_windows
    by_second = result.seconds["terrain"].to_pylist()
    assert [second for second, each in enumerate(by_second) if not each] == [*range(20, 35)]
    assert by_second[40] == table["terrain"][table["time_s"].to_pylist().index(40)].as_py()


def test_plain_seconds_line_up_too(limb):
    arm, leg = (
        limb(i, first_s + np.arange(1000) / 50, start=None) for i, first_s in [(0, 100), (1, 110)]
    )
    assert terrain_windows(arm, leg)["time_s"].to_pylist() == [10, 15]
    assert arm.warnings == []


def test_swapped_limbs_get_a_warning(limb):
    arm, leg = (limb(i, np.arange(1000) / 50) for i in (0, 1))
    terrain_windows(leg, arm)
    assert arm.notices[0].code == "limbs_swapped"


def test_zones_are_compared_in_real_time(limb):
    # London's clocks went back between these two starts, which are 10 s apart.
    first = datetime(2024, 10, 27, 0, 59, 55, tzinfo=UTC)
    starts = [(first + timedelta(seconds=s)).astimezone(ZoneInfo("Europe/London")) for s in (0, 10)]
    arm, leg = (limb(i, np.arange(1000) / 50, start=start) for i, start in enumerate(starts))
    assert terrain_windows(arm, leg)["time_s"].to_pylist() == [10, 15]


def test_recordings_that_cannot_be_lined_up_are_refused(limb):
    time_s = np.arange(1000) / 50
    arm = limb(0, time_s)
    for leg, words in [
        (limb(1, time_s + 7200), "do not overlap.*2 h after"),
        (limb(1, time_s - 19), "do not overlap.*19 s before"),
        (limb(1, time_s, start=None), "only the arm recording has a clock"),
        (limb(1, time_s, timezone="UTC"), "time zone"),
    ]:
        with pytest.raises(InputError, match=words):
            terrain_windows(arm, leg)
        assert len(terrain_windows(arm, leg, offset_s=0)) == 4
    with pytest.raises(InputError, match="gravity removed"):
        terrain_windows(arm, limb(1, time_s, has_gravity=False))


def test_memory_does_not_grow_with_the_samples_or_the_gaps():
    xyz = np.tile(np.float32([0, 0, 1]), (15_000, 1))

    def blocks():
        yield from (Block(xyz, 600.0 * i) for i in range(60))
        yield Gap(36_000, 5e6)
        yield Block(xyz, 36_000 + 5e6)

    terrain_windows(*(open_source(xyz, 25) for _ in range(2)))  # loads the model and pyarrow
    tracemalloc.start()
    table = terrain_windows(Source(25, blocks), Source(25, blocks))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(table) == 61 * 120
    assert peak_bytes < 61 * xyz.nbytes / 2
