import os
import sys
import unicodedata

import pytest

import gaitcore as gc
from gaitcore.cohort.matching import FileIndex, IdIndex
from gaitcore.cohort.subjects import read_subjects
from gaitcore.schema.notices import texts

pytestmark = pytest.mark.usefixtures("analysed")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and pipes")

FILES = [
    "p1.cwa",
    "a/p1.cwa",
    "a/p2.cwa",
    "b/p2.cwa",
    "b/p3.csv.gz",
    unicodedata.normalize("NFD", "é.cwa"),
]


def read(study, text, encoding="utf-8"):
    files = FileIndex(FILES, ["b/p3.pdf"], study.folder, study.root)
    return read_subjects(study.subjects(text, encoding), files, IdIndex({}))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('file,weight_kg,placement,axes\np1.cwa,72.5,upper_arm,"up=-y,forward=+z"\n', "utf-8"),
        ("\ufeffFile;Weight (kg);Placement;Axes\r\np1.cwa;72,5;Upper arm;up=-y,forward=+z",
 "utf-8",),
        ("Study 4\n\nfilename\tweight\tplacement\taxes\ttz\n"
         " p1.cwa \t72.5 kg\tUPPER-ARM\tup=-y,forward=+z\tNA\n\t\t\n", "utf-16"),
        ('path,weight (lb),placement,axes\np1.cwa,159.84,upper arm,"up=-y,forward=+z"\n', "cp1252"),
    ],
)  # fmt: skip
def test_the_subjects_file_may_be_saved_any_way(study, text, encoding):
    subjects = read(study, text, encoding)
    expected = {"weight_kg": 72.5, "placement": "upper_arm", "axes": "up=-y,forward=+z"}
    assert subjects.by_file["p1.cwa"].options == expected
    assert not subjects.notices and not subjects.field_names


@pytest.mark.parametrize(
    ("written", "file"),
    [
        ("p1.cwa", "p1.cwa"),
        (".\\A\\P1.CWA", "a/p1.cwa"),
        ("a/p2", "a/p2.cwa"),
        ("p3", "b/p3.csv.gz"),
        ("p3.csv", "b/p3.csv.gz"),
        ("p3.pdf", "b/p3.pdf"),
        ("é.cwa", FILES[-1]),
        ("recordings in/b/p2.cwa", "b/p2.cwa"),
        ("{folder}/b/p2.cwa", "b/p2.cwa"),
        ("p2.cwa", None),
        ("c/p1.cwa", None),
        ("1.cwa", None),
    ],
)
def test_a_row_finds_its_file_or_is_reported(study, written, file):
    subjects = read(study, f"file,weight\n{written.format(folder=study.folder)},70\n")
    assert list(subjects.by_file) == ([file] if file else [])
    assert subjects.unmatched == ([] if file else [written])
    assert any(written in warning for warning in texts(subjects.notices)) == (file is None)


def test_a_misspelt_column_is_pointed_out(study):
    subjects = read(study, "file,wieght_kg,height_cm,height\np1.cwa,70,170,1.7\n")
    assert texts(subjects.notices) == [
        "The column wieght_kg of subjects.csv sets no option: did you mean weight_kg?"
    ]


def test_rows_override_the_cohort_and_spoil_only_their_own_recording(study):
    for name in "abcdef":
        study.add(f"{name}.csv", 2)
    rows = (
        "file,weight,placement,group\na,55,,x\nb,heavy,,y\nc,60,nose,\nd,1,,\nd,2,,\nf,,none,\nz,,,"
    )
    cohort = study.run(subjects=study.subjects(rows), weight_kg=80, placement="wrist")
    table = cohort.summary.select(["weight_kg", "placement", "group"]).to_pylist()
    assert [tuple(table[i].values()) for i in (0, 1, 4, 5)] == [
        (55, "wrist", "x"),
        (None, None, "y"),
        (80, "wrist", None),
        (80, None, None),
    ]
    assert list(cohort.failures) == ["b.csv", "c.csv", "d.csv"]
    for reason, word in zip(cohort.failures.values(), ("heavy", "nose", "disagree"), strict=True):
        assert word in reason
    assert cohort.warnings[0].endswith("match no file: z.") and cohort.warnings[1].endswith(
        "e.csv."
    )


def test_results_and_the_subjects_file_may_lie_among_the_recordings(study):
    gc.analyze(study.add("a.csv", 2)).save(study.folder / "single")
    subjects = study.subjects("file,weight\na.csv,70\n").rename(study.folder / "subjects.csv")
    for out in ("first", "first", "deep/second"):
        study.out = study.folder / out
        assert not study.run(subjects=subjects).warnings
        assert study.statuses() == {"a.csv": "ok"}


def test_names_choose_the_files(study):
    for name in ("a.csv", "x/b.CSV", "x/c.dat", "x/d.log", ".hidden/e.csv", "._a.csv"):
        study.add(name, 2)
    assert ".dat (1), .log (1)" in ", ".join(
        sorted(study.run().warnings[0].split(". ")[0][35:].split(", "))
    )
    assert list(study.statuses()) == ["a.csv", "x/b.CSV"]
    study.run(subjects=study.subjects("file\nc.dat\n"))
    assert list(study.statuses()) == ["a.csv", "x/b.CSV", "x/c.dat"]
    study.run(pattern="[bd].*", prune=True)
    assert study.statuses() == {"x/b.CSV": "ok", "x/d.log": "ok"}


@posix
def test_links_are_followed_once_and_nothing_blocks(study):
    study.add("z/a.csv", 2)
    study.add("../elsewhere/b.csv", 2)
    links = {"z/loop": "..", "up": "..", "alias": "z", "far": "../elsewhere", "results": "../out"}
    for name, target in (links | {"self.csv": "self.csv", "gone.csv": "nothing"}).items():
        (study.folder / name).symlink_to(target)
    os.mkfifo(study.folder / "pipe.csv")
    for _ in range(2):
        study.run()
        failed = dict.fromkeys(["gone.csv", "pipe.csv", "self.csv"], "failed")
        assert study.statuses() == {"far/b.csv": "ok", "z/a.csv": "ok"} | failed


def test_a_folder_that_cannot_be_read_is_a_failed_row(study, monkeypatch):
    study.add("a.csv", 2)
    study.add("locked/b.csv", 2)
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert study.run().failures == {"locked/": "the folder cannot be read (Permission denied)"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"placement": "nose"}, "placement must be"),
        ({"wieght_kg": 70}, "no option 'wieght_kg'"),
        ({"timezone": "Mars/Olympus"}, "timezone"),
        ({"non_wear": "guess"}, "non-wear"),
        ({"pace_model": "absent.json"}, "pace_model"),
        ({"calibration": "absent.json"}, "absent.json"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"tables": ["weeks"]}, "tables"),
        ({"pattern": "*.cwa"}, "no recordings"),
        ({"subjects": "absent.csv"}, "cannot read"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(study, options, message):
    study.add("a.csv", 2)
    with pytest.raises(gc.InputError, match=message):
        study.run(**options)
    assert not study.out.exists()


def test_nothing_of_the_users_is_overwritten(study):
    study.add("a.csv", 2)
    with pytest.raises(gc.InputError, match="a folder of its own"):
        gc.analyze_cohort(study.folder, study.folder)
    study.out.mkdir()
    (study.out / "days.csv").write_text("mine")
    with pytest.raises(gc.InputError, match=r"already holds days\.csv"):
        study.run()
    (study.out / "days.csv").unlink()
    study.run()
    with pytest.raises(gc.InputError, match="would overwrite"):
        study.run(subjects=study.out / "summary.csv")
    (study.out / "tables/steps/mine.parquet").write_text("mine")
    study.run()
    assert (study.out / "tables/steps/mine.parquet").read_text() == "mine"


def test_the_wrong_folder_does_not_cost_the_results(study):
    study.add("a.csv", 2)
    study.run()
    before = study.stored()
    with pytest.raises(gc.InputError, match="results of other recordings"):
        gc.analyze_cohort(study.add("../other/b.csv", 2).parent, study.out)
    assert study.stored() == before


def test_a_start_may_be_saved_by_a_spreadsheet_unless_it_reads_two_ways(study, analysed):
    study.add("a.csv", 2)
    study.add("b.csv", 2)
    study.run(subjects=study.subjects("file,start\na,25/03/2024 09:00\nb,04/03/2024 09:00\n"))
    a, b = study.sheet()
    assert a["start"].startswith("2024-03-25T09:00") and "04/03/2024" in b["error"]


def test_a_folder_that_an_app_wrote_is_one_recording(study, analysed):
    study.add("p1/Accelerometer.csv", 4)
    (study.folder / "p1/Metadata.csv").write_text("version,device name\n2,phone\n")
    subjects = study.subjects("file,weight\np1/Accelerometer.csv,61\n")
    rows = study.run(subjects=subjects).summary.select(["file", "id", "duration_s", "weight_kg"])
    assert [tuple(row.values()) for row in rows.to_pylist()] == [("p1", "p1", 4, 61)]
    study.run(subjects=subjects)
    assert analysed == []
    study.add("p1/Accelerometer.csv", 6)
    assert study.run(subjects=subjects).summary["duration_s"].to_pylist() == [6]
    study.run(pattern="Acc*.csv")
    assert analysed == ["p1/Accelerometer.csv"]


def test_notes_beside_the_recordings_are_no_failures(study):
    (study.folder / "notes.json").write_text('{"site": "north", "visits": [1, 2]}')
    assert len(study.run().summary) == 0
    study.add("a.csv", 2)
    cohort = study.run()
    assert study.statuses() == {"a.csv": "ok"} and cohort.warnings[0].endswith(": notes.json.")
    assert list(study.run(pattern="*.json").failures) == ["notes.json"]
