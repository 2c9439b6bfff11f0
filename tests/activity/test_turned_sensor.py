"""A sensor that is put back upside down."""

import numpy as np
import pytest
from movements import AXES, leaning, stepping, still
from support import assert_same_records, needs_data, random_slices, real_arrays, stream_through

import gaitcore as gc
from gaitcore.analysis import measure

UPSIDE_DOWN = np.array([-1, -1, 1])
WALK, STAND, ON_THE_LEFT = stepping(110, 0.3), still([0, 1, 0]), still([-1, 0, 0])
TURNED = np.vstack([WALK, STAND, np.vstack([STAND, WALK, STAND, ON_THE_LEFT]) * UPSIDE_DOWN])


def turns(result):
    return [text for text in result.summary["warnings"] if "another way up" in text]


@pytest.mark.parametrize(("axes", "lying"), [(None, "lying"), ("up=+y", "lying"), (AXES, "left")])
def test_the_next_walk_shows_it_and_hindsight_mends_the_time_before(axes, lying):
    result = gc.analyze(TURNED, 50, placement="chest", axes=axes)
    assert result.seconds["posture"].to_pylist() == ["upright"] * 150 + [lying] * 30
    assert "0.02 h into" in turns(result)[0]


@pytest.mark.parametrize("axes", [None, AXES])
def test_a_stream_is_right_from_the_next_walk_however_it_is_cut(rng, axes):
    options = {"placement": "chest", "axes": axes}
    postures = gc.Stream(50, **options).push(TURNED).seconds["posture"]
    assert "upright" not in postures[60:90]
    assert set(postures[102:150]) == {"upright"}
    blocks = [TURNED[each] for each in random_slices(len(TURNED), rng)]
    expected = measure(TURNED, 50, **options)
    assert_same_records(stream_through(gc.Stream(50, **options), blocks), expected)


@pytest.mark.parametrize(("duration_s", "n_turns"), [(100, 0), (200, 1)])
def test_without_a_walk_minutes_head_down_show_it(duration_s, n_turns):
    xyz = np.vstack([WALK, still([0, -1, 0], duration_s)])
    assert len(turns(gc.analyze(xyz, 50, placement="chest"))) == n_turns


def test_lying_tilted_back_and_a_spell_of_rhythm_in_bed_are_no_turn():
    in_bed = stepping(110, 0.3, 20)[:, [0, 2, 1]]
    xyz = np.vstack([WALK, still(leaning(120), 200), in_bed, still(leaning(90))])
    result = gc.analyze(xyz, 50, placement="chest")
    assert not turns(result)
    assert set(result.seconds["posture"].to_pylist()[30:]) == {"lying"}


def test_a_quarter_turn_is_followed_after_half_a_minute_of_walking():
    xyz = np.vstack([WALK, WALK, np.vstack([STAND, WALK, WALK])[:, [1, 0, 2]]])
    result = gc.analyze(xyz, 50, placement="chest")
    assert len(turns(result)) == 1
    assert set(result.seconds["posture"].to_pylist()) == {"upright"}


def test_a_raised_thigh_is_no_turn():
    xyz = np.vstack([WALK, still(leaning(150), 200)])
    result = gc.analyze(xyz, 50, placement="thigh")
    assert not turns(result)
    assert result.seconds["posture"][-1].as_py() == "sitting"


@needs_data
@pytest.mark.parametrize("placement", ["thigh", "lower_back"])
def test_a_real_recording_keeps_its_postures(placement):
    xyz, rate_hz = next(real_arrays("days/harth", subject="S033", placement=placement))
    turned = xyz.copy()
    turned[len(xyz) // 2 :] *= UPSIDE_DOWN
    expected, found = (gc.analyze(each, rate_hz) for each in (xyz, turned))
    assert (len(turns(expected)), len(turns(found))) == (0, 1)
    assert np.mean(np.equal(*(r.seconds["posture"].to_pylist() for r in (expected, found)))) > 0.98
