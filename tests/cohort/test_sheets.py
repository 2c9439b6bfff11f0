"""The sheets of nights and hours, the dictionary and the quality list."""

import numpy as np
import pytest
from support import DATA, needs_data

import gaitcore as gc
from gaitcore.cohort import sheets
from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.review import Review

pytestmark = pytest.mark.usefixtures("analysed")

NAMES = ("persons", "summary", "days", "nights", "hours", "segments", "waking_days", "quality")
SHEETS = [f"{name}.csv" for name in NAMES]


@pytest.fixture(scope="module")
def days():
    return gc.simulate_days(2, 10)


def test_every_sheet_has_the_figures_the_fields_and_a_key(study, days, monkeypatch):
    monkeypatch.setattr(sheets, "_BATCH_ROWS", 7)
    np.save(study.folder / "p1.npy", days.xyz)
    np.save(study.folder / "p2.npy", days.xyz[:600])
    (study.folder / "p3.npy").touch()
    subjects = study.subjects("file,group,date,nights\np1,x,May,7\np2,y,June,6\np3,z,July,5\n")
    options = {"rate_hz": 10, "start": "2024-06-01T12:00", "timezone": "Europe/London"}
    result = study.run(subjects=subjects, cut_points_mg=[55], segments="work=9-17", **options).load(
        "p1.npy"
    )

    nights = study.sheet("nights.csv")
    assert len(nights) == len(result.nights) == 2
    for row, night in zip(nights, result.nights.to_pylist(), strict=True):
        assert (row["id"], row["group"], row["subject_date"]) == ("p1", "x", "May")
        assert row["time"] == f"{night['time']:%Y-%m-%d %H:%M:%S}" < row["end"]
        assert row["date"] == row["end"][:10] and float(row["sleep_min"]) == night["sleep_min"]
    hours = study.sheet("hours.csv")
    assert [int(row["steps"]) for row in hours[:-1]] == result.hours["steps"].to_pylist()
    assert [hours[-1][key] for key in ("hour", "group", "time")] == [
        "1",
        "y",
        "2024-06-01 12:00:00",
    ]
    # A field keeps the name that it has always had in the summary.
    first = study.sheet()[0]
    assert (first["date"], first["nights"], first["gaitcore_nights"]) == ("May", "7", "2")
    assert [study.sheet("quality.csv")[-1][key] for key in ("check", "group")] == ["failed", "z"]

    entries = study.sheet("dictionary.csv")
    headers = [(sheet, header) for sheet in SHEETS for header in study.sheet(sheet)[0]]
    assert [(entry["sheet"], entry["column"]) for entry in entries] == headers
    assert all(entry["meaning"] and "`" not in entry["meaning"] for entry in entries)
    described = {(e["sheet"], e["column"]): (e["type"], e["unit"]) for e in entries}
    assert described["nights.csv", "sleep_min"] == ("number", "min")
    assert {kind for (_, name), kind in described.items() if "55" in name} == {("number", "min")}


@pytest.fixture(scope="module")
def sound(days):
    calibration = {"applied": True, "error_after_g": 0.003}
    return gc.analyze(days, placement="wrist").summary | {"calibration": calibration}


@pytest.mark.parametrize(
    ("change", "checks"),
    [
        ({}, []),
        ({"valid_days": 1}, ["few_days"]),
        ({"valid_days": 0, "duration_s": 600, "measured_s": 600, "wear_s": 600}, []),
        ({"wear_s": 3600}, ["little_wear"]),
        ({"missing_s": 20_000}, ["missing"]),
        ({"clipped_s": 1800}, ["clipped"]),
        ({"calibration": {"applied": True, "error_after_g": 0.02}}, ["calibration"]),
        ({"calibration": {"applied": False, "reason": "too few sides"}}, ["calibration"]),
        ({"calibration": {"applied": False, "error_before_g": 0.0003}}, []),
        ({"steps_per_valid_day": 70_000}, ["unlikely"]),
        ({"nights": 0}, ["no_sleep"]),
        ({"start": "2000-01-01T00:00:00"}, ["clock"]),
    ],
)
def test_each_check_finds_its_fault_alone(sound, change, checks):
    assert change.keys() <= sound.keys()
    review = Review()
    review.notice(Entry("p", {"summary": sound | change, "input": {}}))
    assert [check for check, _ in review.findings()["p"]] == checks


def test_a_placement_that_the_signal_contradicts_is_listed():
    review = Review()
    for placement in ("waist", "ankle"):
        summary = gc.analyze(gc.simulate(), placement=placement).summary
        review.notice(Entry(placement, {"summary": summary, "input": {}}))
    listed = {file for file, found in review.findings().items() if "placement" in dict(found)}
    assert listed == {"ankle"}


@needs_data
def test_the_devices_serial_is_a_column(tmp_path):
    cohort = gc.analyze_cohort(DATA / "devices", tmp_path, pattern="*.cwa", progress=False)
    for row in cohort.summary.filter(cohort.summary["error"].is_null()).to_pylist():
        assert row["serial"] == gc.read(DATA / "devices" / row["file"]).metadata["serial"]
        assert row["device"] in ("AX3", "AX6")
    assert cohort.manifest["counts"]["analysed"] > 1
