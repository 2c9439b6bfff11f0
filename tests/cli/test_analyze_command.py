import json
import subprocess
import sys

import numpy as np
import pytest
from support import DATA, needs_data, run_gaitcore

import gaitcore as gc


@pytest.fixture
def walk_csv(tmp_path):
    recording = gc.simulate(60, 50)
    path = tmp_path / "walk.csv"
    rows = np.column_stack([recording.time_s, recording.xyz])
    np.savetxt(path, rows, "%.4f", ",", header="time,x,y,z", comments="")
    return path


def test_the_demo_says_that_it_is_simulated_and_writes_nothing(tmp_path):
    run = run_gaitcore("demo", cwd=tmp_path)
    assert run.returncode == 0
    assert run.stdout.startswith("SIMULATED")
    assert list(tmp_path.iterdir()) == []


def test_json_is_alone_on_stdout_and_equals_what_is_saved(walk_csv, tmp_path):
    out = tmp_path / "out"
    options = ["--placement", "waist", "--weight", 70, "--method", "adaptive"]
    summary = json.loads(run_gaitcore("analyze", walk_csv, "--json", "--out", out, *options).stdout)
    assert summary == gc.load(out).summary
    assert (
        summary == gc.analyze(walk_csv, placement="waist", weight_kg=70, method="adaptive").summary
    )
    assert (out / "report.html").stat().st_size > 1000


def test_without_the_plot_extra_the_tables_are_still_written(tmp_path):
    code = (
        "import sys; sys.modules.update(matplotlib=None, jinja2=None)\n"
        "from gaitcore.cli import main; main()"
    )
    command = [sys.executable, "-c", code, "demo", "--out", "out"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0
    assert 'pip install "gaitcore[plot]"' in run.stderr
    assert gc.load(tmp_path / "out").summary["simulated"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--rate", "0"], "--rate"),
        (["--placement", "head"], "waist"),
        (["--timezone", "Mars/Base"], "--timezone"),
        (["--out", "walk.csv"], "is a file"),
    ],
)
def test_bad_input_is_one_line_and_exit_1(walk_csv, options, words):
    run = run_gaitcore("analyze", walk_csv, *options, cwd=walk_csv.parent)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert words in run.stderr


def test_a_missing_file_and_a_usage_error(tmp_path):
    run = run_gaitcore("analyze", tmp_path / "absent.csv")
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert "absent.csv" in run.stderr
    assert run_gaitcore("analyze").returncode == 2


def test_a_table_never_replaces_the_input(walk_csv):
    path = walk_csv.rename(walk_csv.with_name("steps.csv"))
    before = path.read_bytes()
    run = run_gaitcore("analyze", path, "--out", path.parent, "--csv")
    assert (run.returncode, path.read_bytes()) == (1, before)


@needs_data
def test_a_real_walk():
    path = DATA / "steps" / "oxford_001.csv.gz"
    true_steps = len(np.loadtxt(DATA / "steps" / "oxford_001.steps.txt"))
    summary = json.loads(run_gaitcore("analyze", path, "--json").stdout)
    assert summary["steps"] == pytest.approx(true_steps, rel=0.03)
    assert 100 < summary["cadence_spm"] < 130


def test_a_plain_command_line_means_what_typer_makes_of_it(monkeypatch):
    from gaitcore.cli import analyze, app

    words = ["--rate", "50", "a b.csv", "--json", "--weight", "-1", "--out", "s3://b", "--threads"]
    by_typer = {}
    monkeypatch.setattr(analyze, "analyze", lambda file, **rest: by_typer.update(rest, file=file))
    app(["analyze", *words, "2"], standalone_mode=False)
    assert analyze.plain_arguments([*words, "2"]) == by_typer
    assert len(by_typer) == 6
    for faulty in (words, [*words, "two"], [*words, "2", "--help"], [*words, "2", "more.csv"], []):
        assert analyze.plain_arguments(faulty) is None
