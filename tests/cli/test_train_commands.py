import json

import numpy as np
import pytest
from movements import stepping
from support import run_gaitcore

import gaitcore as gc
from gaitcore.training.span_lists import SpanList

GAITS = [(88, 0.18), (122, 0.45), (152, 0.8), (182, 1.25)]
PACE_LIST = """file,pace,start_s,end_s
session.csv,slow_walk,0,30
session.csv,Fast walk,30,60
session.csv,slow-run,60,90
session.csv,fast_run,90,
"""
ENERGY_LIST = """file,start_s,end_s,kcal_per_min,weight_kg
session.csv,0,30,3.5,70
session.csv,30,60,6.0,70
session.csv,60,90,9.5,
session.csv,90,120,13,70
"""


@pytest.fixture
def folder(tmp_path):
    xyz = np.concatenate([stepping(*gait) for gait in GAITS])
    rows = np.column_stack([np.arange(len(xyz)) / 50, xyz])
    np.savetxt(tmp_path / "session.csv", rows, "%.4f", ",", header="time,x,y,z", comments="")
    (tmp_path / "paces.csv").write_text(PACE_LIST)
    (tmp_path / "energy.csv").write_text(ENERGY_LIST)
    return tmp_path


def test_trained_models_are_used_by_analyze(folder):
    def run(line):
        done = run_gaitcore(*line.split(), cwd=folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "fast_run" in run("train pace paces.csv --method fuzzy_b --out models/pace.json")
    report = run("train energy energy.csv --measure isvm --weight 70 --out models")
    assert all(word in report for word in ("ANOVA", "95%", "R-squared", "RMSE", "4 of 4 points"))
    models = "--pace-model models/pace.json --energy-model models/energy_model.json"
    summary = json.loads(run(f"analyze session.csv --json --weight 70 {models}"))
    assert (summary["methods"]["pace"], summary["methods"]["energy"]) == ("fuzzy_b", "fitted_isvm")
    assert list(summary["pace_s"].values()) == pytest.approx([30] * 4, abs=2)
    assert summary["kcal"] == pytest.approx((3.5 + 6 + 9.5 + 13) / 2, rel=0.01)


def test_a_table_of_measures_is_scored_on_subjects_left_out_and_writes_nothing(tmp_path):
    rows = [
        f"{who},{x},{3.5 * (1 + x / 15 + k)}"
        for k, who in enumerate("ab")
        for x in range(20, 99, 20)
    ]
    (tmp_path / "lab.csv").write_text("\n".join(["subject,isvm,vo2", *rows]))
    run = run_gaitcore("train", "energy", "lab.csv", "--measure", "isvm", cwd=tmp_path)
    assert "subjects left out: RMSE 0.0175 kcal/kg/min" in run.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["lab.csv"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pace energy.csv", "no column named pace"),
        ("pace paces.csv --out session.csv", "would overwrite"),
        ("energy energy.csv", "entry 3: kcal_per_min needs a weight"),
    ],
)
def test_bad_input_is_one_line_and_exit_1(folder, line, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    run = run_gaitcore("train", *line.split(), cwd=folder)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert words in run.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("absent.csv,slow_walk,,", "absent.csv"),
        ("session.csv,sprint,,", "slow_walk, fast_walk"),
        ("session.csv,slow_walk,500,600", "lasts 120 s"),
        ("session.csv,slow_walk,soon,", "start_s"),
        (",slow_walk,,", "names no recording"),
    ],
)
def test_a_bad_entry_is_named(folder, entry, words):
    (folder / "paces.csv").write_text(PACE_LIST + entry)
    with pytest.raises(gc.InputError, match=f"entry 5: .*{words}"):
        SpanList(folder / "paces.csv", None, {}).pace_examples()
