"""A result's folder holds one result, and costs the user no file."""

import csv
import os
import shutil
import subprocess
import sys
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.cli.output import check_out, write_files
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


def test_a_flipped_bit_or_another_result_s_table_never_loads(tmp_path, rng):
    analysed(60).save(tmp_path)
    analysed(61).save(tmp_path / "other")
    path = tmp_path / "seconds.parquet"
    sound = np.fromfile(path, np.uint8)
    for at in rng.integers(0, len(sound), 30):
        (sound ^ (np.arange(len(sound)) == at) * np.uint8(4)).tofile(path)
        with pytest.raises(gc.InputError, match=r"seconds.parquet is damaged"):
            gc.load(tmp_path)
    shutil.copy(tmp_path / "other" / "seconds.parquet", path)
    with pytest.raises(gc.InputError, match="another result's"):
        gc.load(tmp_path)


def test_other_readers_can_verify_the_pages_and_get_the_declared_types(tmp_path):
    analysed(60, start="2024-01-01T09:00", timezone="Asia/Seoul").save(tmp_path)
    path = tmp_path / "seconds.parquet"
    expected = analysed(60, start="2024-01-01T09:00", timezone="Asia/Seoul").seconds
    assert pq.read_table(path) == expected
    column = pq.read_metadata(path).row_group(0).column(expected.column_names.index("isvm"))
    data = bytearray(path.read_bytes())
    data[column.data_page_offset + column.total_compressed_size - 1] ^= 1
    path.write_bytes(data)
    with pytest.raises(OSError, match="CRC"):
        pq.read_table(path, page_checksum_verification=True)


def test_the_report_goes_with_the_result_that_it_shows(tmp_path):
    pytest.importorskip("jinja2")
    first, second = analysed(5), analysed(6)
    write_files(first, tmp_path)
    gc.load(tmp_path).save(tmp_path)
    assert (tmp_path / "report.html").exists()
    second.save(tmp_path)
    assert not (tmp_path / "report.html").exists()
    gc.write_report(first, tmp_path / "report.html")
    first.save(tmp_path)
    assert (tmp_path / "report.html").exists()


def test_a_save_that_stops_anywhere_leaves_the_old_result_or_the_new(tmp_path, monkeypatch):
    pytest.importorskip("jinja2")
    old, new, found = analysed(5), analysed(6), set()
    write_files(old, tmp_path / "old")
    for n_calls in count():
        folder, calls = shutil.copytree(tmp_path / "old", tmp_path / str(n_calls)), count()

        def dying(method, calls=calls, n_calls=n_calls):
            # As after a kill, nothing works from then on, so nothing is cleared up either.
            return lambda *a, **k: method(*a, **k) if next(calls) < n_calls else sys.exit()

        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            for name in ("replace", "unlink", "rmdir", "write_bytes"):
                patch.setattr(Path, name, dying(getattr(Path, name)))
            write_files(new, folder)
            sys.exit(found.add("whole"))
        loaded = gc.load(folder)
        assert len(loaded.seconds) == loaded.summary["duration_s"]
        found.add(len(loaded.seconds))
        if (folder / "summary.json").exists() and (folder / "report.html").exists():
            is_old = [
                (folder / name).read_bytes() == (tmp_path / "old" / name).read_bytes()
                for name in ("summary.json", "report.html", "seconds.parquet")
            ]
            assert len(set(is_old)) == 1
        (folder / f".{32 * 'a'}.partial").write_text("as an earlier release left them")
        old.save(folder)
        assert list(folder.glob(".*")) == []
        if "whole" in found:
            break
    assert found == {5, 6, "whole"}


def test_a_result_is_saved_at_a_url(tmp_path, monkeypatch):
    pytest.importorskip("fsspec")
    monkeypatch.chdir(tmp_path)
    url = f"memory://{tmp_path.name}/result"
    analysed(5).save(url, csv=True)
    analysed(7).save(url)
    assert gc.load(url).seconds == analysed(7).seconds
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(gc.InputError, match="not a URL"):
        gc.FuzzyPace().save("memory://pace.json")


def test_a_long_gap_is_written_in_parts_and_read_back_whole(tmp_path):
    time_s = np.arange(6000) / 100 + 5 * 86_400 * (np.arange(6000) >= 3000)
    stored, held = (gc.analyze(gc.simulate(60).xyz, time_s=time_s) for _ in range(2))
    stored.save(tmp_path)
    loaded = gc.load(tmp_path)
    assert loaded.seconds == held.seconds and loaded.minutes == held.minutes
    np.testing.assert_array_equal(loaded.seconds["time_s"], np.arange(5 * 86_400 + 60))
    assert loaded.seconds["enmo_mg"].null_count == 5 * 86_400
    assert held.seconds.get_total_buffer_size() < loaded.seconds.get_total_buffer_size() / 5
