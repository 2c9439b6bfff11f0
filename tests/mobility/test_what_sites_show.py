import numpy as np
import pytest
from support import codes

import gaitcore as gc
from gaitcore.mobility import placing
from gaitcore.schema.sites import PLACE_OF
from gaitcore_c.mobility import steadiness
from gaitcore_c.mobility.mobility import STRIDE

PHASES = {"stance_pct", "double_support_pct"}


@pytest.mark.parametrize(
    ("placement", "has_gyro", "known", "counted"),
    [
        ("waist", True, {"side", "turning", *PHASES}, {"turns", "risings"}),
        ("waist", False, {"side", *PHASES}, {"risings"}),
        ("chest", True, {"turning"}, {"turns", "risings"}),
        ("pocket", False, set(), {"risings"}),
        ("wrist", True, set(), set()),
        ("bag", True, set(), set()),
        ("left foot", True, {"side", "turning", "stance_pct", "length_m", "speed_m_s"}, set()),
        ("left foot", False, {"side"}, set()),
        ("ankle", True, {"turning", "stance_pct"}, set()),
    ],
)
def test_what_a_site_cannot_show_is_null(placement, has_gyro, known, counted):
    walk = gc.simulate_walk("left foot" if placement in ("left foot", "ankle") else "waist")
    gyro = walk.gyro if has_gyro else None
    result = gc.analyze(walk.xyz, 100, gyro=gyro, placement=placement, axes="up=z,forward=x")
    strides = result.strides.drop_columns(["time_s", "duration_s"])
    assert len(strides) > 15
    assert {name for name in strides.column_names if len(strides[name].drop_null())} == known
    assert {name for name in ("turns", "risings") if result.summary[name] is not None} == counted
    assert result.turns.num_rows == ("turns" in counted)
    assert (result.bouts["stance_pct"].null_count == 0) == ("stance_pct" in known)
    assert "gait_null" in codes(result)


def test_a_foot_is_known_by_its_swings():
    strides = gc.analyze(gc.simulate_walk("left foot")).strides
    assert strides["length_m"].to_pylist() == pytest.approx([1.3] * 20, abs=0.025)


def test_a_rate_too_low_gives_null_and_not_zero():
    summary = gc.analyze(gc.simulate_walk().xyz[::20], 5, placement="waist").summary
    assert (summary["strides"], summary["turns"], summary["risings"]) == (None, None, None)


@pytest.mark.parametrize("site", ["wrist", "thigh", "trunk", "foot"])
def test_strides_from_before_the_site_was_known_are_put_right(site, rng, monkeypatch):
    n = 3000
    found = {name: np.ones(n, STRIDE[name]) for name in STRIDE.names}
    found["time_s"] = rng.uniform(0.5, 0.6, n).cumsum()
    found["stance_pct"] = np.float32(rng.normal(62, 1, n))
    found["basis"] = np.int8(rng.choice([0, steadiness.TRUNK, steadiness.IMPACTS], 30).repeat(100))
    bouts = {"time_s": np.arange(1.0, 1700, 30), "duration_s": np.full(57, 26.0)}
    strides = placing.PlacedStrides(found, PLACE_OF[site])
    table = strides.table()

    is_kept = (found["basis"] == steadiness.IMPACTS) == (site == "foot")
    np.testing.assert_array_equal(table["time_s"], found["time_s"][is_kept])
    assert strides.n == is_kept.sum()
    is_void = (found["basis"][is_kept] == steadiness.TRUNK) & (site != "trunk")
    np.testing.assert_array_equal(np.isnan(table["stance_pct"]), is_void)
    monkeypatch.setattr(placing, "_STRIDES_AT_ONCE", 128)
    np.testing.assert_equal(strides.describe(bouts), placing.describe_bouts(bouts, table))


@pytest.mark.parametrize(("fault", "words"), [(np.radians, "units"), (np.negative, "axes differ")])
def test_a_faulty_gyroscope_on_a_foot_gives_no_lengths_and_a_reason(fault, words):
    walk = gc.simulate_walk("left foot")
    result = gc.analyze(walk.xyz, 100, gyro=fault(walk.gyro), placement="left foot")
    assert result.strides["length_m"].null_count == result.strides.num_rows
    assert any(words in text for text in result.warnings)
