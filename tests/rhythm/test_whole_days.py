import numpy as np
import pytest
from support import codes
from wearers import RATE_HZ, hours

import gaitcore as gc

HOUR = 3600 * RATE_HZ
DAY = (("sleep", 7), ("sit", 1), ("walk", 0.5), ("sit", 6.5), ("walk", 1), ("sit", 7), ("sleep", 1))


def analyze(xyz, start, **options):
    return gc.analyze(xyz, RATE_HZ, start=start, placement="wrist", **options)


@pytest.fixture(scope="module")
def day():
    return hours(*DAY)


@pytest.fixture(scope="module")
def one_day(day):
    return analyze(day, "2025-06-02T00:00")


@pytest.fixture(scope="module")
def four_days(day):
    """From noon on Friday, with Saturday's afternoon off."""
    xyz = np.tile(np.roll(day, -12 * HOUR, axis=0), (4, 1))
    xyz[26 * HOUR : 30 * HOUR] = hours(("desk", 4))
    return analyze(xyz, "2025-06-06T12:00")


def test_daily_means_ignore_the_start_hour_and_time_off(one_day, four_days):
    own, summary = one_day.summary, four_days.summary
    assert summary["valid_days"] == 5 and own["steps"] > 9000
    for kind in ("valid_day", "weekday", "weekend_day"):
        assert summary[f"steps_per_{kind}"] == pytest.approx(own["steps"], rel=0.005)
        assert summary[f"mvpa_per_{kind}_min"] == pytest.approx(own["mvpa_min"], rel=0.01)
    assert summary["measured_steps_per_valid_day"] < 0.75 * own["steps"]
    saturday = four_days.days.to_pylist()[1]
    assert saturday["weekend"] and saturday["wear_s"] == pytest.approx(20 * 3600, abs=60)
    assert saturday["steps"] == pytest.approx(own["steps"] / 3, rel=0.01)
    assert saturday["enmo_imputed_mg"] == pytest.approx(own["enmo_mg"], rel=0.01)


def test_repeated_days_are_stable_and_regular(four_days):
    assert four_days.summary["interdaily_stability"] == pytest.approx(1, abs=0.001)
    assert four_days.summary["sleep_regularity"] > 99


def test_a_day_matches_plain_sums_of_its_seconds(one_day):
    (day,) = one_day.days.to_pylist()
    enmo_mg = one_day.seconds["enmo_mg"].to_numpy().astype(float)
    parts_mg = enmo_mg.reshape(-1, 5).mean(axis=1)
    for name, length_h, pick in (("l5_mg", 5, min), ("m10_mg", 10, max)):
        starts_s = range(0, 3600 * (24 - length_h) + 1, 600)
        means_mg = [enmo_mg[start:][: 3600 * length_h].mean() for start in starts_s]
        assert day[name] == pytest.approx(pick(means_mg), rel=1e-4)
    assert day["top60_mg"] == pytest.approx(np.quantile(parts_mg, 1 - 60 / 1440), rel=1e-4)
    assert day["over_40mg_min"] == pytest.approx((parts_mg >= 40).sum() / 12)
    assert day["mvpa_bouted_min"] == pytest.approx(90, abs=0.2)
    assert day["sedentary_bouts"] == 3
    assert one_day.summary["interdaily_stability"] is None


def test_the_average_day_follows_the_clock(four_days):
    usual = four_days.average_day
    assert usual["time_s"].to_pylist() == list(range(0, 86_400, 900))
    assert np.flatnonzero(usual["steps"].to_numpy() > 1000).tolist() == [32, 33, 60, 61, 62, 63]
    assert usual["days"].to_pylist()[55:58] == pytest.approx([4, 3, 3], abs=0.05)


def test_filling_goes_by_the_clock_when_it_changes(day):
    sunday = np.delete(day, np.s_[2 * HOUR : 3 * HOUR], axis=0)
    sunday[13 * HOUR : 16 * HOUR] = np.nan
    days = analyze(np.vstack([day, sunday]), "2025-03-29T00:00", timezone="Europe/Berlin").days
    assert days["day_length_h"].to_pylist() == [24, 23]
    assert days["steps_imputed"][1].as_py() == pytest.approx(days["steps"][0].as_py(), rel=0.005)


def test_hours_that_no_day_covers_are_not_invented(day):
    result = analyze(day[7 * HOUR : 21 * HOUR], "2025-06-02T07:00")
    assert result.summary["steps_per_valid_day"] == pytest.approx(result.summary["steps"])
    assert result.summary["l5_mg"] is None
    assert "hours_never_worn" in codes(result)


def test_cut_points_name_their_columns():
    days = analyze(hours(("walk", 0.25)), None, cut_points_mg=[44.8, 900], bout_level_mg=900).days
    assert [days[name][0].as_py() for name in days.column_names[-2:]] == [15, 0]
    assert days.column_names[-2:] == ["over_44_8mg_min", "over_900mg_min"]
    assert days["mvpa_bouted_min"][0].as_py() == 0


@pytest.mark.parametrize("levels", ["a", [0.04], [float("nan")], None, range(1, 99)])
def test_bad_cut_points_are_refused(levels):
    with pytest.raises(gc.InputError, match="cut_points_mg"):
        analyze(hours(("walk", 0.01)), None, cut_points_mg=levels)
