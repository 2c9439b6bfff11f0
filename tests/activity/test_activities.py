import csv

import numpy as np
import pytest
from movements import stepping, still
from support import DATA, codes, needs_data, real_arrays

import gaitcore as gc


def column(xyz, rate_hz, name, **options):
    return np.array(gc.analyze(xyz, rate_hz, **options).seconds[name].to_pylist())


def joined(source, name, options, **wanted):
    """A column over the first six matching clips."""
    clips = zip(range(6), real_arrays(f"activity/{source}", **wanted), strict=False)
    return np.concatenate([column(*clip, name, **options) for _, clip in clips])


def test_rest_walking_running_and_a_gap():
    parts = [still([0, 1, 0]), stepping(105, 0.25), stepping(170, 0.9), np.full((1500, 3), np.nan)]
    result = gc.analyze(np.vstack([*parts, still([0, 1, 0])]), 50)
    assert result.seconds["activity"].to_pylist()[15::30] == ["still", "walk", "run", None, "still"]
    assert sum(result.summary["activity_s"].values()) == 120


def test_a_simulated_day_at_the_wrist_has_no_run_that_is_slow_and_little_walking_without_steps():
    seconds = gc.analyze(gc.simulate_days(1, 15)).seconds
    activity, cadence_spm = (seconds[name].to_numpy() for name in ("activity", "cadence_spm"))
    assert not np.any((activity == "run") & (cadence_spm > 0) & (cadence_spm < 126))
    assert np.mean(activity[cadence_spm == 0] == "walk") < 0.02


def test_under_10_hz_the_time_cycling_is_null_with_a_reason():
    summary = gc.analyze(stepping(105, 0.25, rate_hz=8), 8).summary
    assert summary["activity_s"].get("cycle") is None
    assert "cycling_not_recognised" in codes(summary)


@needs_data
@pytest.mark.parametrize("placement", ["thigh", "lower_back"])
def test_free_living_agrees_with_the_video_with_no_options(placement):
    xyz, rate_hz = next(real_arrays("days/harth", subject="S029", placement=placement))
    found = column(xyz, rate_hz, "activity")
    truth = np.full(len(found), "", object)
    with (DATA / "days" / "harth" / "segments.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if row["subject"] == "S029":
                truth[int(float(row["start_s"])) : int(float(row["stop_s"]))] = row["label"]
    names = {"lying": "still", "walking": "walk", "running": "run", "cycling (sit)": "cycle"}
    for label, name in names.items():
        assert np.mean(found[truth == label] == name) > 0.85, label


@needs_data
@pytest.mark.parametrize(
    ("source", "wanted", "placement"),
    [
        ("dsa_bike", {"placement": "thigh"}, "thigh"),
        ("dsa_bike", {"placement": "thigh"}, None),
        ("dsa_bike", {"placement": "wrist"}, "wrist"),
        ("dsa", {"label": "a16"}, "chest"),
    ],
)
def test_a_ride_is_cycling_and_moderate(source, wanted, placement):
    options = {"placement": placement}
    is_riding = joined(source, "activity", options, **wanted) == "cycle"
    assert is_riding.mean() > 0.85
    met = joined(source, "met", options, **wanted)[is_riding]
    assert np.all((met > 4) & (met < 6))


@needs_data
def test_a_ride_costs_the_same_above_rest_whatever_the_rider_weighs():
    def met(weight_kg):
        options = {"placement": "thigh", "weight_kg": weight_kg}
        return np.median(joined("dsa_bike", "met", options, placement="thigh"))

    assert 55 * (met(55) - 1) == pytest.approx(95 * (met(95) - 1), rel=1e-3)
    assert met(None) == met(73)
    assert 3 < met(200) < met(20) < 7


@needs_data
@pytest.mark.parametrize("label_text", ["A01 drinking", "A06 washing", "A07 waving"])
def test_a_busy_hand_is_no_moderate_exercise(label_text):
    met = joined(
        "smartfall", "met", {"placement": "wrist"}, placement="wrist", label_text=label_text
    )
    assert np.mean(met >= 3) <= 0.15


def test_at_the_wrist_a_slow_stroll_is_light_and_a_brisk_walk_is_not():
    stroll, brisk = (
        np.median(column(stepping(*gait), 50, "met", placement="wrist"))
        for gait in ((75, 0.12), (120, 0.35))
    )
    assert 1.5 < stroll < 3 < brisk


@needs_data
def test_hard_heel_strikes_do_not_make_a_walk_vigorous_at_the_thigh():
    xyz, rate_hz = next(real_arrays("days/harth", subject="S029", placement="thigh"))
    is_walking = column(xyz, rate_hz, "activity") == "walk"
    assert 4 < np.median(column(xyz, rate_hz, "met")[is_walking]) < 6


@needs_data
def test_a_thigh_sampled_slowly_without_a_filter_is_taken_for_no_other_site():
    sites = [
        gc.analyze(xyz[::4], rate_hz / 4).summary["site"]
        for source in ("harth", "har70")
        for xyz, rate_hz in real_arrays(f"days/{source}", placement="thigh")
    ]
    assert set(sites) <= {"thigh", None}
    assert sites.count("thigh") >= 17
