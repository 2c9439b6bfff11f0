"""Nothing finished goes, unless its successor is whole or the user asks."""

import os
import shutil

import numpy as np
import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.compat.results import FIRST_TABLES
from gaitcore.results.result import TABLES


@pytest.fixture
def done(study, analysed):
    for name, duration_s in (("a", 20), ("b", 25)):
        np.save(study.folder / f"{name}.npy", gc.simulate(duration_s).xyz)
    study.run(rate_hz=100)
    return study


def finished(study):
    paths = [*study.out.glob("tables/*/*"), *study.out.glob("recordings/*")]
    return {path.relative_to(study.out): path.read_bytes() for path in paths}


def column(study, name, sheet="summary.csv"):
    return [row[name] for row in study.sheet(sheet)]


def test_a_forgotten_rate_costs_nothing(done, analysed):
    before, sheets, steps = finished(done), done.stored(), column(done, "steps")
    cohort = done.run()
    assert list(cohort.failures) == ["a.npy", "b.npy"] and finished(done) == before
    assert column(done, "steps") == steps and column(done, "file", "days.csv") == ["a.npy", "b.npy"]
    assert column(done, "status") == ["failed"] * 2 and all(column(done, "kept"))
    assert "--prune" in cohort.warnings[0] and len(cohort.load("b.npy").seconds) == 25
    done.run(rate_hz=100)
    assert analysed == [] and done.stored() == sheets


@pytest.mark.parametrize("reason", ["pattern", "did not find"])
def test_a_file_outside_the_run_keeps_its_results_and_fields_until_pruned(done, reason):
    before = finished(done)
    options = {"rate_hz": 100, "subjects": done.subjects("file,group\na,x\nb,y\n")}
    if reason == "pattern":
        options["pattern"] = "a.*"
    else:
        (done.folder / "b.npy").rename(done.root / "b.npy")
    cohort = done.run(**options)
    assert finished(done) == before and not cohort.failures
    assert column(done, "group", "days.csv") == ["x", "y"]
    assert column(done, "kept")[0] == "" and reason in column(done, "kept")[1]
    assert "1 recording: 1 ok (1 from an earlier run), 0 failed; 1 more kept" in repr(cohort)
    assert cohort.dataset("seconds").count_rows() == 45

    cohort = done.run(**options, prune=True)
    assert column(done, "file") == ["a.npy"] and cohort.dataset("seconds").count_rows() == 20
    assert finished(done) == {k: v for k, v in before.items() if k.name.startswith("a-")}


def test_fewer_tables_neither_remove_the_others_nor_leave_them_stale(done):
    before = finished(done)
    assert done.run(rate_hz=100, tables="days").manifest["tables"] == list(TABLES)
    assert finished(done) == before
    cohort = done.run(rate_hz=100, tables="days", weight_kg=70)
    assert cohort.load("a.npy").seconds["kcal"].null_count == 0
    assert "replaced for 2 of the recordings, because these differ: weight_kg" in cohort.warnings[0]


def test_a_replacement_that_was_cut_short_is_completed_without_its_input(done, monkeypatch):
    replace = os.replace

    def failing(source, target):
        if target.parent.name == "minutes":
            raise OSError(5, "the disk has gone")
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(os, "replace", failing)
        done.run(rate_hz=100, weight_kg=70)
    (done.folder / "b.npy").unlink()
    result = done.run(rate_hz=100).load("b.npy")
    assert result.summary["kcal"] == pytest.approx(result.minutes["kcal"][0].as_py(), abs=1e-5)
    assert column(done, "file") == ["a.npy", "b.npy"]


def test_another_study_with_the_same_names_is_refused(done):
    before, other = done.stored(), done.root / "second wave"
    other.mkdir()
    np.save(other / "a.npy", gc.simulate(10).xyz)
    with pytest.raises(gc.InputError, match="results of other recordings"):
        gc.analyze_cohort(other, done.out, rate_hz=100)
    assert done.stored() == before


@pytest.fixture
def released(study, analysed):
    shutil.copytree(ROOT / "tests/stored/1/cohort", study.out)
    return study


def test_a_released_cohort_takes_new_recordings_and_keeps_its_own(released):
    before, old = finished(released), gc.load_cohort(released.out).load("p1.npy")
    np.save(released.folder / "p1.npy", np.zeros(3))
    released.add("p3.csv", 10)
    cohort = released.run(rate_hz=100, timezone="UTC")
    assert before.items() <= finished(released).items() and list(cohort.failures) == ["p1.npy"]
    assert column(released, "gaitcore_version") == ["0.1.0", gc.__version__]
    assert column(released, "steps", "days.csv")[0] == "25"
    loaded = cohort.load("p1.npy")
    assert loaded.summary == old.summary
    assert all(getattr(loaded, name).equals(getattr(old, name)) for name in FIRST_TABLES)
    seconds = cohort.dataset("seconds").to_table(columns=["file", "asleep"])
    assert seconds["file"].to_pylist().count("p1.npy") == 20


def test_a_released_cohort_is_brought_up_to_date(released):
    np.save(released.folder / "p1.npy", gc.simulate(20).xyz)
    cohort = released.run(rate_hz=100)
    assert len(cohort.load("p1.npy").hours) == 1 and "gaitcore's version" in cohort.warnings[0]


def test_a_users_file_under_a_new_sheets_name_is_not_overwritten(released):
    released.add("p1.npy", 2)
    (released.out / "quality.csv").write_text("mine")
    with pytest.raises(gc.InputError, match=r"already holds quality\.csv"):
        released.run()
    assert gc.load_cohort(released.out).summary["steps"][0].as_py() == 25
