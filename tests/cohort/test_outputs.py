import json
import os
import re
import sys
from datetime import UTC, datetime
from html import escape

import pytest
from support import DATA, ROOT, needs_data

import gaitcore as gc
from gaitcore.cohort.columns import SUMMARY
from gaitcore.results.result import TABLES

pytestmark = pytest.mark.usefixtures("analysed")
posix_names = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's file names")

ZONES = {"a/p1.csv": "Europe/London", "b/p1.csv": "+05:30", "naive.csv": None, "no_clock.csv": None}


@pytest.fixture
def mixed(study):
    study.add("a/p1.csv", 40, "2024-03-31T00:59:40")
    study.add("b/p1.csv", 30, "2024-06-01T23:59:50")
    study.add("naive.csv", 20, "2024-06-01T12:00:00")
    study.add("no_clock.csv", 10)
    (study.folder / "bad.cwa").write_bytes(b"")
    rows = "file,timezone\n" + "".join(f"{file},{zone or ''}\n" for file, zone in ZONES.items())
    return study.run(subjects=study.subjects(rows), weight_kg=70)


def test_a_recording_comes_back_as_analyze_gives_it(study, mixed):
    for file, zone in ZONES.items():
        expected = gc.analyze(study.folder / file, timezone=zone, weight_kg=70)
        loaded = gc.load_cohort(study.out).load(file)
        assert loaded.summary == expected.summary
        assert all(getattr(loaded, name).equals(getattr(expected, name)) for name in TABLES)
    with pytest.raises(gc.InputError, match=r"no result for bad\.cwa: it is empty"):
        mixed.load("bad.cwa")


def test_the_sheets_hold_each_recordings_figures(study, mixed):
    rows = {row["file"]: row for row in study.sheet()}
    assert list(rows) == ["a/p1.csv", "b/p1.csv", "bad.cwa", "naive.csv", "no_clock.csv"]
    assert rows["bad.cwa"]["status"] == "failed" and rows["bad.cwa"]["steps"] == ""
    assert mixed.failures == {"bad.cwa": rows["bad.cwa"]["error"]}
    summary, row = mixed.load("a/p1.csv").summary, rows["a/p1.csv"]
    assert (row["status"], row["error"], row["timezone"]) == ("ok", "", "Europe/London")
    assert int(row["steps"]) == summary["steps"] > 50 and float(row["kcal"]) == summary["kcal"]
    assert float(row["slow_walk_s"]) == summary["pace_s"]["slow_walk"]
    days = [(day["file"], day["day"], day["date"]) for day in study.sheet("days.csv")]
    assert days[1:3] == [("b/p1.csv", "1", "2024-06-01"), ("b/p1.csv", "2", "2024-06-02")]
    assert days[-1] == ("no_clock.csv", "1", "")


def test_no_figure_of_the_summary_is_left_out(mixed):
    summary = mixed.load("naive.csv").summary
    figures = {name for name, value in summary.items() if not isinstance(value, dict | list)}
    assert figures - set(SUMMARY) <= {"name", "posture_s", "pace_s", "terrain_s"}


def test_every_column_is_documented():
    docs = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("cohorts.md", "columns.md")
    )
    assert [name for name in SUMMARY if f"`{name}`" not in docs] == []


def test_the_settings_and_the_version_are_recorded(study, mixed):
    manifest = json.loads((study.out / "cohort.json").read_text())
    assert manifest == mixed.manifest
    assert (manifest["version"], manifest["gaitcore_version"]) == (1, gc.__version__)
    assert manifest["settings"] == {"weight_kg": 70}
    assert manifest["counts"] == {"analysed": 4, "reused": 0, "failed": 1}


def test_time_is_the_wall_clock_and_time_utc_the_instant(mixed):
    rows = mixed.dataset("seconds").to_table(columns=["file", "time_s", "time", "time_utc"])
    times = {(r["file"], r["time_s"]): (r["time"], r["time_utc"]) for r in rows.to_pylist()}
    assert times["a/p1.csv", 19][0] == datetime(2024, 3, 31, 0, 59, 59)
    assert times["a/p1.csv", 20] == (datetime(2024, 3, 31, 2), datetime(2024, 3, 31, 1, tzinfo=UTC))
    assert times["b/p1.csv", 10] == (datetime(2024, 6, 2), datetime(2024, 6, 1, 18, 30, tzinfo=UTC))
    assert times["naive.csv", 0] == (datetime(2024, 6, 1, 12), None)
    assert times["no_clock.csv", 0] == (None, None)


@pytest.mark.parametrize("library", ["pandas", "polars", "duckdb"])
def test_each_table_opens_as_one_dataset(study, mixed, library):
    module = pytest.importorskip(library)
    for name in TABLES:
        folder = study.out / "tables" / name
        if library == "duckdb":
            query = f"select * from '{folder.as_posix()}/*.parquet'"
            files = [row[0] for row in module.sql(query).fetchall()]
        else:
            files = module.read_parquet(folder)["file"].to_list()
        assert sorted(files) == [f for f in ZONES for _ in range(len(getattr(mixed.load(f), name)))]


def test_fewer_tables_can_be_kept(study, mixed):
    cohort = study.run(tables="minutes, days", prune=True)
    assert {path.parent.name for path in study.out.glob("tables/*/*")} == {"minutes", "days"}
    with pytest.raises(gc.InputError, match="lacks the table seconds"):
        cohort.load("naive.csv")


def test_a_cohort_of_failures_still_has_its_columns(study):
    (study.folder / "bad.csv").write_text("no table here")
    assert study.run().summary.column_names == list(SUMMARY)
    assert study.statuses() == {"bad.csv": "failed"} and study.sheet("days.csv") == []


@posix_names
def test_odd_names_stay_text_and_apart(study):
    names = ["=1+1.csv", "+a.csv", "-a.csv", "@a.csv", " =a.csv", "_a.csv", "A.csv", "a.csv"]
    names += [
        '<i>a,"b"\n.csv',
        "k=v/a.csv",
        "歩行.csv",
        "n" * 250 + ".csv",
        os.fsdecode(b"\xe9.csv"),
    ]
    for name in names:
        study.add(name, 2)
    fields = 'file,=note,change,steps\na.csv,"=SUM(1,2)<i>",-2.5,many\n'
    cohort = study.run(subjects=study.subjects(fields))

    names[-1] = "\\xe9.csv"
    assert cohort.summary["file"].to_pylist() == sorted(names) and not cohort.failures
    assert set(cohort.dataset("days").to_table()["file"].to_pylist()) == set(names)
    for sheet in ("summary.csv", "days.csv"):
        assert {row["file"] for row in study.sheet(sheet)} == {f"'{n}" for n in names[:5]} | {
            *names[5:]
        }
    row = next(row for row in study.sheet() if row["file"] == "a.csv")
    assert (row["'=note"], row["change"], row["subject_steps"]) == ("'=SUM(1,2)<i>", "-2.5", "many")
    if (study.out / "report.html").exists():
        page = (study.out / "report.html").read_text("utf-8")
        assert "<i>" not in page and escape("=SUM(1,2)<i>") in page and "&lt;i&gt;a," in page


@posix_names
def test_the_folders_own_names_need_not_be_utf_8(study):
    study.add("a.csv", 2)
    study.folder = study.folder.rename(study.root / os.fsdecode(b"\xe9tude"))
    study.out = study.root / os.fsdecode(b"r\xe9sultats")
    assert study.run().load("a.csv").summary["duration_s"] == 2


def test_the_page_shows_distributions_quality_and_failures(study, mixed):
    pytest.importorskip("jinja2")
    page = (study.out / "report.html").read_text("utf-8")
    text = " ".join(re.sub("<.*?>", " ", page).split())
    steps = sorted(filter(None, mixed.summary["steps"].to_pylist()))
    assert f"Steps median {(steps[1] + steps[2]) / 2:.3g} " in text
    assert "Analysed 4 of 5 files" in text and "No valid day 4 of 4" in text
    assert "bad.cwa it is empty" in text
    bars = re.findall(r"<title>(\d+) of ", page)
    assert sum(map(int, bars)) == sum(map(int, re.findall(r"· n = (\d+)", text))) == 28


def test_without_the_plot_extra_the_tables_are_still_written(study, mixed, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert "gaitcore[plot]" in study.run().warnings[-1]
    assert len(study.sheet()) == 5 and not (study.out / "report.html").exists()


@needs_data
def test_real_device_files_share_one_schema(tmp_path):
    import pyarrow.parquet

    cohort = gc.analyze_cohort(DATA / "devices", tmp_path, pattern="*.gt3x", progress=False)
    assert len(cohort.summary) > 3 and not cohort.failures
    for name in TABLES:
        assert len(set(map(pyarrow.parquet.read_schema, cohort.dataset(name).files))) == 1
