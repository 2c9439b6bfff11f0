import errno
import os
import shutil
import sys

import pytest

import gaitcore as gc
from gaitcore.cohort import receipts, task
from gaitcore.cohort.layout import Layout


@pytest.fixture
def done(study, analysed):
    for name in ("a.csv", "b.csv"):
        study.add(name, 10)
    study.run()
    return study


def test_a_second_run_analyses_nothing_and_writes_the_same(done, analysed):
    before = done.stored()
    os.chmod(done.folder / "a.csv", 0o444)
    done.folder = done.folder.rename(done.root / "moved")
    done.out = shutil.copytree(done.out, done.root / "copy", copy_function=shutil.copyfile)
    assert done.run().manifest["counts"] == {"analysed": 0, "reused": 2, "failed": 0}
    assert analysed == [] and done.stored() == before


def test_inputs_are_not_touched(study, analysed):
    path = study.add("a.csv", 10)
    before = path.read_bytes(), path.stat().st_mtime_ns, path.stat().st_ctime_ns
    study.run()
    assert (path.read_bytes(), path.stat().st_mtime_ns, path.stat().st_ctime_ns) == before
    assert list(study.folder.iterdir()) == [path]


def test_changed_and_new_inputs_are_analysed(done, analysed):
    done.add("b.csv", 20)
    done.add("c.csv", 5)
    assert done.run().summary["duration_s"].to_pylist() == [10, 20, 5]
    assert analysed == ["b.csv", "c.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no time of last change")
def test_a_change_that_keeps_the_size_and_the_time_is_noticed(done, analysed):
    path = done.folder / "a.csv"
    stat = path.stat()
    path.write_bytes(path.read_bytes().replace(b"x,y", b"y,x"))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    done.run()
    assert analysed == ["a.csv"]


def test_only_the_recordings_whose_settings_changed_are_analysed(done, analysed):
    done.run(subjects=done.subjects("file,weight,group\na,,x\nb,70,y\n"))
    assert analysed == ["b.csv"]
    cohort = done.run(subjects=done.subjects("file,group\nb,z\n"), weight_kg=70)
    assert analysed == ["a.csv"] and cohort.summary["group"].to_pylist() == [None, "z"]


def test_a_model_counts_by_its_content(done, analysed, monkeypatch):
    monkeypatch.chdir(done.root)
    for spread_sd, expected in ((3, 2), (3, 0), (2.5, 2)):
        gc.FuzzyPace(spread_sd=spread_sd).save("pace.json")
        assert not done.run(pace_model="pace.json").failures and len(analysed) == expected
    for spread_sd, expected in ((2, 2), (2, 0), (3, 2)):
        assert not done.run(pace_model=gc.FuzzyPace(spread_sd=spread_sd)).failures
        assert len(analysed) == expected


def test_another_version_analyses_everything_again(done, analysed, monkeypatch):
    monkeypatch.setattr(receipts, "__version__", "999")
    done.run()
    assert analysed == ["a.csv", "b.csv"]


@pytest.mark.parametrize("damage", [os.unlink, lambda path: os.truncate(path, 9)])
def test_damaged_results_are_made_again(done, analysed, damage):
    before, layout = done.stored(), Layout(done.out)
    damage(layout.table("steps", "a.csv"))
    damage(layout.receipt("b.csv"))
    done.run()
    assert analysed == ["a.csv", "b.csv"] and done.stored() == before


def test_pruning_removes_what_has_gone_or_now_fails(done):
    done.add("c.csv", 10)
    (done.folder / "a.csv").unlink()
    (done.folder / "b.csv").write_text("spoilt")
    done.run(prune=True)
    assert done.statuses() == {"b.csv": "failed", "c.csv": "ok"}
    assert [day["file"] for day in done.sheet("days.csv")] == ["c.csv"]
    left = [*done.out.glob("tables/*/*"), *done.out.glob("recordings/*")]
    assert {path.stem for path in left} == {Layout(done.out).receipt("c.csv").stem}


def test_a_full_disk_stops_the_run_and_keeps_what_is_finished(done, analysed, monkeypatch):
    done.add("c.csv", 20)
    done.add("d.csv", 5)
    sheet, write_parquet = done.sheet(), task.write_parquet

    def filling(parts, path):
        checksum = write_parquet(table := next(parts), path)
        if "d.csv" in table["file"].to_pylist() and "posture" in table.column_names:
            raise OSError(errno.ENOSPC, "full")
        return checksum

    with monkeypatch.context() as patch, pytest.raises(OSError, match="run the same command again"):
        patch.setattr(task, "write_parquet", filling)
        done.run()
    assert done.sheet() == sheet and not (done.out / ".partial").exists()
    with pytest.raises(gc.InputError, match="has not finished"):
        gc.load_cohort(done.out)
    assert not done.run().failures and analysed == ["d.csv"]


def test_tables_that_were_half_replaced_never_pass_for_finished(done, analysed, monkeypatch):
    before, replace = done.stored(), os.replace

    def interrupted(source, target):
        if target.parent.name == "days":
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", interrupted)
        done.run(weight_kg=70)
    done.run()
    assert analysed == ["a.csv"] and done.stored() == before


def test_a_second_run_at_once_is_refused(done):
    with Layout(done.out).claimed(), pytest.raises(gc.InputError, match="another run"):
        done.run()
    assert not gc.load_cohort(done.out).failures


def test_a_fault_in_gaitcore_spoils_one_row(done, monkeypatch):
    done.add("c.csv", 5)
    monkeypatch.setattr(task, "analyze", lambda path: 1 / 0)
    assert done.run().failures == {"c.csv": "unexpected ZeroDivisionError: division by zero"}


def test_progress_counts_files_and_gives_the_time_left(done, capsys):
    gc.analyze_cohort(done.folder, done.out, weight_kg=70)
    first, last = capsys.readouterr().err.splitlines()
    assert first.startswith("1 of 2 recordings, about ") and first.endswith(" left")
    assert last.startswith("2 of 2 recordings, in ")
