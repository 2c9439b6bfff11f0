import numpy as np
import pytest
from support import codes

import gaitcore as gc
from gaitcore.simulation.strides import AXES, STANCE, STRIDE_M, STRIDE_S


def feet(**options):
    return {side: gc.simulate_walk(f"{side} foot", **options) for side in ("left", "right")}


def cut(recording, rows):
    return gc.Recording(recording.xyz[rows], rate_hz=100, gyro=recording.gyro[rows])


@pytest.mark.parametrize("limp_pct", [0, 8, 20])
def test_two_feet_give_the_simulated_walk(limp_pct):
    walk = gc.analyze_walk(**feet(limp_pct=limp_pct))
    summary, (left, right) = walk.summary, walk.sides.to_pylist()
    assert summary["speed_m_s"] == pytest.approx(STRIDE_M / STRIDE_S, abs=0.02)
    assert summary["double_support_pct"] == pytest.approx(200 * STANCE - 100, abs=3)
    assert summary["double_support_pct"] == pytest.approx(2 * summary["stance_pct"] - 100, abs=0.1)
    assert summary["step_asymmetry_pct"] == pytest.approx(limp_pct, abs=0.5)
    assert left["step_s"] - right["step_s"] == pytest.approx(limp_pct / 200 * STRIDE_S, abs=0.003)
    assert (left["side"], right["side"], codes(walk)) == ("left", "right", ["simulated"])
    assert not np.any(walk.strides["steady"].to_numpy() & walk.strides["turning"].to_numpy())


def test_the_back_tells_which_step_is_the_longer():
    walk = gc.analyze_walk(gc.simulate_walk(limp_pct=12), placement="waist", axes=AXES)
    left, right = walk.sides.to_pylist()
    assert left["step_s"] - right["step_s"] == pytest.approx(0.06 * STRIDE_S, abs=0.015)
    assert (walk.summary["turns"], walk.summary["length_is_modelled"]) == (1, True)


def test_without_axes_there_are_no_sides_but_an_asymmetry():
    walk = gc.analyze_walk(gc.simulate_walk(limp_pct=12), placement="waist")
    assert walk.sides["side"].to_pylist() == [None]
    assert walk.summary["step_asymmetry_pct"] == pytest.approx(12, abs=3)
    assert any("--axes" in text for text in walk.warnings)


def test_feet_that_start_apart_need_their_offset():
    left, right = feet().values()
    late = cut(right, slice(55, None))
    lost = gc.analyze_walk(left=left, right=late)
    assert "feet_out_of_step" in codes(lost)
    assert (lost.summary["double_support_pct"], lost.summary["step_asymmetry_pct"]) == (None, None)
    aligned = gc.analyze_walk(left=left, right=late, offset_s=0.55)
    assert aligned.summary["step_asymmetry_pct"] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("n", [10, 240])
def test_standing_still_gives_nulls_and_a_page(n, tmp_path):
    walk = gc.analyze_walk(cut(gc.simulate_walk(), slice(n)), placement="waist")
    assert "no_walk" in codes(walk)
    assert (walk.summary["strides"], walk.summary["speed_m_s"]) == (0, None)
    gc.write_walk_report(walk, tmp_path / "walk.html")
    assert "no steady strides" in (tmp_path / "walk.html").read_text("utf-8")


def test_the_page_draws_every_contact_and_keeps_a_name_as_text(tmp_path):
    walk = gc.analyze_walk(**feet())
    walk.summary["name"] = "<script>x</script>"
    gc.write_walk_report(walk, tmp_path / "walk.html")
    page = (tmp_path / "walk.html").read_text("utf-8")
    assert "<script>" not in page
    assert page.count('stroke-dasharray="2 3"') == walk.strides.num_rows == 40


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"right": None}, "both left and right"),
        ({"placement": "wrist"}, "feet or ankles"),
        ({"gyro": np.zeros((9, 3))}, "cannot serve two feet"),
        ({"offset_s": np.nan}, "offset"),
    ],
)
def test_what_cannot_be_a_walk_is_refused(wrong, words):
    with pytest.raises(gc.InputError, match=words):
        gc.analyze_walk(**feet() | wrong)
