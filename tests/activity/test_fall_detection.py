import numpy as np
import pytest
from movements import AXES, leaning, stepping, still, topple
from support import DATA, codes, needs_data

import gaitcore as gc
from gaitcore.activity.fastening import ends_upright
from gaitcore.analysis import measure
from gaitcore.schema.records import columns_of
from gaitcore_c.records import FALL_STATUSES

KINDS = ("falls", "recovered_falls", "unconfirmed_falls")


def falls(xyz, rate_hz=100, **options):
    return gc.analyze(xyz, rate_hz, **options).falls.to_pylist()


@pytest.mark.parametrize(
    ("turn_deg", "axes", "posture"),
    [(90, AXES, "supine"), (-90, AXES, "prone"), (90, "up=+y", "lying"), (90, None, None)],
)
def test_a_fall_has_its_time_peak_and_posture(turn_deg, axes, posture):
    (fall,) = falls(topple(100, turn_deg), axes=axes, placement="waist")
    assert fall["time_s"] == pytest.approx(4.65, abs=0.06)
    assert fall["peak_g"] == pytest.approx(3.93, abs=0.05)
    assert fall["turn_deg"] == pytest.approx(90, abs=1)
    assert fall["posture"] == posture


def test_walking_after_the_fall_tells_that_the_wearer_lay():
    (fall,) = falls(np.vstack([topple(50), stepping(110, 0.3)]), 50)
    assert fall["posture"] == "lying"


@pytest.mark.parametrize(
    "xyz",
    [
        pytest.param(topple(100, drop_g=0.1, impact_g=0.3), id="lying down"),
        pytest.param(topple(100, turn_deg=15), id="a hard seat"),
        pytest.param(topple(100, down_s=1), id="straight back up"),
        pytest.param(np.vstack([stepping(165, 1, 20, 100), still([0, 1, 0], 10, 100)]), id="a run"),
    ],
)
def test_what_is_no_fall(xyz):
    assert falls(xyz) == []


def test_the_published_rule_takes_the_end_of_a_run_for_a_fall():
    xyz = np.vstack([stepping(165, 1, 20), still([0, 1, 0], 10)])
    result = gc.analyze(xyz, 50, fall_method="isvm")
    assert result.summary["methods"]["falls"] == "isvm"
    assert result.falls["time_s"].to_pylist() == [pytest.approx(19, abs=1)]


def test_with_axes_jumping_out_of_bed_is_no_fall():
    xyz = topple(100, turn_deg=-90, start_deg=90)
    assert (len(falls(xyz)), len(falls(xyz, axes=AXES))) == (1, 0)


def test_thresholds_can_be_changed():
    assert falls(topple(100), fall_method=gc.LandingFalls(impact_g=5)) == []
    brief, patient = topple(100, down_s=3), gc.LandingFalls(sooner_s=0)
    assert (len(falls(brief)), len(falls(brief, fall_method=patient))) == (1, 0)
    assert len(falls(brief, fall_method=gc.LandingFalls(confirm_s=2, sooner_s=0))) == 1
    assert falls(topple(100), fall_method=gc.LandingFalls(confirm_s=12)) == []


def test_lower_thresholds_let_a_gentler_fall_through():
    gentle = topple(100, turn_deg=35, drop_g=0.2, impact_g=0.6)
    gentle += np.random.default_rng(0).normal(0, 0.05, gentle.shape)
    lenient = gc.LandingFalls(impact_g=1.2, landing_m_s=0.3, turn_deg=25, jolt_g=0)
    assert (len(falls(gentle)), len(falls(gentle, fall_method=lenient))) == (0, 1)


def test_a_stumble_does_not_hide_the_fall_that_follows_and_a_bounce_is_no_second_fall():
    stumble = topple(100, turn_deg=50, drop_g=0.4, impact_g=1)[:700]
    fall = topple(100, start_deg=50, turn_deg=85, down_s=20)[400:]
    fall[270:280] *= 3
    (found,) = falls(np.vstack([stumble, fall]), placement="waist")
    assert found["time_s"] == pytest.approx(7.65, abs=0.06)


def test_nothing_is_joined_across_a_gap():
    xyz = topple(100)
    xyz[400:460] = np.nan
    assert falls(xyz) == []


@pytest.mark.parametrize("ending", ["end", "gap"])
def test_a_wait_that_is_cut_short_is_reported_as_unconfirmed(ending):
    xyz = topple(100)
    if ending == "gap":
        xyz[620:720] = np.nan
    result = gc.analyze(xyz[: 620 if ending == "end" else None], 100, placement="waist")
    assert [result.summary[name] for name in KINDS] == [0, 0, 1]
    assert result.unconfirmed_falls["time_s"].to_pylist() == [pytest.approx(4.65, abs=0.06)]
    assert "unconfirmed_fall" in codes(result)
    assert "fall" in result.excerpts["kind"].to_pylist()


def test_a_stream_that_is_flushed_leaves_its_fall_unconfirmed():
    stream = gc.Stream(100, placement="waist")
    assert stream.push(topple(100)[:620]).fall_alerts["status"].tolist() == ["suspected"]
    last = stream.flush()
    assert (last.fall_alerts["status"].tolist(), len(last.falls)) == (["unconfirmed"], 0)


def test_getting_straight_up_is_a_recovered_fall(tmp_path):
    gc.analyze(topple(100, down_s=1), 100, placement="waist").save(tmp_path)
    result = gc.load(tmp_path)
    assert [result.summary[name] for name in KINDS] == [0, 1, 0]
    assert result.recovered_falls["time_s"].to_pylist() == [pytest.approx(4.65, abs=0.06)]


def test_a_sensor_that_is_fumbled_and_laid_flat_is_no_fall_but_a_wearer_who_lies_flat_is():
    fallen = topple(100, drop_g=0.4, impact_g=1.5, down_s=20)
    handled = fallen.copy()
    handled[:300] = leaning(50 * np.sin(np.pi * np.arange(300) / 150))
    assert (len(falls(fallen)), len(falls(handled))) == (1, 0)
    assert len(falls(handled, fall_method=gc.LandingFalls(handled_deg=0))) == 1


def test_picking_a_sensor_up_from_a_table_is_no_fall():
    xyz = topple(100, start_deg=90, turn_deg=-100, impact_g=1.5, down_s=20)
    xyz[550:] = leaning(-10 + 40 * np.sin(np.arange(1450) / 50))
    assert falls(xyz) == []
    assert len(falls(xyz, fall_method=gc.LandingFalls(handled_deg=0))) == 1


@pytest.mark.parametrize(("drop_g", "impact_g", "wait_s"), [(0.7, 3, 2), (0.15, 1.2, 5)])
def test_a_stream_confirms_a_plain_fall_sooner_than_a_slump(drop_g, impact_g, wait_s):
    stream, xyz, heard_s = gc.Stream(100), topple(100, 45 + 60 * drop_g, drop_g, impact_g), {}
    for start in range(0, len(xyz), 5):
        for status in stream.push(xyz[start : start + 5]).fall_alerts["status"]:
            heard_s[status] = (start + 5) / 100 - 4.65
    suspected_s, decided_s = gc.LandingFalls().delays_s
    assert 0 < heard_s["suspected"] <= suspected_s
    assert wait_s <= heard_s["confirmed"] <= min(wait_s + 0.2, decided_s)


@pytest.mark.parametrize(("start_deg", "walking_s", "n"), [(-90, 40, 0), (-90, 10, 1), (0, 40, 1)])
def test_a_sensor_that_ends_as_it_is_then_walked_with_was_being_put_on(start_deg, walking_s, n):
    xyz = np.vstack([topple(50, start_deg=start_deg, down_s=20), stepping(110, 0.3, walking_s)])
    records = measure(xyz, 50, placement="waist")
    is_listed = records.falls["status"] == FALL_STATUSES.index("confirmed")
    assert (is_listed & ~ends_upright(records.falls, columns_of(records.seconds))).sum() == n


@pytest.mark.parametrize("placement", ["wrist", "hand", "pocket", "thigh", "ankle", "bag"])
def test_off_the_trunk_falls_are_null_with_a_reason(placement):
    xyz = np.vstack([topple(50), still(leaning(90))])
    summary = gc.analyze(xyz, 50, placement=placement, axes=AXES).summary
    assert summary["falls"] is None
    assert (summary["posture_s"] is None) == (summary["site"] != "thigh")
    assert "not_at_site" in codes(summary)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gc.Stream(100, fall_method="noh"), "landing, isvm"),
        (lambda: gc.LandingFalls(impact_g=-1), "impact_g"),
        (lambda: gc.IsvmFalls(confirm_s=np.nan), "confirm_s"),
    ],
)
def test_bad_settings(call, words):
    with pytest.raises(gc.InputError, match=words):
        call()


@needs_data
@pytest.mark.parametrize("subject", ["SA02", "SE06"])
def test_staged_falls_are_told_from_daily_activities(subject):
    with np.load(DATA / "activity" / "sisfall" / f"{subject}.npz") as arrays:
        clips = {name: xyz / 1000 for name, xyz in arrays.items()}
    assert sum(name.startswith("F") for name in clips) == 15
    for name, xyz in clips.items():
        summary = gc.analyze(xyz, 200, placement="waist", axes="up=-y,forward=+z").summary
        assert [summary[kind] for kind in KINDS] == [name.startswith("F"), 0, 0], name


@needs_data
@pytest.mark.parametrize("site", ["waist", "chest"])
def test_lying_down_on_a_bed_is_no_fall(site):
    with np.load(DATA / "activity" / "umafall" / "s07.npz") as arrays:
        clips = [xyz for name, xyz in arrays.items() if "OnABed" in name and name.endswith(site)]
    assert clips
    assert [falls(xyz / 1000, 20, placement=site) for xyz in clips] == [[]] * len(clips)
