"""What the cells of a subjects file or a diary mean, and whose they are."""

import gzip
import shutil

import pytest

import gaitcore as gc
from gaitcore.cohort.matching import FileIndex, IdIndex, compile_id_pattern, id_of
from gaitcore.cohort.subjects import read_subjects

pytestmark = pytest.mark.usefixtures("analysed")

START = "2024-06-01T12:00:00"


def read(study, headers, *rows):
    files = [f"p{i}.cwa" for i in range(len(rows))]
    lines = [f"{file};{row}" for file, row in zip(files, rows, strict=True)]
    path = study.subjects("\n".join([f"file;{headers}", *lines]))
    return read_subjects(path, FileIndex(files, (), study.folder, study.root), IdIndex({}))


@pytest.mark.parametrize(
    ("headers", "row", "expected"),
    [
        ("weight;weight_unit", "154;lb", {"weight_kg": 69.85}),
        ("Weight;Weight units", "154;Pounds", {"weight_kg": 69.85}),
        ("body mass;unit", "154;lbs.", {"weight_kg": 69.85}),
        ("weight_st;weight_kg", "11;70", {"weight_kg": 70}),
        ("mass;unit_of_weight", "70,5;KG", {"weight_kg": 70.5}),
        ("weight", "154 lb", {"weight_kg": 69.85}),
        ("weight", "11st 2lb", {"weight_kg": 70.76}),
        ("Weight in pounds", "154", {"weight_kg": 69.85}),
        ("Height (cm)", "172", {"height_m": 1.72}),
        ("height", "172", {"height_m": 1.72}),
        ("height", "1,72", {"height_m": 1.72}),
        ("height", "5 ft 10 in", {"height_m": 1.778}),
        ("height_in", "70", {"height_m": 1.778}),
        ("height;height_unit;weight", "70;in;80", {"height_m": 1.778, "weight_kg": 80}),
        ("placement", "Right hip", {"placement": "waist"}),
        ("placement", "lower back", {"placement": "waist"}),
        ("placement", "non-dominant wrist", {"placement": "wrist"}),
    ],
)
def test_units_and_words_are_understood(study, headers, row, expected):
    subjects = read(study, headers, row)
    assert (subjects.by_file["p0.cwa"].options, subjects.notices) == (expected, [])


@pytest.mark.parametrize(
    ("headers", "rows", "words"),
    [
        ("weight_kg;weight_unit", ["154;lb"], "both in kg and in lb"),
        ("weight;weight_unit", ["154;bags"], "not 'bags'"),
        ("weight;weight_unit", ["154;", "160;lb"], "no unit under weight_unit"),
        ("weight", ["70 kg 5"], "one amount"),
        ("start", ["09:00"], "has no date"),
        ("study_start", ["04/03/2024", "05/03/2024"], "day or the month first"),
    ],
)
def test_what_could_be_misread_fails_its_recording(study, headers, rows, words):
    assert words in read(study, headers, *rows).by_file["p0.cwa"].error


def test_a_height_that_cannot_be_used_is_reported_and_still_carried(study):
    subjects = read(study, "height", "67", "tall")
    assert [(each.options, each.error) for each in subjects.by_file.values()] == [({}, None)] * 2
    assert subjects.by_file["p0.cwa"].fields == {"height": "67"}
    assert "p0.cwa, p1.cwa" in subjects.notices[0].text and "height_in" in subjects.notices[0].text


def test_other_rows_settle_the_order_of_a_windows_dates(study):
    subjects = read(study, "study_start;study_end", "04/03/2024;13/03/2024 18:00")
    expected = {"study_start": "2024-03-04", "study_end": "2024-03-13 18:00:00"}
    assert subjects.by_file["p0.cwa"].options == expected


@pytest.mark.parametrize(
    "written", ["2024-05-25", "25/05/2024", "04/05/2024", "25 May 2024", "2024-05-25 00:00:00"]
)
def test_a_date_of_enrolment_leaves_the_devices_clock(study, written):
    study.add("a.csv", 2, START)
    cohort = study.run(subjects=study.subjects(f"File,Start\na,{written}\n"))
    (row,) = study.sheet()
    assert row["start"] == START and "not used" in row["warnings"] + "".join(cohort.warnings)


def test_a_replaced_clock_is_on_the_quality_list(study):
    study.add("a.csv", 2, START)
    study.run(subjects=study.subjects("file,start\na,2024-05-25 09:30\n"))
    (row,) = study.sheet("quality.csv")
    assert study.sheet()[0]["start"] == "2024-05-25T09:30:00"
    assert row["check"] == "clock" and "was replaced" in row["reason"]


@pytest.mark.parametrize(
    ("file", "pattern", "expected"),
    [
        ("site/P01_left wrist.bin", None, "P01_left wrist"),
        ("p.01.CSV.gz", None, "p.01"),
        ("site_1/P01_left wrist.bin", "^[^_]+", "P01"),
        ("wave2-007.cwa", r"-(\d+)", "007"),
        ("P01/acc.csv", "^(.+)/", "P01"),
        ("notes.csv", r"\d+", None),
    ],
)
def test_an_id_comes_from_the_files_name(file, pattern, expected):
    assert id_of(file, compile_id_pattern(pattern)) == expected


def test_a_row_by_id_reaches_all_of_that_persons_files(study):
    for duration_s, name in enumerate(("007_w1.csv", "007_w2.csv", "010_w1.csv", "x.csv"), 2):
        study.add(name, duration_s)
    subjects = study.subjects("ID,weight,group\n7,61,a\n010,72,b\n11,80,c\n")
    cohort = study.run(subjects=subjects, id_pattern=r"^\d+")
    rows = cohort.summary.select(["id", "weight_kg", "group"]).to_pylist()
    expected = [("007", 61, "a"), ("007", 61, "a"), ("010", 72, "b"), (None, None, None)]
    assert [tuple(row.values()) for row in rows] == expected
    assert "match no file: 11." in cohort.warnings[0] and "no id: x.csv" in cohort.warnings[2]


def test_a_subjects_own_id_comes_first(study):
    study.add("a.csv", 2)
    cohort = study.run(subjects=study.subjects("file,id\na,S-9\n"))
    assert cohort.summary["id"].to_pylist() == ["S-9"] == [study.sheet("hours.csv")[0]["id"]]


def test_one_recording_under_two_names_is_flagged(study):
    first = study.add("a.csv", 20, START)
    shutil.copy(first, study.folder / "b.csv")
    (study.folder / "c.csv.gz").write_bytes(gzip.compress(first.read_bytes()))
    study.add("d.csv", 21, START)
    cohort = study.run()
    assert cohort.warnings[0].endswith(": a.csv = b.csv = c.csv.gz.")
    assert cohort.summary["review"].to_pylist() == ["duplicate"] * 3 + [None]
    if (page := study.out / "report.html").exists():
        assert page.read_text("utf-8").count("duplicate</em> the same recording as") == 3


def test_each_person_gets_their_own_window_and_diary(study, analysed):
    for name in "abc":
        study.add(f"{name}.csv", 300, START)
    diary = study.folder / "off.csv"
    rows = "id,off,on\nA,01/06/2024 12:01,01/06/2024 12:03\nb,,\nz,25/06/2024,26/06/2024\n"
    diary.write_text(rows)
    (study.folder / "own.csv").write_text("start,end\n0,60\n")
    subjects = "file,study_end,wear_diary\na,,\nb,2024-06-01 12:04,\nc,,recordings in/own.csv\n"
    options = {"subjects": study.subjects(subjects), "wear_diary": diary}
    cohort = study.run(**options)
    assert cohort.summary["wear_s"].to_pylist() == [180, 240, 240]
    assert "People in off.csv who match no recording: z." in cohort.warnings
    diary.write_text(rows.replace("12:03", "12:02"))
    assert study.run(**options).summary["wear_s"][0].as_py() == 240 and analysed == ["a.csv"]


def test_a_diary_without_its_columns_is_refused_at_once(study):
    study.add("a.csv", 2)
    with pytest.raises(gc.InputError, match="needs the columns start and end"):
        study.run(sleep_diary=study.subjects("id,night\na,1\n"))
    assert not study.out.exists()


def test_a_spreadsheets_day_number_is_a_date(study, analysed):
    study.add("p1.csv", 60, "2024-03-14T23:59:30")
    cohorts = [
        study.run(subjects=study.subjects(f"id,study_start,study_end\np1,{first},{last}\n"))
        for first, last in (("2024-03-15", "2024-03-21"), (45366, 45372))
    ]
    assert analysed == []  # so the second window is the first
    assert cohorts[1].summary["measured_s"].to_pylist() == [30]
    assert [each.code for each in cohorts[1].notices] == ["day_numbers"]


@pytest.mark.parametrize(
    ("name", "visits", "id_pattern"),
    [
        ("p1_v{}.csv", "12", None),
        ("{}/p1.csv", ("baseline", "month6"), None),
        ("visit={}/p1.csv", "ab", None),
        ("p1-{}-2024.csv", "12", r"(?P<id>\w+)-(?P<visit>\d)"),
    ],
)
def test_a_visits_row_finds_its_file(study, analysed, name, visits, id_pattern):
    for duration_s, visit in enumerate(visits, 20):
        study.add(name.format(visit), duration_s)
    subjects = study.subjects("id,visit,weight_kg\np1,{},60\np1,{},70\n".format(*visits))
    persons = study.run(subjects=subjects, id_pattern=id_pattern).persons
    assert persons.select(["id", "visit", "weight_kg", "files"]).to_pydict() == {
        "id": ["p1", "p1"],
        "visit": list(visits),
        "weight_kg": [60, 70],
        "files": [1, 1],
    }
