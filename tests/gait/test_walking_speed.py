import csv
import json

import numpy as np
import pytest
from movements import stepping, still
from support import DATA, ROOT, codes, needs_data, random_slices, run_gaitcore, stream_through

import gaitcore as gc

REST = still([0, 1, 0], 10)
WALK = np.vstack([REST, stepping(110, 0.3, 60), REST])


def analyze(xyz=WALK, **options):
    return gc.analyze(xyz, 50, **{"placement": "waist", "calibration": None, **options})


def test_seconds_bouts_and_totals_agree():
    result = analyze(height_m=1.8)
    (bout,) = result.bouts.to_pylist()
    speed_m_s = result.seconds["speed_m_s"].to_numpy()
    assert np.isnan(speed_m_s[:9]).all() and np.isnan(speed_m_s[72:]).all()
    assert bout["speed_m_s"] == pytest.approx(np.nanmean(speed_m_s), rel=0.02)
    assert bout["distance_m"] == pytest.approx(bout["stride_length_m"] * bout["steps"] / 2)
    for table in (result.seconds, result.minutes, result.hours, result.days):
        assert np.nansum(table["distance_m"].to_numpy()) == pytest.approx(bout["distance_m"])
    assert result.summary["distance_m"] == pytest.approx(bout["distance_m"])


def test_height_is_used_and_its_absence_is_said():
    short, assumed, tall = (analyze(height_m=each) for each in (1.4, None, 2.0))
    assert short.summary["speed_m_s"] < assumed.summary["speed_m_s"] < tall.summary["speed_m_s"]
    assert ["no_height" in codes(r) for r in (assumed, tall)] == [True, False]


def test_without_a_walk_there_is_no_speed_and_no_word_of_height():
    result = analyze(REST)
    assert (result.summary["speed_m_s"], result.summary["distance_m"]) == (None, 0)
    assert "no_height" not in codes(result)


@pytest.mark.parametrize("height_m", [172, 0, np.nan, "tall"])
def test_a_height_that_is_not_in_metres_is_refused(height_m):
    with pytest.raises(gc.InputError, match="metres"):
        analyze(height_m=height_m)


def test_a_stream_gives_the_same_however_it_is_cut(rng):
    stream = gc.Stream(50, placement="waist", height_m=1.6)
    live = stream_through(stream, [WALK[part] for part in random_slices(len(WALK), rng)]).seconds
    whole = analyze(height_m=1.6).seconds
    for name in ("speed_m_s", "distance_m"):
        np.testing.assert_array_equal(live[name], whole[name].to_numpy())


def test_each_day_has_the_centiles_of_its_own_bouts():
    walks = [(80, 0.15, 15), (100, 0.25, 40), (110, 0.3, 12), (120, 0.4, 50), (105, 0.25, 20)]
    xyz = np.vstack([part for walk in walks for part in (stepping(*walk), REST)])
    result = analyze(xyz, start="2025-03-01T23:57:40")
    bouts = {name: result.bouts[name].to_numpy() for name in result.bouts.column_names[1:]}
    first, second = result.days.to_pylist()
    for measure, unit in (("speed", "m_s"), ("stride_length", "m"), ("cadence", "spm")):
        values = bouts[f"{measure}_{unit}"]
        assert first[f"{measure}_median_{unit}"] == pytest.approx(np.median(values[:4]))
        assert first[f"{measure}_30s_p90_{unit}"] == pytest.approx(np.percentile(values[1::2], 90))
        assert second[f"{measure}_p90_{unit}"] == pytest.approx(values[4])
        assert second[f"{measure}_30s_median_{unit}"] is None


@pytest.mark.parametrize("placement", ["waist", "wrist", None])
def test_one_known_distance_calibrates_a_wearer(tmp_path, placement):
    gc.fit_speed(analyze(placement=placement), 60).save(path := tmp_path / "model.json")
    result = analyze(placement=placement, speed_model=path)
    assert result.summary["distance_m"] == pytest.approx(60, rel=1e-3)
    assert result.summary["methods"]["speed"] == "calibrated"
    assert "no_height" not in codes(result)


def test_a_model_of_version_1_gives_what_it_gave_and_stays_version_1(tmp_path):
    model = gc.load_speed_model(ROOT / "tests" / "stored" / "2" / "speed.json")
    speeds = [
        analyze(stepping(*gait), speed_model=model).summary["speed_m_s"]
        for gait in ((80, 0.15), (110, 0.3), (165, 1))
    ]
    assert speeds == pytest.approx([0.6468, 1.13, 2.3638], rel=2e-3)
    model.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes())["version"] == 1
    assert gc.load_speed_model(tmp_path / "again.json") == model


def test_steps_go_on_lengthening_beyond_the_fastest_walk_that_was_fitted():
    gaits = (110, 0.3), (120, 0.45), (130, 0.6), (138, 0.8)
    strides_m = [analyze(stepping(*gait)).summary["stride_length_m"] for gait in gaits]
    assert (np.diff(strides_m) > 0.08).all()


def test_what_cannot_calibrate(tmp_path):
    holed = WALK.copy()
    holed[1500:2000] = np.nan
    (damaged := tmp_path / "model.json").write_text(
        json.dumps({"format": "gaitcore.speed_model", "version": 1, "weights": {}})
    )
    for call, words in [
        (lambda: gc.fit_speed(analyze(), 250), "in metres"),
        (lambda: gc.fit_speed(analyze(REST), 20), "0 steps"),
        (lambda: gc.fit_speed(analyze(holed), 70), "has a gap"),
        (lambda: gc.fit_speed([analyze()], [60, 60]), "one distance_m for each"),
        (lambda: gc.load_speed_model(damaged), "damaged"),
    ]:
        with pytest.raises(gc.InputError, match=words):
            call()


def test_the_command_calibrates_and_analyze_uses_its_model(tmp_path):
    np.save(walk := tmp_path / "walk.npy", WALK)
    (listed := tmp_path / "walks.csv").write_text("file,distance_m\nwalk.npy,65\n")
    worn, model = ["--rate", 50, "--placement", "waist"], tmp_path / "model.json"
    done = run_gaitcore("train", "speed", listed, *worn, "--height", 1.8, "--out", model)
    assert done.returncode == 0, done.stderr
    assert "--distance" in run_gaitcore("train", "speed", walk, *worn).stderr
    done = run_gaitcore("analyze", walk, *worn, "--speed-model", model, "--json")
    assert json.loads(done.stdout)["distance_m"] == pytest.approx(65, rel=1e-3)


@needs_data
def test_real_walks_of_108_m_come_out_near_their_length():
    folder, errors = DATA / "activity" / "sle_paths", []
    with open(folder / "index.csv", newline="") as index, open(folder / "speed.csv") as speeds:
        placements = {row["array"]: row["placement"] for row in csv.DictReader(index)}
        walks = [row for row in csv.DictReader(speeds) if float(row["distance_m"]) > 50]
    for row in walks[::5]:
        with np.load(folder / row["file"]) as arrays:
            xyz = arrays[row["array"]] / 1000
        result = analyze(xyz, placement=placements[row["array"]], height_m=float(row["height_m"]))
        errors.append(result.summary["speed_m_s"] / float(row["speed_m_s"]) - 1)
    # These people were fitted to, so this guards the wiring, and is no measure of accuracy.
    assert np.mean(np.abs(errors)) < 0.08
