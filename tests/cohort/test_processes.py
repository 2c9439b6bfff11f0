"""Real worker processes, and what befalls them."""

import json
import subprocess
import sys

import pytest
from support import run_gaitcore

import gaitcore as gc

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")


def test_the_command_goes_on_past_bad_files_and_killed_workers(study, mishaps):
    for name in ("a.csv", "kills_once.csv", "kills_always.csv"):
        study.add(name, 10)
    (study.folder / "empty.cwa").touch()
    study.subjects("file,weight\na.csv,61\nnobody.csv,70\n")
    arguments = [
        "--out",
        "out",
        "--subjects",
        "subjects.csv",
        "--workers",
        "2",
        "--weight",
        "80",
        "--units",
        "g",
    ]
    done = run_gaitcore("cohort", study.folder.name, *arguments, cwd=study.root)

    assert done.returncode == 3 and "Traceback" not in done.stderr
    assert done.stdout.startswith("4 recordings: 2 ok")
    assert "match no file: nobody.csv" in done.stderr and "failed: empty.cwa: it is" in done.stderr
    assert mishaps.victim("kills_once.csv")
    rows = {row["file"]: row for row in study.sheet()}
    assert (rows["a.csv"]["weight_kg"], rows["kills_once.csv"]["weight_kg"]) == ("61", "80")
    assert "its worker died 3 times" in rows["kills_always.csv"]["error"]


@posix
def test_a_killed_script_leaves_no_worker_and_its_work_goes_on(study, mishaps, analysed):
    psutil = pytest.importorskip("psutil")
    study.add("a.csv", 20)
    study.add("hangs_once.csv", 10)
    # It has no `if __name__ == "__main__"`, which multiprocessing would need.
    script = study.root / "script.py"
    script.write_text("import sys, gaitcore\ngaitcore.analyze_cohort(*sys.argv[1:], workers=1)\n")
    with subprocess.Popen([sys.executable, script, study.folder, study.out]) as parent:
        try:
            worker = psutil.Process(mishaps.victim("hangs_once.csv"))
            assert worker.environ()["OMP_NUM_THREADS"] == "1"
            with pytest.raises(gc.InputError, match="another run"):
                study.run()
        finally:
            parent.kill()

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    mishaps.wait_until(has_ended, timeout_s=30)
    assert not json.loads((study.out / "cohort.json").read_text())["finished"]
    assert not study.run().failures and analysed == ["hangs_once.csv"]


@posix
def test_a_write_that_fails_in_a_worker_is_one_line(study, analysed):
    import resource

    study.add("a.csv", 300)

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    done = run_gaitcore("cohort", study.folder, "--out", study.out, preexec_fn=limit_file_size)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1
    assert "cannot write under" in done.stderr
    assert study.stored() == {}
    assert not study.run().failures
