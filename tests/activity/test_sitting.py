from itertools import groupby

import numpy as np
import pytest
from movements import stepping, still
from support import needs_data, real_arrays

import gaitcore as gc
from gaitcore.activity.sitting import sitting_spells
from gaitcore_c.records import POSTURES

RATE_HZ = 12.5
SITTING, UPRIGHT = POSTURES.index("sitting"), POSTURES.index("upright")


def plain_spells(posture):
    stretches, last = [], -np.inf
    for i in np.flatnonzero(posture):
        if i - last > 11:
            stretches.append([])
        stretches[-1].append(last := i)
    starts, stops, risings = [], [], []
    for stretch in stretches:
        is_seated = False
        for code, run in groupby(stretch, posture.__getitem__):
            rows = list(run)
            if code == SITTING and len(rows) >= 5:
                if is_seated:
                    stops.pop()
                else:
                    starts.append(rows[0])
                stops.append(rows[-1] + 1)
                is_seated = True
            elif code == UPRIGHT and len(rows) >= 3 and is_seated:
                risings.append(rows[0])
                is_seated = False
    return [starts, stops, risings]


@pytest.mark.parametrize("n_runs", [0, 1, 2, 3, 2000])
def test_spells_match_a_plain_loop(rng, n_runs):
    for _ in range(10):
        codes = rng.choice([0, SITTING, UPRIGHT], n_runs).astype(np.int8)
        posture = codes.repeat(rng.integers(1, 14, n_runs))
        found = sitting_spells(np.arange(len(posture), dtype=float), posture)
        assert [each.tolist() for each in found] == plain_spells(posture)


def thigh(*spells):
    def held(direction, duration_s):
        xyz = still(direction, duration_s, RATE_HZ)
        xyz[:: round(20 * RATE_HZ)] += 0.2  # a wearer who is awake fidgets
        return xyz

    kinds = {
        "sit": lambda duration_s: held([0, 0.1, 1], duration_s),
        "stand": lambda duration_s: held([0, 1, 0], duration_s),
        "walk": lambda duration_s: stepping(110, 0.4, duration_s, RATE_HZ),
        "lost": lambda duration_s: np.full((round(duration_s * RATE_HZ), 3), np.nan),
    }
    return np.vstack([kinds[kind](duration_s) for kind, duration_s in spells])


def test_risings_and_long_spells_without_axes():
    xyz = thigh(
        *[("sit", 1000), ("stand", 2), ("sit", 858)],  # a shift in the seat does not end a spell
        *[("stand", 30), ("sit", 2), ("walk", 60)],  # a squat does not begin one
        *[("sit", 1740), ("walk", 30)],
    )
    result = gc.analyze(xyz, RATE_HZ, placement="thigh")
    assert np.flatnonzero(result.seconds["sit_to_stands"]).tolist() == [1860, 3692]
    assert result.summary["sit_to_stands"] == sum(result.minutes["sit_to_stands"].to_pylist()) == 2
    assert result.summary["long_sitting_min"] == 31
    assert result.seconds["posture"].to_pylist()[1850:1880:20] == ["sitting", "upright"]


def test_nothing_is_joined_across_lost_time():
    spells = [("walk", 30), ("sit", 1000), ("lost", 60), ("sit", 1000), ("lost", 60), ("stand", 30)]
    summary = gc.analyze(thigh(*spells), RATE_HZ, placement="thigh").summary
    assert (summary["sit_to_stands"], summary["long_sitting_min"]) == (0, 0)


@pytest.mark.parametrize(("placement", "middle"), [("waist", "walk"), ("thigh", "stand")])
def test_off_the_thigh_or_without_an_up_sitting_is_null(placement, middle):
    xyz = thigh(("sit", 60), (middle, 30), ("sit", 60))
    result = gc.analyze(xyz, RATE_HZ, placement=placement)
    for name in ("sit_to_stands", "long_sitting_min"):
        assert result.summary[name] is None
        assert result.minutes[name].to_pylist() == [None] * 3


def test_days_have_the_same_columns_at_every_site():
    xyz = thigh(("sit", 60), ("walk", 30))
    at_thigh, at_waist = (gc.analyze(xyz, RATE_HZ, placement=at).days for at in ("thigh", "waist"))
    assert at_thigh.schema == at_waist.schema
    assert at_thigh["supine_s"].to_pylist() == at_waist["sitting_s"].to_pylist() == [None]


@needs_data
def test_a_real_thigh_with_no_options():
    names = ("sitting", "standing", "walk_mod", "lying", "standing")
    parts = [next(real_arrays("activity/selfback", array=f"{name}_thigh"))[0] for name in names]
    result = gc.analyze(np.vstack([each[:6000] for each in parts]), 100)
    expected = ["sitting", "upright", "upright", "sitting", "upright"]
    assert result.seconds["posture"].to_pylist()[30::60] == expected
    assert result.summary["sit_to_stands"] == 2
