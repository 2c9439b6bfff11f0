"""Files that earlier releases wrote, all from simulated data. Add folders; never rewrite one."""

import json
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import gaitcore as gc
from gaitcore.compat.results import FIRST_TABLES
from gaitcore.results.result import TABLES

FIRST, SECOND = (Path(__file__).parent / "stored" / version for version in "12")


def test_a_result():
    result = gc.load(FIRST / "result")
    assert (result.summary["steps"], result.summary["falls"]) == (18, 1)
    shapes = {name: getattr(result, name).shape for name in TABLES}
    assert shapes == {
        "seconds": (45, 26),
        "minutes": (1, 21),
        "days": (1, 32),
        "steps": (18, 4),
        "bouts": (1, 8),
        "falls": (1, 5),
        "gaps": (1, 4),
        "excerpts": (2100, 7),
        **dict.fromkeys(TABLES[len(FIRST_TABLES) :], (0, 0)),
    }
    assert result.seconds["time"][0].as_py().isoformat() == "2024-01-01T09:00:00+09:00"
    assert "Falls      1" in result.describe()


def test_a_cohort():
    cohort = gc.load_cohort(FIRST / "cohort")
    assert cohort.summary["steps"].to_pylist() == [25, None]
    assert list(cohort.failures) == ["p2.csv"]
    assert cohort.dataset("seconds").count_rows() == 20
    assert len(cohort.load("p1.npy").steps) == 25


def test_a_result_of_the_second_release_opens_whole():
    result = gc.load(SECOND / "result")
    stored = {path.stem: pq.read_table(path) for path in (SECOND / "result").glob("*.parquet")}
    assert len(stored) == 14
    assert [name for name, table in stored.items() if getattr(result, name) != table] == []
    assert (result.summary["falls"], result.summary["gaps"], len(result.warnings)) == (1, 1, 4)


def test_a_cohort_of_the_second_release_opens_whole():
    cohort = gc.load_cohort(SECOND / "cohort")
    assert list(cohort.failures) == ["p2.csv"]
    result = cohort.load("p1.npy")
    assert len(result.steps) == result.summary["steps"] == cohort.summary["steps"][0].as_py() > 20
    assert cohort.dataset("hours").count_rows() == len(result.hours) == 1


def test_a_speed_model():
    model = gc.load_speed_model(SECOND / "speed.json")
    result = gc.analyze(gc.simulate(60), placement="waist", speed_model=model)
    assert (model.height_m, result.summary["distance_m"]) == (1.8, pytest.approx(50, rel=0.02))


def test_a_stream_gives_up_what_it_held():
    stream = gc.Stream.load(FIRST / "stream.state")
    assert stream.elapsed_s == 20.55
    update = stream.flush()
    assert len(update.steps) == 10
    assert update.steps["time_s"][[0, -1]] == pytest.approx([14.919, 20.093], abs=1e-3)
    assert update.seconds["time_s"].tolist() == list(range(13, 21))


def test_a_calibration():
    calibration = gc.Calibration.load(FIRST / "calibration.json")
    np.testing.assert_allclose(calibration.apply([[0.03, -0.02, 1.07]]), [[0, 0, 1]], atol=1e-3)


def test_pace_models():
    assert gc.load_pace_model(FIRST / "pace_fuzzy.json").means == (16.1, 64.1, 108.9, 128.8)
    paces = gc.analyze(gc.simulate(), pace_model=FIRST / "pace_linear.json").seconds["pace"]
    assert (paces[40].as_py(), paces[190].as_py()) == ("slow_walk", "fast_walk")


def test_an_energy_model():
    fit = gc.load_energy_model(FIRST / "energy.json")
    assert fit.predict([60]) == pytest.approx([0.096026], abs=1e-6)


def test_a_terrain_model():
    model = gc.load_terrain_model(FIRST / "terrain.json")
    assert list(model.terrains) == ["level", "slope_down"]
    chances = model.probabilities(np.zeros((1, 24), np.float32))
    np.testing.assert_allclose(chances, [[0.998694, 0.001306]], atol=1e-5)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("calibration.json", gc.Calibration.load),
        ("pace_linear.json", gc.load_pace_model),
        ("energy.json", gc.load_energy_model),
        ("terrain.json", gc.load_terrain_model),
    ],
)
def test_a_later_version_is_refused(name, load, tmp_path):
    document = json.loads((FIRST / name).read_bytes())
    (tmp_path / name).write_text(json.dumps({**document, "version": 999}))
    with pytest.raises(gc.InputError, match="upgrade gaitcore"):
        load(tmp_path / name)


def test_a_failed_write_names_the_file_that_was_asked_for(tmp_path):
    path = tmp_path / "no such folder" / "pace.json"
    with pytest.raises(FileNotFoundError) as raised:
        gc.FuzzyPace().save(path)
    assert raised.value.filename == str(path)
