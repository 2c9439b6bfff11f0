"""A result's folder holds one result, and costs the user no file."""

import csv
import os
import shutil
import subprocess
import sys
from datetime import datetime

import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.cli.output import check_out
from gaitcore.compat.results import FIRST_TABLES
from gaitcore.results.result import TABLES

FIRST = ROOT / "tests/stored/1"


def analysed(duration_s, **options):
    return gc.analyze(gc.simulate(duration_s).xyz, 100, **options)


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_earlier_persons_csv_files_do_not_stay(tmp_path):
    analysed(30, start="2024-01-01T09:00").save(tmp_path, csv=True)
    (tmp_path / "notes.csv").write_text("mine")
    (tmp_path / "days.csv").write_text("my,own\n1,2\n")
    analysed(10).save(tmp_path)
    assert len(rows_of(tmp_path / "seconds.csv")) == 10
    assert (tmp_path / "notes.csv").read_text() == "mine"
    assert rows_of(tmp_path / "days.csv") == [{"my": "1", "own": "2"}]


@pytest.mark.parametrize("name", ["summary.json", "steps.csv", "steps.parquet"])
def test_a_file_of_the_users_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(gc.InputError, match=f"{name} is not as gaitcore wrote it"):
        analysed(5).save(tmp_path, csv=True)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


@pytest.mark.parametrize("within", ["", "tables", "tables/days", "recordings"])
def test_a_cohorts_folder_is_refused(tmp_path, within):
    folder = shutil.copytree(FIRST / "cohort", tmp_path / "cohort")
    before = contents(folder)
    for write in (analysed(5).save, check_out):
        with pytest.raises(gc.InputError, match="holds a cohort's results"):
            write(folder / within)
    assert contents(folder) == before
    with pytest.raises(gc.InputError, match="load_cohort"):
        gc.load(folder)


def test_a_released_result_is_saved_over_a_newer_one_and_back(tmp_path):
    old = gc.load(FIRST / "result")
    analysed(5).save(tmp_path, csv=True)
    old.save(tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {"summary", *FIRST_TABLES}
    assert all(getattr(gc.load(tmp_path), name).equals(getattr(old, name)) for name in TABLES)
    analysed(5).save(tmp_path)
    assert len(gc.load(tmp_path).hours) == 1


@pytest.mark.parametrize("zone", ["+02:00", "-03:30", "Europe/London", "UTC"])
def test_times_in_csv_carry_their_offsets(tmp_path, zone):
    result = analysed(20, start="2024-03-31T00:59:50", timezone=zone)
    result.save(tmp_path, csv=True)
    written = [datetime.fromisoformat(row["time"]) for row in rows_of(tmp_path / "seconds.csv")]
    expected = result.seconds["time"].to_pylist()
    assert [each.isoformat() for each in written] == [each.isoformat() for each in expected]


def test_csv_needs_no_zone_database_on_the_system(tmp_path):
    code = (
        "import gaitcore as gc; gc.analyze(gc.simulate(5).xyz, 100, start='2024-07-01T09:00', "
        "timezone='Europe/London').save('out', csv=True)"
    )
    environment = os.environ | {"PYTHONTZPATH": "", "TZDIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    assert rows_of(tmp_path / "out/seconds.csv")[0]["time"] == "2024-07-01 09:00:00.000000+0100"
