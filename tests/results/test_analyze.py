import json
from datetime import date, datetime

import numpy as np
import pyarrow.compute as pc
import pytest
from support import DATA, codes, needs_data

import gaitcore as gc
from gaitcore.io import Gap
from gaitcore.results.result import TABLES
from gaitcore.simulation import AXES


@pytest.fixture(scope="module")
def result():
    return gc.analyze(gc.simulate(), placement="waist", axes=AXES, weight_kg=70)


def total(table, column):
    return pc.sum(table[column]).as_py()


def test_the_tables_add_up_to_the_summary(result):
    summary = result.summary
    assert summary == json.loads(json.dumps(summary, allow_nan=False))
    assert summary["duration_s"] == summary["wear_s"] == len(result.seconds) == 600
    assert summary["steps"] == len(result.steps) == pytest.approx(636, abs=12)
    for table in (result.seconds, result.minutes, result.days):
        assert total(table, "steps") == summary["steps"]
        assert total(table, "kcal") == pytest.approx(summary["kcal"], rel=1e-5)
    assert summary["kcal"] == pytest.approx(summary["met"] * 3.5 * 70 * 0.005 * 10)
    assert sum(summary["posture_s"].values()) == pytest.approx(600)
    bands = ("sedentary", "light", "moderate", "vigorous")
    assert sum(summary[f"{band}_min"] for band in bands) == pytest.approx(10)
    assert summary["enmo_mg"] == pytest.approx(pc.mean(result.seconds["enmo_mg"]).as_py())
    for name in TABLES:
        table = getattr(result, name)
        table.validate(full=True)
        assert table.column_names[:2] == ["time_s", "days" if name == "average_day" else "time"]


def test_cadence_follows_the_walk(result):
    cadence_spm = result.seconds["cadence_spm"].to_numpy()
    assert np.median(cadence_spm[10:85]) == pytest.approx(104, abs=2)
    assert np.median(cadence_spm[230:280]) == pytest.approx(162, abs=3)
    assert not cadence_spm[95:148].any()


def test_excerpts_show_steps_and_the_fall(result):
    rows = result.excerpts.to_pandas()
    walk, fall = rows[rows.kind == "signal"], rows[rows.kind == "fall"]
    steps_s = result.steps["time_s"].to_numpy()
    assert ((steps_s > walk.time_s.min()) & (steps_s < walk.time_s.max())).sum() >= 14
    peak_g = np.linalg.norm(fall[["x_g", "y_g", "z_g"]], axis=1).max()
    assert peak_g == pytest.approx(result.falls["peak_g"][0].as_py())


def test_a_gap_is_null_and_ends_the_bout():
    xyz = gc.simulate(80).xyz.copy()
    xyz[3000:3150] = np.nan
    result = gc.analyze(xyz, 100)
    assert result.gaps.to_pylist() == [{"time_s": 30.0, "duration_s": 1.5, "kind": "missing"}]
    assert (result.summary["missing_s"], result.summary["wear_s"]) == (1.5, 78.5)
    lost = result.seconds.slice(30, 1).to_pylist()[0]
    assert {name for name, value in lost.items() if value is not None} == {
        *("time_s", "measured_s", "idle_s", "wear", "clipped")
    }
    assert len(result.bouts) == 2
    assert "gaps" in codes(result)


@pytest.mark.parametrize("xyz", [np.empty((0, 3)), np.zeros((300, 3)), np.full((300, 3), np.nan)])
def test_no_measured_samples_give_nulls_and_a_reason(xyz):
    result = gc.analyze(xyz, 100, weight_kg=70)
    assert [result.summary[key] for key in ("steps", "falls", "met", "kcal")] == [None] * 4
    assert "nothing_measured" in codes(result)
    assert "not known" in repr(result)
    assert len(gc.detect_steps(xyz, 100)) == 0


@pytest.mark.parametrize("n", [1, 2, 99, 101, 6000])
def test_a_short_still_recording(n):
    summary = gc.analyze(np.tile([0, 0, 1], (n, 1)), 100).summary
    assert (summary["steps"], summary["falls"], summary["duration_s"]) == (0, 0, n / 100)
    assert summary["met"] == pytest.approx(1, abs=0.3)


def test_time_not_worn_counts_toward_nothing(rng):
    worn = gc.simulate(4 * 3600, 10).xyz
    shelf = rng.normal([0, 0, 1], 0.002, (3 * 36_000, 3))
    result = gc.analyze(np.vstack([worn, shelf, worn]), 10, axes=AXES, weight_kg=70)
    alone = gc.analyze(np.vstack([worn, worn]), 10, axes=AXES, weight_kg=70).summary
    assert result.summary["non_wear_s"] == pytest.approx(3 * 3600, abs=3600)
    slack_s = 3 * 3600 - result.summary["non_wear_s"] + 30
    assert result.summary["sedentary_min"] == pytest.approx(
        alone["sedentary_min"], abs=slack_s / 60
    )
    assert sum(result.summary["posture_s"].values()) == pytest.approx(result.summary["wear_s"])
    off = result.seconds.filter(pc.invert(result.seconds["wear"]))
    assert all(off[name].null_count == len(off) for name in ("posture", "met", "kcal", "intensity"))


def test_calibration_is_fitted_and_used(rng):
    directions = rng.normal(size=(40, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    xyz = np.repeat(directions, 500, axis=0) * [1.04, 0.97, 1.02] + [0.05, -0.03, 0.04]
    xyz += rng.normal(0, 0.002, xyz.shape)
    fitted, raw = gc.analyze(xyz, 25).summary, gc.analyze(xyz, 25, calibration=None).summary
    assert fitted["calibration"]["applied"] and raw["calibration"] is None
    assert fitted["enmo_mg"] < 2 < 15 < raw["enmo_mg"]


@pytest.mark.parametrize(
    ("start", "zone", "hours"),
    [
        ("2024-03-30T23:00:00", "Europe/London", [1, 23, 2]),
        ("2024-10-26T23:00:00", "Europe/London", [1, 25]),
        ("2024-09-07T23:00:00", "America/Santiago", [1, 23, 2]),  # no midnight that day
        ("2024-03-30T23:00:00", None, [1, 24, 1]),
    ],
)
def test_local_days(start, zone, hours):
    xyz = gc.simulate(26 * 3600, 5).xyz
    days = gc.analyze(xyz, 5, start=start, timezone=zone).days
    assert days["duration_s"].to_pylist() == [3600 * h for h in hours]
    assert days["day_length_h"][1].as_py() == hours[1]
    assert days["date"][0].as_py() == date.fromisoformat(start[:10])
    assert days["valid"].to_pylist() == [h > 10 for h in hours]


def test_minutes_follow_the_clock():
    minutes = gc.analyze(gc.simulate(150).xyz, 100, start="2024-05-01T10:00:45").minutes
    assert minutes["duration_s"].to_pylist() == [15, 60, 60, 15]
    assert minutes["time"][1].as_py() == datetime(2024, 5, 1, 10, 1)


def test_idle_sleep_is_worn_stillness():
    xyz = gc.simulate(5).xyz
    time_s = np.append(np.arange(500), 30_000 + np.arange(500)) / 100
    recording = gc.Recording(np.vstack([xyz, xyz]), time_s, 100, gaps=[Gap(5, 295, "idle")])
    summary = gc.analyze(recording).summary
    assert (summary["idle_s"], summary["missing_s"], summary["wear_s"]) == (295, 0, 305)


@pytest.mark.parametrize(
    "convert",
    [np.asfortranarray, np.ndarray.tolist, lambda x: x.astype(">f4"), lambda x: x.astype(float)],
)
def test_the_layout_of_an_array_changes_nothing(convert):
    xyz = gc.simulate(40).xyz
    assert gc.analyze(convert(xyz), 100).steps.equals(gc.analyze(xyz, 100).steps)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rate_hz": 0}, "rate"),
        ({"rate_hz": None}, "rate_hz"),
        ({"placement": "head"}, "placement must be one of waist"),
        ({"axes": "up=+x,forward=-x"}, "two different axes"),
        ({"weight_kg": -3}, "--weight"),
        ({"method": "best"}, "method must be one of auto"),
        ({"non_wear": "x"}, "van_hees"),
        ({"calibration": 3}, "calibration must be"),
        ({"weight": 70}, "weight"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(gc.InputError, match=words):
        gc.analyze(gc.simulate(5).xyz, **{"rate_hz": 100, **options})


def test_save_and_load(result, tmp_path):
    result.save(tmp_path / "a" / "b", csv=True)
    loaded = gc.load(tmp_path / "a" / "b")
    assert loaded.summary == result.summary
    for name in TABLES:
        assert getattr(loaded, name).equals(getattr(result, name)), name
    assert len(list((tmp_path / "a" / "b").iterdir())) == 2 * len(TABLES) + 1


def test_a_failed_save_leaves_the_earlier_result(result, tmp_path, monkeypatch):
    result.save(tmp_path)

    def full_disk(_, path):
        if path.name == "falls.parquet":
            raise OSError("No space left on device")
        path.write_bytes(b"new")

    monkeypatch.setattr("gaitcore.results.table_files.write_parquet", full_disk)
    with pytest.raises(OSError):
        gc.analyze(gc.simulate(20)).save(tmp_path)
    assert gc.load(tmp_path).seconds.equals(result.seconds)
    assert len(list(tmp_path.iterdir())) == len(TABLES) + 1


def test_load_names_what_is_wrong(result, tmp_path):
    with pytest.raises(gc.InputError, match="cannot read"):
        gc.load(tmp_path)
    result.save(tmp_path)
    (tmp_path / "days.parquet").write_bytes(b"PAR1")
    with pytest.raises(gc.InputError, match=r"days\.parquet is damaged"):
        gc.load(tmp_path)
    (tmp_path / "summary.json").write_text('{"format": "gaitcore.result", "version": 7}')
    with pytest.raises(gc.InputError, match="version 7"):
        gc.load(tmp_path)


def test_a_name_stays_text(result):
    named = gc.Result({**result.summary, "simulated": False, "name": "<b>\x1b[2J"}, *[None] * 8)
    assert "<b>" not in named._repr_html_()
    assert "\x1b" not in repr(named)


@needs_data
def test_counts_through_idle_sleep_equal_actilife():
    counts = DATA / "devices" / "counts" / "actilife_paat_100hz_1s.csv"
    expected = np.loadtxt(counts, delimiter=",", skiprows=10, usecols=(1, 0, 2))
    seconds = gc.analyze(DATA / "devices" / "gt3x" / "paat_10min.gt3x").seconds
    found = np.column_stack([seconds[f"counts_{axis}"].to_numpy() for axis in "xyz"])
    np.testing.assert_array_equal(found[: len(expected)], expected)


@needs_data
def test_a_second_limb_sets_the_cost_of_stairs():
    with np.load(DATA / "activity" / "selfback" / "s026.npz") as arrays:
        wrist, thigh = (arrays[f"upstairs_{limb}"] / 1000 for limb in ("wrist", "thigh"))
    alone = gc.analyze(thigh, 100, placement="thigh")
    both = gc.analyze(thigh, 100, placement="thigh", arm=wrist)
    is_up = np.array(both.seconds["terrain"].to_pylist()) == "stairs_up"
    met, met_alone = both.seconds["met"].to_numpy(), alone.seconds["met"].to_numpy()
    assert is_up.mean() > 0.6
    np.testing.assert_allclose(met[is_up], 6.8)
    is_plain = np.isin(np.array(both.seconds["terrain"].to_pylist()), [None, "level"])
    np.testing.assert_array_equal(met[is_plain], met_alone[is_plain])
    assert both.summary["terrain_s"]["stairs_up"] == pytest.approx(is_up.sum(), abs=1)
    assert "slope_down" not in both.summary["terrain_s"]
    assert gc.analyze(wrist, 100, leg=thigh).seconds["terrain"].equals(both.seconds["terrain"])
    with pytest.raises(gc.InputError, match="must be from the leg"):
        gc.analyze(wrist, 100, placement="wrist", arm=thigh)


@pytest.mark.parametrize(
    ("placement", "shown"),
    [("waist", {"Posture", "Falls"}), ("thigh", {"Posture"}), ("wrist", set())],
)
def test_the_headlines_leave_out_what_the_site_rules_out(placement, shown):
    words = gc.analyze(gc.simulate(20), placement=placement).describe().split()
    assert {"Posture", "Falls"} & set(words) == shown
