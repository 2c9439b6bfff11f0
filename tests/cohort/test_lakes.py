"""Many people in one table, a person in many files, and cohorts at URLs."""

import uuid

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import gaitcore as gc
from gaitcore.cohort import summarize_cohort

RATE_HZ = 25
START = np.datetime64("2024-06-01T12:00:00", "ms")


def rows_of(person, duration_s):
    xyz = gc.simulate(duration_s, RATE_HZ).xyz
    times = START + np.arange(len(xyz)) * np.timedelta64(40, "ms")
    return pa.table(
        {"id": [person] * len(xyz), "time": times, **dict(zip("xyz", xyz.T, strict=True))}
    )


PEOPLE = {"007": rows_of("007", 40), "a/b": rows_of("a/b", 60), "=p3": rows_of("=p3", 80)}
MIXED = pa.concat_tables(PEOPLE.values()).sort_by("time")


@pytest.fixture(scope="module")
def steps():
    found = {k: gc.analyze(v.drop_columns("id")).summary["steps"] for k, v in PEOPLE.items()}
    assert len(set(found.values())) == 3
    return found


def steps_in(cohort):
    assert cohort.failures == {}
    return {row["id"]: row["steps"] for row in cohort.summary.to_pylist()}


def as_parquet(folder):
    pq.write_table(pa.concat_tables(PEOPLE.values()), folder / "all.parquet")
    return folder / "all.parquet"


def as_csv(folder):
    MIXED.to_pandas().to_csv(folder / "all.csv", index=False)
    return folder / "all.csv"


def as_hive(folder):
    options = {"format": "parquet", "partitioning": ["id"], "partitioning_flavor": "hive"}
    ds.write_dataset(MIXED, folder / "lake", **options)
    return folder / "lake"


KINDS = {
    "parquet": as_parquet,
    "csv": as_csv,
    "hive": as_hive,
    "pandas": lambda _: MIXED.to_pandas(),
    "stream": lambda _: MIXED.to_reader(500),
    "polars": lambda _: pytest.importorskip("polars").from_arrow(MIXED).lazy(),
    "duckdb": lambda _: pytest.importorskip("duckdb").from_arrow(MIXED),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_person_of_a_table_gets_what_they_get_alone(kind, steps, tmp_path, analysed):
    pytest.importorskip("pandas")
    cohort = gc.analyze_cohort(KINDS[kind](tmp_path), tmp_path / "out", by="id", progress=False)
    assert steps_in(cohort) == steps
    assert cohort.persons["id"].to_pylist() == sorted(PEOPLE)
    assert not list((tmp_path / "out").glob(".partial/*"))


def test_only_the_person_whose_rows_changed_is_analysed_again(study, analysed):
    options = {"by": "id", "subjects": study.subjects("id,weight_kg,group\n7,61,x\nlost,70,y\n")}
    gc.analyze_cohort(MIXED, study.out, progress=False, **options)
    longer = pa.concat_tables((PEOPLE | {"a/b": rows_of("a/b", 70)}).values())
    cohort = gc.analyze_cohort(longer, study.out, progress=False, **options)
    assert analysed == ["a/b"]
    persons = {row["id"]: row for row in cohort.persons.to_pylist()}
    assert (persons["007"]["weight_kg"], persons["lost"]["reason"]) == (61, "no recording")


@pytest.mark.parametrize("dated", ["", "date=2024-06-0{}/"])
def test_the_files_in_a_subjects_folder_are_one_recording(study, steps, analysed, dated):
    for name, person in (("p01", "=p3"), ("p02", "007")):
        for part in range(2):
            path = study.folder / f"subject={name}" / f"{dated.format(part)}part-{9 + part}.parquet"
            path.parent.mkdir(parents=True, exist_ok=True)
            pq.write_table(PEOPLE[person].drop_columns("id")[600 * part : 600 + 9999 * part], path)
    (study.folder / "_SUCCESS").touch()
    cohort = study.run()
    assert steps_in(cohort) == {"p01": steps["=p3"], "p02": steps["007"]}
    assert len(cohort.persons) == 2 and cohort.warnings == []


@pytest.fixture(params=["memory", "s3"])
def lake(request):
    """A file system, and the URL of an empty folder in it."""
    if request.param == "s3":
        request.getfixturevalue("s3")
    url = f"{request.param}://lake/{uuid.uuid4().hex}"
    return pytest.importorskip("fsspec").url_to_fs(url)[0], url


def test_a_cohort_is_read_from_and_written_to_a_url(lake, steps, tmp_path, monkeypatch):
    system, url = lake
    monkeypatch.chdir(tmp_path)
    for name, person in (("site/p1", "007"), ("p2", "a/b")):
        with system.open(f"{url}/raw/{name}.parquet", "wb") as file:
            pq.write_table(PEOPLE[person].drop_columns("id"), file)
    system.pipe_file(f"{url}/subjects.csv", b"id,group\np1,x\np2,y\n")
    options = {"subjects": f"{url}/subjects.csv", "workers": 1, "progress": False}
    options["tables"] = "minutes"
    cohort = gc.analyze_cohort(f"{url}/raw", f"{url}/out", **options)
    assert steps_in(cohort) == {"p1": steps["007"], "p2": steps["a/b"]}
    again = gc.analyze_cohort(f"{url}/raw", f"{url}/out", **options)
    assert again.manifest["counts"] == {"analysed": 0, "reused": 2, "failed": 0}
    summarize_cohort(f"{url}/out", min_wear_h=0, progress=False)
    loaded = gc.load_cohort(f"{url}/out")
    assert loaded.persons.select(["group", "included"]).to_pydict() == {
        "group": ["x", "y"],
        "included": [True, True],
    }
    assert loaded.dataset("minutes").count_rows() == 2
    assert not list(tmp_path.iterdir())


def test_a_glob_and_a_table_of_people_may_be_urls(lake, steps, tmp_path, analysed):
    system, url = lake
    for name, table in (("a/all", MIXED), ("b/p1", PEOPLE["007"].drop_columns("id"))):
        with system.open(f"{url}/{name}.parquet", "wb") as file:
            pq.write_table(table, file)
    cohort = gc.analyze_cohort(f"{url}/*/p*.parquet", tmp_path / "glob", progress=False)
    assert steps_in(cohort) == {"p1": steps["007"]}
    cohort = gc.analyze_cohort(f"{url}/a/all.parquet", tmp_path / "by", by="id", progress=False)
    assert steps_in(cohort) == steps
