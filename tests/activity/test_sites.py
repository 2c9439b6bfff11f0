import numpy as np
import pytest
from movements import AXES, stepping, still, topple
from scipy.spatial.transform import Rotation
from support import assert_same_records, needs_data, random_slices, real_arrays, stream_through

import gaitcore as gc
from gaitcore.analysis import measure


def said(summary, words):
    return any(words in text for text in summary["warnings"])


def walk_at(source, array):
    """A real walk of a minute or so."""
    xyz, rate_hz = next(real_arrays(f"activity/{source}", array=array))
    return xyz[: round(100 * rate_hz)], rate_hz


def test_an_inferred_site_is_said_and_gives_what_stating_it_gives():
    xyz = gc.simulate(600, 50).xyz
    inferred, stated = (gc.analyze(xyz, 50, placement=each) for each in (None, "waist"))
    names = ("site", "site_inferred", "placement")
    assert [inferred.summary[name] for name in names] == ["trunk", True, None]
    assert [stated.summary[name] for name in names] == ["trunk", False, "waist"]
    assert said(inferred.summary, "taken to be on the trunk")
    assert inferred.summary["methods"] == stated.summary["methods"]
    for name in ("activity", "posture", "pace", "met", "speed_m_s"):
        assert inferred.seconds[name].equals(stated.seconds[name]), name


def test_a_short_clip_has_no_site_but_keeps_its_fall():
    summary = gc.analyze(topple(50), 50).summary
    assert (summary["site"], summary["site_inferred"], summary["falls"]) == (None, False, 1)
    assert said(summary, "too little steady walking")


def test_a_sensor_that_swings_about_without_a_walk_has_no_falls_to_give():
    xyz = np.tile(topple(50), (8, 1))
    summary = gc.analyze(xyz, 50).summary
    assert (summary["falls"], summary["posture_s"]) == (None, None)
    assert said(summary, "may be on a limb")
    assert gc.analyze(xyz, 50, axes=AXES).summary["posture_s"] is not None
    assert gc.analyze(xyz, 50, placement="waist").summary["falls"] == 8


def test_a_walk_at_the_trunk_vouches_for_any_number_of_falls():
    xyz = np.vstack([stepping(110, 0.3, 40), np.tile(topple(50), (8, 1))])
    assert gc.analyze(xyz, 50).summary["falls"] == 8
    assert gc.Stream(50).push(xyz).falls["status"].tolist().count("confirmed") == 8


def test_a_stream_knows_the_site_after_20_s_of_walking():
    sites = gc.Stream(50).push(np.vstack([still([0, 1, 0], 10), stepping(110, 0.3, 40)])).seconds
    assert set(sites["site"][:15]) == {""}
    assert set(sites["site"][30:]) == {"trunk"}


@pytest.mark.parametrize(("rate_hz", "has_gravity"), [(8, True), (50, False)])
def test_a_signal_that_cannot_show_the_site_says_so(rate_hz, has_gravity):
    xyz = stepping(110, 0.3, 60, rate_hz) - [0, not has_gravity, 0]
    summary = gc.analyze(xyz, rate_hz, units="g").summary
    assert summary["site"] is None
    assert said(summary, "the site are not recognised")


REAL_WALKS = [
    ("trunk", "sisfall", "D01"),
    ("wrist", "selfback", "walk_mod_wrist"),
    ("thigh", "selfback", "walk_mod_thigh"),
    ("foot", "hugadb", "walking_00_foot"),
    ("bag", "sle_paths", "path2_bag_normal"),
]


@needs_data
@pytest.mark.parametrize(("site", "source", "array"), REAL_WALKS)
def test_real_walks_show_their_site_however_the_sensor_is_turned(site, source, array):
    xyz, rate_hz = walk_at(source, array)
    summary = gc.analyze(Rotation.random(None, 0).apply(xyz), rate_hz).summary
    assert summary["site"] == site
    assert (summary["falls"] is None) == (site != "trunk")
    assert (summary["posture_s"] is None) == (site not in ("trunk", "thigh"))


@needs_data
def test_a_contradicted_placement_is_warned_of_and_kept():
    xyz, rate_hz = walk_at("selfback", "walk_mod_thigh")
    wrong, right = (gc.analyze(xyz, rate_hz, placement=at).summary for at in ("waist", "thigh"))
    assert wrong["site"] == "trunk"
    assert said(wrong, "looks like a sensor on the thigh")
    assert not said(right, "looks like")


@needs_data
def test_hindsight_warns_of_a_second_site():
    thigh, back = (
        next(real_arrays("days/harth", subject="S028", placement=at))[0]
        for at in ("thigh", "lower_back")
    )
    summary = gc.analyze(np.vstack([thigh, back[:105_000]]), 50).summary
    assert summary["site"] == "thigh"
    assert said(summary, "looks like a sensor on the trunk")
    assert not said(gc.analyze(thigh, 50).summary, "looks like")


@needs_data
def test_a_stream_follows_a_sensor_that_is_moved_however_it_is_cut(rng):
    thigh, back = (
        next(real_arrays("days/harth", subject="S028", placement=at))[0][:90_000]
        for at in ("thigh", "lower_back")
    )
    xyz = np.vstack([thigh[:30_000], back])
    blocks = [xyz[each] for each in random_slices(len(xyz), rng)]
    assert_same_records(stream_through(gc.Stream(50), blocks), measure(xyz, 50))
    assert list(dict.fromkeys(gc.Stream(50).push(xyz).seconds["site"])) == ["", "thigh", "trunk"]


@needs_data
@pytest.mark.parametrize(("source", "subject"), [("ichi14", "p02"), ("lendt", "P03")])
def test_a_night_at_the_wrist_and_a_day_at_the_thigh_invent_no_falls(source, subject):
    xyz, rate_hz = next(real_arrays(f"days/{source}", subject=subject, unit="mg"))
    result = gc.analyze(xyz, rate_hz)
    assert result.summary["falls"] is None
    assert len(result.falls) == len(result.recovered_falls) == 0
