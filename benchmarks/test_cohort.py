"""A cohort of day-long files: what a second worker gives, and what ten times the files cost."""

import os
import shutil

import pytest

import gaitcore as gc
from benchmarks.scoreboard import best_time_s
from benchmarks.synthetic_files import write_cwa
from benchmarks.test_pipeline import run_process
from gaitcore.cohort.local import usable_cores

pytestmark = pytest.mark.skipif(os.name == "nt", reason="measures through the resource module")

N_FILES = 4


@pytest.fixture(scope="module")
def day_cwa(tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "day.cwa"
    write_cwa(path, 1)
    yield path
    path.unlink()


def linked_folder(recording, n_files, parent):
    """Every file is a link to one recording, so it comes from the page cache, not the disk."""
    folder = parent / f"{n_files}_files"
    folder.mkdir()
    for number in range(n_files):
        os.symlink(recording, folder / f"{number}.cwa")
    return folder


def run_cohort(folder, n_workers, *options):
    """Run the command afresh; return the steps per file, the peak MB and the bytes written."""
    out = folder.with_name("out")
    command = ("cohort", folder, "--out", out, "--workers", n_workers, *options)
    _, peak_mb = run_process("-m", "gaitcore", *command)
    steps = gc.load_cohort(out).summary["steps"].to_pylist()
    n_bytes = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
    shutil.rmtree(out)
    return steps, peak_mb, n_bytes


def children_cpu_s():
    times = os.times()
    return times.children_user + times.children_system


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_two_workers(race, day_cwa, tmp_path):
    folder = linked_folder(day_cwa, 10 * N_FILES, tmp_path)
    (by_two, *_), (by_one, *_) = race(
        "gaitcore cohort, 2 workers",
        f"{10 * N_FILES} day-long .cwa files, whole process",
        lambda: run_cohort(folder, 2),
        lambda: run_cohort(folder, 1),
        peer_name="1 worker",
        target=1.7,
        signal_s=10 * N_FILES * 86_400,
        rounds=2,
        peer_rounds=2,
    )
    assert by_two == by_one


def test_ten_times_the_files(measured, day_cwa, tmp_path):
    few, many = (linked_folder(day_cwa, n, tmp_path) for n in (N_FILES, 10 * N_FILES))
    few_s, (few_steps, few_mb, _) = best_time_s(lambda: run_cohort(few, 1), 2)
    many_s, (many_steps, many_mb, _) = best_time_s(lambda: run_cohort(many, 1))
    assert many_steps == 10 * few_steps
    work = f"{10 * N_FILES} files / for {N_FILES}"
    measured("gaitcore cohort", f"time for {work}", many_s / few_s, "x", at_most=11)
    measured("gaitcore cohort", f"peak memory for {work}", many_mb / few_mb, "x", at_most=1.2)


def test_the_cost_of_a_week(measured, tmp_path):
    """The figures from which docs/cohorts.md works out a large cohort."""
    week = tmp_path / "week.cwa"
    write_cwa(week, 7)
    folder = linked_folder(week, 3, tmp_path)
    before_s = children_cpu_s()
    steps, peak_mb, n_bytes = run_cohort(folder, 1)
    cpu_s = children_cpu_s() - before_s
    fewer_steps, _, fewer_bytes = run_cohort(folder, 1, "--tables", "minutes,days")
    assert fewer_steps == steps
    for work, value, unit in (
        ("CPU time per week of .cwa", cpu_s / 3, "s"),
        ("peak memory of a worker on a week", peak_mb, "MB"),
        ("size of that week", week.stat().st_size / 1e6, "MB"),
        ("written per week", n_bytes / 3e6, "MB"),
        ("written per week, minutes and days only", fewer_bytes / 3e6, "MB"),
    ):
        measured("gaitcore cohort", work, value, unit)
    week.unlink()
