"""The sheet of persons, and `summarize`. The days are simulated."""

import re
import shutil
import warnings

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import ROOT, codes, run_gaitcore

import gaitcore as gc
from gaitcore.cohort import local, summarize_cohort
from gaitcore.cohort.persons import _four_means

pd = pytest.importorskip("pandas")

RATE_HZ = 5
HOUR = 3600 * RATE_HZ
START = pd.Timestamp("2024-03-28 12:00")  # a Thursday; London's clocks go forward on the Sunday
SEGMENTS = {"work": ("09:00", "17:00"), "night": ("22:00", "06:00")}
BEHAVIOURS = ("sleep", "sedentary", "light", "moderate", "vigorous")
# Each file's id, visit, and first and last hour of the same four days.
FILES = {
    "whole": ("whole", 1, 0, 96),
    "early": ("overlap", 1, 0, 60),
    "late": ("overlap", 1, 24, 96),
    "until_night": ("split", 1, 0, 38),
    "from_night": ("split", 1, 38, 96),
    "again": ("whole", 2, 0, 18),
}


def run(folder, out, **options):
    subjects = folder.with_name("subjects.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local, "run_locally", lambda tasks, _: local.run_here(tasks))
        fixed = {"rate_hz": RATE_HZ, "placement": "wrist", "timezone": "Europe/London"}
        return gc.analyze_cohort(folder, out, subjects=subjects, progress=False, **fixed, **options)


def sheet(out, name="persons"):
    return pd.read_csv(out / f"{name}.csv")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study") / "raw"
    folder.mkdir()
    xyz = gc.simulate_days(4, RATE_HZ).xyz
    rows = ["file,id,visit,start,Study group (A/B),long,segments"]
    for file, (person, visit, first_h, end_h) in FILES.items():
        np.save(folder / f"{file}.npy", xyz[first_h * HOUR : end_h * HOUR])
        own = "dawn=04:00-06:00" * (file == "again")
        rows.append(f"{file},{person},{visit},{START + pd.Timedelta(hours=first_h)},=x,y,{own}")
    (folder / "broken.npy").touch()
    rows += ["broken,broken,1,,z,,", "lost,lost,1,,z,,"]
    folder.with_name("subjects.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def cohort(folder):
    return run(folder, folder.with_name("out"), min_days=3)


@pytest.fixture(scope="module")
def persons(cohort):
    return sheet(cohort.folder).set_index(["id", "visit"])


@pytest.fixture
def copy(cohort, tmp_path):
    return shutil.copytree(cohort.folder, tmp_path / "out")


def test_nobody_is_dropped(persons):
    assert persons["reason"].fillna("").to_dict() == {
        ("broken", 1): "no file could be analysed",
        ("lost", 1): "no recording",
        ("overlap", 1): "",
        ("split", 1): "",
        ("whole", 1): "",
        ("whole", 2): "fewer than 3 valid days",
    }
    assert persons["included"].tolist() == [False, False, True, True, True, False]
    assert persons["study_group_a_b"].tolist() == ["z", "z", *["'=x"] * 4]


@pytest.mark.parametrize("person", ["overlap", "split"])
def test_several_files_give_what_one_gives(cohort, persons, person):
    own, whole = persons.loc[person, 1], persons.loc["whole", 1]
    assert own["overlap_h"] == (36 if person == "overlap" else 0)
    assert ("overlap" in str(own["review"])) == (person == "overlap")
    for name in ("days", "valid_days", "valid_weekend_days", "nights", "complete_nights"):
        assert own[name] == whole[name] > 0, name
    assert own["waking_day_count"] == 3
    assert own.drop("review").isna().to_dict() == whole.drop("review").isna().to_dict()
    assert "few_days" not in str(own["review"])
    figures = [name for name in persons if re.search("_per_|_mean|^sleep|^top|^l5|^inter", name)]
    figures = [name for name in figures if not re.search("night_|bout|break|l5_start", name)]
    assert own[figures].dropna().to_dict() == pytest.approx(
        whole[figures].dropna().to_dict(), rel=0.03, abs=0.2
    )


def test_the_means_are_those_of_the_days_and_nights(cohort, persons):
    own, result = persons.loc["whole", 1], cohort.load("whole.npy")
    days, nights = result.days.to_pandas(), result.nights.to_pandas()
    for name in (name for name in result.summary if re.search("_per_|^peak|^top|^l5_mg$", name)):
        assert own[name] == pytest.approx(result.summary[name] or 0, abs=1e-5) or pd.isna(own[name])
        assert pd.isna(own[name]) == (result.summary[name] is None), name
    weekday, weekend = days[days["valid"]].groupby("weekend")["over_40mg_min"].mean()
    assert [own[f"over_40mg_min_{each}"] for each in ("wkday", "wkend", "wtd")] == pytest.approx(
        [weekday, weekend, (5 * weekday + 2 * weekend) / 7]
    )
    onset_h = nights["time"].dt.hour + nights["time"].dt.minute / 60
    assert own["sleep_onset_h"] == pytest.approx(((onset_h + 12) % 24).mean() + 12, abs=0.02)
    assert 2 < own["sleep_midpoint_h"] < 4 and 6 < own["waking_h"] < 8
    assert own["night_efficiency_pct"] == pytest.approx(nights["efficiency_pct"].mean())


def test_clock_times_are_averaged_as_directions():
    hours, is_weekend = np.array([23.0, 1.0, 2.0, 4.0]), np.array([False, False, True, True])
    means = _four_means(hours, (np.ones(4, bool), ~is_weekend, is_weekend), is_clock=True)
    assert (means["wkday"], means["wkend"]) == (0, 3)
    assert (means["mean"], means["wtd"]) == pytest.approx((1.5, 6 / 7), abs=0.03)


def test_a_day_has_1440_minutes_though_the_clocks_change(cohort, persons):
    assert 23 in sheet(cohort.folder, "days")["day_length_h"].tolist()
    for kind in ("valid_day", "weekday", "weekend_day", "weighted_day"):
        total_min = persons[[f"{each}_per_{kind}_min" for each in BEHAVIOURS]].sum(axis=1)
        assert total_min[persons["included"]].tolist() == pytest.approx([1440] * 3, abs=1e-4)


def test_every_sheet_goes_into_stata(cohort, tmp_path):
    frames = {path.name: pd.read_csv(path) for path in cohort.folder.glob("*.csv")}
    frames["persons.parquet"] = cohort.persons.to_pandas()
    for name, frame in frames.items():
        assert all(len(each) <= 32 for each in frame) and frame.columns.is_unique, name
        with warnings.catch_warnings():
            # In the released sheets, a field keeps its name.
            warnings.simplefilter("error" if "persons" in name else "ignore")
            frame.to_stata(tmp_path / "sheet.dta")
    texts = frames["summary.csv"].filter(regex="^warnings").fillna("").astype(str).sum(axis=1)
    assert texts.tolist() == [each or "" for each in cohort.summary["warnings"].to_pylist()]


def test_every_table_has_the_id(cohort):
    for name in cohort.manifest["tables"]:
        rows = cohort.dataset(name).to_table(columns=["file", "id"]).group_by(["file", "id"])
        assert all(FILES[r["file"][:-4]][0] == r["id"] for r in rows.aggregate([]).to_pylist())


def contents(out):
    found = {path.name: path.read_text() for path in (*out.glob("*.csv"), out / "methods.md")}
    found |= {path.name: path.read_bytes() for path in out.glob("pages/*")}
    for name in ("days", "segments", "waking_days"):
        found[name] = [pq.read_table(path) for path in sorted(out.glob(f"tables/{name}/*"))]
    return found


def test_summarize_gives_what_a_fresh_run_gives_and_goes_back(folder, cohort, copy, tmp_path):
    rules = {"min_wear_h": 16, "segments": SEGMENTS, "min_days": 2, "min_weekend_days": 1}
    fresh = run(folder, tmp_path / "fresh", **rules)
    moved = folder.rename(folder.with_name("away"))
    try:
        again = summarize_cohort(copy, progress=False, **rules)
    finally:
        moved.rename(folder)
    expected, found = contents(fresh.folder), contents(copy)
    assert [name for name in expected if found[name] != expected[name]] == []
    assert again.load("whole.npy").summary == fresh.load("whole.npy").summary
    assert (copy / "report.html").read_text() == (fresh.folder / "report.html").read_text()
    persons = sheet(copy).set_index(["id", "visit"])
    assert persons.loc["whole", "valid_days"].tolist() == [3, 0]
    assert persons.loc["whole", "seg_dawn_count"].tolist() == [0, 1]
    assert persons["seg_work_steps"]["overlap", 1] == pytest.approx(
        persons["seg_work_steps"]["whole", 1], rel=0.01
    )

    # The cohort's own command needs no new analysis either.
    back = run(folder, copy, min_days=3)
    assert back.manifest["counts"]["analysed"] == 0
    expected, found = contents(cohort.folder), contents(copy)
    assert [name for name in expected if found[name] != expected[name]] == []


def test_summarize_says_which_table_it_needs(copy):
    for name in ("epochs", "minutes"):
        shutil.rmtree(copy / "tables" / name)
        if name == "epochs":
            done = summarize_cohort(copy, segments="work=9-17", progress=False)
            assert "epochs" in done.notices[codes(done).index("tables_lacking")].text
            work = sheet(copy, "segments").query("segment == 'work'")
            assert work["steps"].notna().all() and work["over_40mg_min"].isna().all()
    before = contents(copy)
    with pytest.raises(gc.InputError, match="the table minutes"):
        summarize_cohort(copy, min_wear_h=20)
    assert contents(copy) == before
    summarize_cohort(copy, min_days=1, progress=False)
    assert sheet(copy).set_index("id").loc["overlap", ["days", "nights"]].tolist() == [5, 4]


def test_the_command_changes_one_rule_and_keeps_the_rest(copy):
    done = run_gaitcore("summarize", copy, "--min-weekend-days", "3")
    assert done.returncode == 0 and "0 included and 6 left out" in done.stderr
    reasons = sheet(copy).query("id == 'whole'")["reason"].tolist()
    assert reasons == ["fewer than 3 valid weekend days", "fewer than 3 valid days"]


@pytest.mark.parametrize("release", "12")
def test_a_released_cohort_is_summarized_and_keeps_its_results(release, tmp_path):
    out = shutil.copytree(ROOT / "tests/stored" / release / "cohort", tmp_path / "out")
    before = {
        path: path.read_bytes() for path in (*out.glob("tables/*/*"), *out.glob("recordings/*"))
    }
    steps = gc.load_cohort(out).summary["steps"].to_pylist()
    for min_wear_h, n_valid in ((0, 1), (10, 0)):
        done = summarize_cohort(out, min_wear_h=min_wear_h, segments="all=0-24", progress=False)
        assert done.persons["id"].to_pylist() == ["p1", "p2"]
        assert done.persons["valid_days"].to_pylist() == [n_valid, 0]
        assert done.persons["steps_per_valid_day"][0].as_py() == (steps[0] if n_valid else None)
        assert done.summary["steps"].to_pylist() == steps and list(done.failures) == ["p2.csv"]
    assert {path: path.read_bytes() for path in before} == before


def test_a_damaged_or_foreign_table_does_not_load(copy):
    cohort = gc.load_cohort(copy)
    own, other = (next(copy.glob(f"tables/minutes/{name}-*")) for name in ("whole", "early"))
    sound = own.read_bytes()
    places = np.random.default_rng(0).integers(len(sound), size=5)
    flipped = (sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :] for at in places)
    for content in (*flipped, other.read_bytes()):
        own.write_bytes(content)
        for use in (lambda: cohort.load("whole.npy"), lambda: cohort.dataset("minutes")):
            with pytest.raises(gc.InputError, match="damaged"):
                use()
    own.write_bytes(sound)
    shutil.copy(other, own.with_name("stray.parquet"))
    with pytest.raises(gc.InputError, match=r"stray\.parquet is no result"):
        cohort.dataset("minutes")


def test_the_methods_say_what_was_used(cohort):
    text = cohort.methods_text()
    own = cohort.load("whole.npy").methods_text()
    assert "doi:10.1371/journal.pone.0061691" in own and "Inclusion" not in own
    choi = gc.analyze(gc.simulate(60), non_wear="choi", min_wear_h=16).methods_text()
    assert "Choi" in choi and "16 hours" in choi and "pone.0061691" not in choi
    assert text in (cohort.folder / "methods.md").read_text("utf-8")
    for words in ("6 recordings", gc.__version__, "10 hours", "3 valid days, which 3 of 6 met"):
        assert words in text
