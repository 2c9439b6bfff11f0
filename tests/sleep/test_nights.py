from datetime import date, datetime

import numpy as np
import pytest
from support import codes
from wearers import RATE_HZ, hours

import gaitcore as gc

BANDS = ("sleep", "sedentary", "light", "moderate", "vigorous")
DAY = (("walk", 0.5), ("sit", 2), ("sleep", 1), ("sit", 7.5), ("sleep", 8), ("sit", 5))


def analyze(xyz, start="2025-06-05T12:00", placement="wrist", **options):
    return gc.analyze(xyz, RATE_HZ, start=start, placement=placement, **options)


def spans_h(table):
    start_h = table["time_s"].to_numpy() / 3600
    return np.column_stack([start_h, start_h + table["duration_s"].to_numpy() / 3600])


@pytest.fixture(scope="module")
def day():
    return hours(*DAY)


def test_a_night_and_a_nap_are_apart_and_the_day_adds_up(day):
    result = analyze(day)
    np.testing.assert_allclose(spans_h(result.nights), [[11, 19]], atol=0.1)
    np.testing.assert_allclose(spans_h(result.naps), [[2.5, 3.5]], atol=0.3)
    (night,) = result.nights.to_pylist()
    assert night["date"] == date(2025, 6, 6) and night["efficiency_pct"] > 90
    assert night["sleep_min"] + night["wake_min"] == night["duration_s"] / 60
    slept_min = night["sleep_min"] + result.naps["sleep_min"][0].as_py()
    assert (
        result.summary["sleep_min"] == slept_min == result.seconds["asleep"].to_numpy().sum() / 60
    )
    for row in (*result.days.to_pylist(), *result.hours.to_pylist(), result.summary):
        assert sum(row[f"{band}_min"] for band in BANDS) == pytest.approx(row["wear_s"] / 60)


@pytest.mark.parametrize("method", ["movement", "van_hees", "cole_kripke", "sadeh"])
@pytest.mark.parametrize("start", ["2025-06-05T22:00", "2025-06-05T07:00", None])
def test_a_night_alone_at_any_hour(method, start):
    xyz = hours(("walk", 0.25), ("sleep", 7.5), ("walk", 0.25))
    result = analyze(xyz, start, sleep_method=method)
    np.testing.assert_allclose(spans_h(result.nights), [[0.25, 7.75]], atol=0.15)
    assert result.summary["methods"]["sleep"] == method


@pytest.mark.parametrize(("start", "waking_h"), [("2025-03-29", 8), ("2025-10-25", 6)])
def test_a_night_through_a_change_of_the_clocks(day, start, waking_h):
    result = analyze(day, f"{start}T12:00", timezone="Europe/Berlin")
    assert result.nights["sleep_min"].equals(analyze(day).nights["sleep_min"])
    asleep = result.seconds.filter(result.seconds["asleep"])["time"]
    waking = asleep[-1].as_py()
    assert waking.hour + waking.minute / 60 == pytest.approx(waking_h, abs=0.3)


@pytest.mark.parametrize(
    "spell", [("sit", 5), ("desk", 0.8), ("shelf", 0.8), ("desk", 7), ("shelf", 7), ("missing", 7)]
)
@pytest.mark.parametrize("placement", ["wrist", "waist"])
def test_sitting_and_tables_are_not_sleep(spell, placement):
    xyz = hours(("walk", 0.5), ("sit", 2), spell, ("sit", 2), ("walk", 0.5))
    assert analyze(xyz, placement=placement).summary["sleep_min"] == 0


def test_lost_data_do_not_split_a_night():
    xyz = hours(("sit", 1), ("sleep", 3), ("missing", 0.5), ("sleep", 3), ("sit", 1))
    result = analyze(xyz)
    np.testing.assert_allclose(spans_h(result.nights), [[1, 7.5]], atol=0.1)
    assert result.nights["sleep_min"][0].as_py() == pytest.approx(350, abs=10)
    assert result.seconds["asleep"].null_count == 1800


@pytest.mark.parametrize("placement", ["waist", "thigh"])
def test_time_in_bed_from_lying_says_what_it_is(day, placement):
    result = analyze(day, placement=placement)
    np.testing.assert_allclose(spans_h(result.nights), [[11, 19]], atol=0.1)
    assert result.summary["methods"]["sleep"] == "lying"
    assert "sleep_from_lying" in codes(result)


def test_someone_who_never_walks_has_time_in_bed_at_the_trunk():
    xyz = hours(("sit", 10), ("sleep", 8), ("sit", 2))
    result = analyze(np.repeat(xyz[::20], 20, axis=0), placement="waist")  # no jolt is a step
    assert result.summary["posture_s"] is None and result.summary["methods"]["sleep"] == "lying"
    np.testing.assert_allclose(spans_h(result.nights), [[10, 18]], atol=0.1)


@pytest.mark.parametrize(("up", "n_periods"), [("sit", 1), ("walk", 2)])
def test_an_hour_up_ends_time_in_bed_only_if_the_wearer_goes_about(up, n_periods):
    xyz = hours(("walk", 0.25), ("sleep", 4), (up, 0.8), ("sleep", 2), ("walk", 0.25))
    result = analyze(xyz, placement="waist")
    assert len(result.nights) + len(result.naps) == n_periods


def test_working_while_bent_over_is_not_time_in_bed(rng):
    xyz = hours(("walk", 0.25), ("sleep", 2), ("walk", 0.25))
    xyz[9000:-9000] += rng.normal(0, 0.15, xyz[9000:-9000].shape).astype(np.float32)
    summary = analyze(xyz, placement="waist").summary
    assert summary["posture_s"]["lying"] > 3600 and summary["sleep_min"] == 0


def test_an_endless_night_is_questioned(day):
    assert "sleep_too_long" in codes(analyze(hours(("sleep", 20))))
    assert "sleep_too_long" not in codes(analyze(day))


def test_a_diary_bounds_the_night(day, tmp_path):
    (tmp_path / "diary.csv").write_text("Start,End\n2025-06-05 22:00,2025-06-06 05:00\n")
    nights = analyze(day, sleep_diary=tmp_path / "diary.csv").nights
    (night,) = nights.to_pylist()
    assert spans_h(nights)[0, 1] == 17 and night["in_bed_min"] == 420
    assert night["latency_min"] == pytest.approx(68, abs=10)
    pairs = [(datetime(2025, 6, 5, 22), 17 * 3600)]
    assert analyze(day, sleep_diary=pairs).nights.equals(nights)


def test_a_diary_without_sleep_is_questioned():
    result = analyze(hours(("walk", 1)), sleep_diary=[(0, 1800), (90_000, 99_000)])
    assert len(result.nights) == 0
    assert "diary_without_sleep" in codes(result)
    with pytest.raises(gc.InputError, match="overlap"):
        analyze(hours(("walk", 0.1)), sleep_diary=[(0, 1800), (900, 2000)])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"placement": "ankle"}, "no method suits"), ({"sleep_method": "lying"}, "needs the posture")],
)
def test_sleep_that_cannot_be_judged_is_null(options, words):
    result = analyze(hours(("sleep", 2)), **options)
    assert result.summary["sleep_min"] is None
    assert result.seconds["asleep"].null_count == len(result.seconds)
    assert any(words in warning for warning in result.warnings)
