"""A real `dask scheduler`, which cannot import gaitcore, and two workers, on loopback."""

import dataclasses
import os
import socket
import subprocess
import sys

import pytest
from support import run_gaitcore

import gaitcore as gc
from gaitcore.cohort import cluster
from gaitcore.cohort.inputs import check_request, settle_inputs

distributed = pytest.importorskip("distributed")

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_WITHOUT_GAITCORE = (
    "import runpy, sys; sys.modules['gaitcore'] = None; runpy.run_module('dask', {}, '__main__')"
)


@pytest.fixture
def client(mishaps):
    home = mishaps.folder
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    processes = []

    def start(*arguments):
        program = ["-c", _WITHOUT_GAITCORE] if arguments[0] == "scheduler" else ["-m", "dask"]
        command = [sys.executable, *program, *arguments, *_LOOPBACK]
        command += ["--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=home, env=environment))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--local-directory", home)
        path = str(home / "scheduler.json")
        with distributed.Client(scheduler_file=path, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def test_a_cluster_gives_what_one_machine_gives(study, client, mishaps, analysed):
    for number in range(4):
        study.add(f"site{number}/p.csv", 20 + number, "2024-06-01T12:00:00")
    (study.folder / "empty.cwa").touch()
    gc.FuzzyPace().save(study.root / "pace.json")
    subjects = study.subjects("file,weight,timezone\nsite1/p.csv,61,Asia/Tokyo\n")
    study.run(subjects=subjects, pace_model=study.root / "pace.json")
    locally = study.stored()

    # Every path is relative, and the workers have another working directory.
    study.out = study.root / "remote"
    arguments = [
        "--out",
        "remote",
        "--subjects",
        "subjects.csv",
        "--pace-model",
        "pace.json",
        "--scheduler",
    ]
    address = client.scheduler.address
    done = run_gaitcore("cohort", study.folder.name, *arguments, address, cwd=study.root)
    assert done.returncode == 3, done.stderr
    assert study.stored() == locally

    # Rows that are mixed are set apart under --out, where the workers find them.
    xyz = gc.simulate(40, 25).xyz
    table = {"id": [1, 2] * len(xyz), **dict(zip("xyz", xyz.repeat(2, axis=0).T, strict=True))}
    options = {"by": "id", "rate_hz": 25, "scheduler": client, "progress": False}
    cohort = gc.analyze_cohort(table, study.root / "by", **options)
    assert cohort.summary["steps"].to_pylist() == [gc.analyze(xyz, 25).summary["steps"]] * 2

    study.add("kills_once.csv", 10)
    study.add("kills_always.csv", 10)
    cohort = study.run(scheduler=client, subjects=subjects, pace_model=study.root / "pace.json")
    assert mishaps.victim("kills_once.csv")
    assert cohort.manifest["counts"] == {"analysed": 1, "reused": 4, "failed": 2}
    assert "its worker died 2 times" in cohort.failures["kills_always.csv"]
    assert client.status == "running"

    inputs = settle_inputs(check_request(study.folder, study.out, {}, pattern="site0/*"))
    (task,) = inputs.tasks(study.root / "only on this machine")
    with pytest.raises(gc.InputError, match="shared file system"):
        list(cluster.run_on_cluster([task], client))
    with pytest.raises(gc.InputError, match="install one version"):
        list(cluster.run_on_cluster([dataclasses.replace(task, version="0")], client))
    client.run(exec, "import sys; sys.modules['gaitcore.cohort.task'] = None")
    with pytest.raises(gc.InputError, match="a Dask worker cannot load gaitcore"):
        list(cluster.run_on_cluster([task], client))


def test_a_scheduler_that_does_not_answer_is_named(study, monkeypatch):
    study.add("a.csv", 2)
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(gc.InputError, match="no Dask scheduler answers"):
            study.run(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(gc.InputError, match="must be an address"):
        study.run(scheduler=8786)
    assert not study.out.exists()


def test_a_file_that_waited_behind_a_killer_is_not_blamed(study, client):
    # With one worker, both tasks are on it each time that it dies.
    client.retire_workers([next(iter(client.nthreads()))], close_workers=True)
    study.add("kills_always.csv", 10)
    study.add("sound.csv", 2)
    study.run(scheduler=client)
    assert study.statuses() == {"kills_always.csv": "failed", "sound.csv": "ok"}


def test_a_scheduler_without_workers_says_so_and_waits_for_one(study, monkeypatch):
    study.add("a.csv", 2)
    said = []
    places = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": study.root}
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **places) as idle:

        def start_a_worker(text, **_):
            said.append(text)
            idle.scale(1)

        monkeypatch.setattr(cluster, "print", start_a_worker, raising=False)
        assert not study.run(scheduler=idle.scheduler_address).failures
        assert len(said) == 1 and f"dask worker {idle.scheduler_address}" in said[0]
