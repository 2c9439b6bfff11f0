"""Diaries as people keep them. Each says: in bed from 22:30 to 07:30, then from 00:15 to 07:00."""

from datetime import datetime

import numpy as np
import pytest
from support import codes
from wearers import RATE_HZ, hours

import gaitcore as gc
from gaitcore.quality.diaries import check_diary, spans_s
from gaitcore.quality.diary_forms import DiaryForm

START = datetime(2024, 3, 15, 12)
NIGHTS_H = [[10.5, 19.5], [36.25, 43]]
FORMS = {
    "times": "start,end\n2024-03-15 22:30,2024-03-16 07:30\n2024-03-17 00:15,2024-03-17 07:00",
    "day numbers": "bed,up\n45366.9375,45367.3125\n45368.0104166667,45368.2916666667",
    "the evening's date": "date,bed,up\n2024-03-15,22:30,07:30\n2024-03-16,00:15,07:00",
    "the calendar's date": "date,bed,up\n2024-03-15,22:30,07:30\n2024-03-17,00:15,07:00",
    "day first": "Date;Bed time;Wake time\n15.03.2024;22.30;7.30\n16.03.2024;0.15;7.00",
    "am and pm": "date,bed,up\n3/15/2024,10:30 PM,7:30 AM\n3/16/2024,12:15 AM,7 AM",
    "raw cells": "date,bed,up\n45366,0.9375,0.3125\n45367,0.0104166667,0.2916666667",
    "wide": "ID,onset_N1,wakeup_N1,onset_N2,wakeup_N2\n1,22:30:00,07:30:00,00:15:00,07:00:00",
    "wide, one name": "id,onset,wakeup,onset,wakeup\n1,22:30:00,07:30:00,00:15:00,07:00:00",
    "wide, any names": "id,a,b,c,d,e,f\n1,22:30:00,07:30:00,00:15:00,07:00:00,,",
    "advanced": "ID,D1_date,D1_wakeup,D1_inbed,D2_date,D2_wakeup,D2_inbed,D3_date,D3_wakeup\n"
    "1,2024-03-15,06:00:00,22:30:00,2024-03-16,07:30:00,00:15:00,2024-03-17,07:00:00",
}


def written(folder, text):
    (folder / "diary.csv").write_text(text)
    return folder / "diary.csv"


def nights_h(path):
    return (spans_s(check_diary(path, "sleep_diary"), START, "sleep_diary") / 3600).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_nights(form, tmp_path):
    assert nights_h(written(tmp_path, FORMS[form])) == NIGHTS_H


@pytest.mark.parametrize("blank", ["", "NA", "forgot"])
@pytest.mark.parametrize("form", ["times", "the evening's date", "wide"])
def test_a_blank_cell_costs_that_night_alone(form, blank, tmp_path):
    text = FORMS[form]
    for cell in ("2024-03-16 07:30", "07:30:00", "07:30"):
        text = text.replace(cell, blank)
    assert nights_h(written(tmp_path, text)) == NIGHTS_H[1:]


def test_only_a_diary_that_serves_nobody_is_refused():
    good, bad = ({"bed": "2024-03-15 22:30", "up": f"2024-03-{day} 07:30"} for day in (16, 15))
    assert DiaryForm([good, bad], "diary", True).spans([bad]) == [("2024-03-15 22:30:00", None)]
    with pytest.raises(gc.InputError, match="next day's date"):
        DiaryForm([bad], "diary", True).spans([bad])


@pytest.fixture(scope="module")
def xyz():
    return hours(("sit", 11), ("sleep", 8), ("sit", 18), ("sleep", 6), ("sit", 2))


def test_efficiency_is_given_over_the_time_in_bed(xyz, tmp_path):
    diary = written(tmp_path, FORMS["wide"].replace("00:15:00", ""))
    result = gc.analyze(xyz, RATE_HZ, start=START, placement="wrist", sleep_diary=diary)
    first, second = result.nights.to_pylist()
    assert first["in_bed_min"] == 540 and first["sleep_min"] > 400
    assert first["in_bed_efficiency_pct"] == pytest.approx(100 * first["sleep_min"] / 540)
    assert second["in_bed_efficiency_pct"] is None and second["sleep_min"] > 300
    assert "diary_spans_unused" in codes(result)


def test_a_wide_log_counts_from_a_persons_first_file(xyz, tmp_path):
    (raw := tmp_path / "raw").mkdir()
    for name, part in zip("ab", np.split(xyz, [24 * 3600 * RATE_HZ]), strict=True):
        np.save(raw / name, part)
    subjects = tmp_path / "subjects.csv"
    subjects.write_text("file,id,start\na,1,2024-03-15 12:00\nb,1,2024-03-16 12:00\n")
    options = {"rate_hz": RATE_HZ, "placement": "wrist", "workers": 1, "progress": False}
    diary = written(tmp_path, FORMS["wide"])
    cohort = gc.analyze_cohort(
        raw, tmp_path / "out", subjects=subjects, sleep_diary=diary, **options
    )
    nights = cohort.dataset("nights").to_table().sort_by("file")
    assert nights["in_bed_min"].to_pylist() == [540, 405]
    mean_pct = np.mean(nights["in_bed_efficiency_pct"])
    assert cohort.persons["night_in_bed_efficiency_pct"].to_pylist() == pytest.approx([mean_pct])
