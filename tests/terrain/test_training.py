import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import run_gaitcore

from gaitcore import InputError
from gaitcore.terrain import classify_terrain, load_terrain_model
from gaitcore.training.terrain import LabelledWalk, fit_terrain, validate_terrain
from gaitcore.training.walk_lists import load_walks, read_walk_list

TIME_S = np.arange(1500) / 25
STYLES = ("level", "slope_down", "stairs_up")


@pytest.fixture(scope="module")
def walks(made_up_walk):
    return [
        LabelledWalk(*made_up_walk(TIME_S, style, seed), 25, terrain, f"person {seed}")
        for style, terrain in enumerate(STYLES)
        for seed in range(3)
    ]


@pytest.mark.parametrize("n_terrains", [2, 3])
def test_an_own_model_can_know_a_downward_slope(walks, made_up_walk, tmp_path, n_terrains):
    model = fit_terrain(walks[: 3 * n_terrains], window_s=4)
    model.save(tmp_path / "own.json")
    for style in range(n_terrains):
        limbs = made_up_walk(np.arange(2000) / 100, style, seed=9)
        table = classify_terrain(*limbs, 100, tmp_path / "own.json")
        assert table["terrain"].to_pylist() == [STYLES[style]] * 5
        assert table == classify_terrain(*limbs, 100, model)


@pytest.mark.parametrize(("feature_set", "n_inputs"), [("lpc", 24), ("lpc_lag", 25)])
def test_the_published_network(walks, feature_set, n_inputs):
    model = fit_terrain(walks, feature_set)
    assert model.hidden_weights.shape == (n_inputs, 18)
    assert set(classify_terrain(*walks[4][:3], model)["terrain"].to_pylist()) == {"slope_down"}
    assert_array_equal(fit_terrain(walks, feature_set).hidden_weights, model.hidden_weights)


def test_validation_never_sees_the_subject_that_it_scores(walks):
    # Two people with opposite labels: a model that had met its subject would get some right.
    swap = {"level": "slope_down", "slope_down": "level"}
    contrary = [walks[i]._replace(terrain=swap[walks[i].terrain]) for i in (1, 4)]
    scores = validate_terrain([walks[0], walks[3], *contrary])
    assert scores.confusion.tolist() == [[0, 24, 0], [24, 0, 0]]
    assert scores.balanced_accuracy == 0


def test_too_few_examples_are_refused(walks):
    brief = walks[3]._replace(arm=walks[3].arm[:500], leg=walks[3].leg[:500])
    with pytest.raises(InputError, match="slope_down has too few examples: 4 windows"):
        fit_terrain([*walks[:3], brief])
    with pytest.raises(InputError, match="slope_down has too few examples: all are from one"):
        validate_terrain(walks[:4])
    with pytest.raises(InputError, match="two or more terrains"):
        fit_terrain(walks[:3])


@pytest.fixture(scope="module")
def folder(walks, tmp_path_factory):
    folder = tmp_path_factory.mktemp("walks")
    lines = ["Subject;Label;Arm;Leg"]
    for number, walk in [(i, walks[i]) for i in (0, 1, 3, 4)]:
        for limb in ("arm", "leg"):
            rows = np.c_[1.7e9 + TIME_S, getattr(walk, limb)]
            path = folder / f"{limb}{number}.csv"
            np.savetxt(path, rows, "%.4f", ",", header="time,x,y,z", comments="")
        label = walk.terrain.replace("_", " ").title()
        lines.append(f"{walk.subject};{label};arm{number}.csv;leg{number}.csv")
    (folder / "list.csv").write_text("\n".join(lines))
    return folder


def test_train_then_classify_on_the_command_line(folder, tmp_path):
    model = tmp_path / "new" / "model.json"
    trained = run_gaitcore("train", "terrain", folder / "list.csv", "--out", model)
    assert "Balanced accuracy: 100.0%" in trained.stdout, trained.stderr
    assert load_terrain_model(model).terrains == ("level", "slope_down")
    files = folder / "arm4.csv", folder / "leg4.csv"
    run = run_gaitcore("terrain", *files, "--model", model, "--json", "--out", tmp_path)
    times_s = json.loads(run.stdout)["terrain_s"]
    assert (times_s["level"], times_s["slope_down"], times_s["stairs_up"]) == (0, 60, None)
    assert (tmp_path / "terrain.csv").read_text().count("slope_down") == 12


def test_the_command_prints_times_or_one_line_of_error(folder):
    files = folder / "arm0.csv", folder / "leg0.csv"
    printed = run_gaitcore("terrain", *files).stdout
    assert printed.startswith("1 min measured")
    assert "slope_down   not known" in printed
    run = run_gaitcore("terrain", *files, "--offset", 100)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert "do not overlap" in run.stderr


def test_a_list_can_label_part_of_a_recording(folder):
    path = folder / "part.csv"
    path.write_text("arm,leg,terrain,subject,start_s,end_s\narm0.csv,leg0.csv,level,a,8,31\n")
    (walk,), _ = load_walks(read_walk_list(path)[0], 5, {})
    assert len(walk.arm) == 20 * 25


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("arm0.csv,,level,a", "entry 1: it has no leg"),
        ("arm0.csv,leg0.csv,uphill,a", "entry 1: terrain must be one of"),
        ("arm0.csv,absent.csv,level,a", "entry 1: .*no such file"),
    ],
)
def test_a_bad_entry_is_named(folder, row, words):
    path = folder / "bad.csv"
    path.write_text(f"arm,leg,terrain,subject\n{row}\n")
    with pytest.raises(InputError, match=words):
        load_walks(read_walk_list(path)[0], 5, {})
