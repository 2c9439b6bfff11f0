"""The figures of docs/accuracy/sleep.md hold on the public recordings, with no options.

The shipped sleep model was fitted on these nights, so this guards against a change for the worse.
The study in benchmarks/accuracy leaves each person out.
"""

import csv
import runpy

import numpy as np
import pytest
from support import DATA, codes, needs_data

import gaitcore as gc

pytestmark = needs_data

DAYS = DATA / "days"
GGIR_NAMES = {
    "enmo_imputed_mg": "enmo_mg",
    "mvpa_bouted_min": "over_100mg_in_10min_bouts_min",
    **{name: name for name in ("l5_mg", "m10_mg", "top60_mg", "top30_mg")},
    **{name: name for name in ("intensity_gradient", "over_100mg_min")},
}


def rows_of(path):
    with (DAYS / path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def analysed(dataset):
    """Yield each recording's row of the index, its person's arrays and its result."""
    for row in rows_of(f"{dataset}/index.csv"):
        if row["unit"] == "mg":
            with np.load(DAYS / dataset / row["file"]) as arrays:
                xyz = arrays[row["array"]] / np.float32(1000)
                yield row, arrays, gc.analyze(xyz, float(row["rate_hz"]), start=row["start"])


@pytest.fixture(scope="module")
def composed():
    script = runpy.run_path(str(DAYS / "composed" / "compose.py"))
    return script, script["compose"](DATA)


def test_nights_alone_agree_with_polysomnography():
    true, found, n_unworn = [], [], 0
    for row, arrays, result in analysed("ichi14"):
        stages = arrays[f"{row['recording']}_stage"]
        epochs = result.seconds.take(15 + 30 * np.flatnonzero(stages >= 0))
        true.append(stages[stages >= 0] > 0)
        found.append(epochs["asleep"].fill_null(False).to_numpy())
        n_unworn += np.count_nonzero(true[-1] & ~epochs["wear"].to_numpy())
        assert len(result.nights) == 1
    errors_min = [abs(a.sum() - b.sum()) / 2 for a, b in zip(true, found, strict=True)]
    true, found = np.concatenate(true), np.concatenate(found)
    by_chance = true.mean() * found.mean() + (~true).mean() * (~found).mean()
    assert ((true == found).mean() - by_chance) / (1 - by_chance) >= 0.42
    assert np.mean(errors_min) <= 65 and n_unworn / 2 < 10


def test_nights_are_found_amid_days(composed):
    script, xyz = composed
    result = gc.analyze(xyz, script["RATE_HZ"], start=script["START"])
    in_bed, listed = np.zeros((2, len(result.seconds)), bool)
    for start_h, length_h in script["NIGHTS_H"]:
        in_bed[round(3600 * start_h) :][: round(3600 * length_h)] = True
    for night in result.nights.to_pylist():
        listed[round(night["time_s"]) :][: round(night["duration_s"])] = True
    asleep = result.seconds["asleep"].fill_null(False).to_numpy()
    assert len(result.nights) == 4 and listed[in_bed].mean() >= 0.78
    assert (asleep | listed)[~in_bed].sum() < 3600
    assert "wrong_scale" not in codes(result)


# GGIR takes an hour of the third day's sleep for non-wear, which the default keeps.
@pytest.mark.parametrize(("non_wear", "n_days"), [("ggir", 3), ("van_hees", 2)])
def test_days_agree_with_ggir(composed, non_wear, n_days):
    script, xyz = composed
    options = {"start": script["START"], "calibration": None, "non_wear": non_wear}
    days = gc.analyze(xyz, script["RATE_HZ"], **options).days.to_pylist()[1:]
    for ours, theirs in zip(days, rows_of("composed/ggir_days.csv")[:n_days], strict=False):
        assert ours["wear_s"] / 3600 == pytest.approx(float(theirs["valid_h"]), abs=0.02)
        for name, other in GGIR_NAMES.items():
            assert ours[name] == pytest.approx(float(theirs[other]), rel=0.005), name


def test_a_desk_is_neither_wear_nor_sleep():
    n_laid = n_worn = 0
    for _, _, result in analysed("lendt"):
        seconds = result.seconds[: len(result.seconds) // 60 * 60]
        is_flat = np.abs(seconds["mean_z_g"].to_numpy()) > 0.9
        is_laid = (is_flat & (seconds["isvm"].to_numpy() < 3)).reshape(-1, 60).all(axis=1)
        n_laid += is_laid.sum()
        n_worn += (is_laid & seconds["wear"].to_numpy()[::60]).sum()
        assert not result.summary["sleep_min"]
    assert n_laid > 30 * 60 and n_worn < 0.12 * n_laid


def test_time_in_bed_at_the_hip_agrees_with_paat():
    with np.load(DAYS / "paat_day" / "s1.npz") as day:
        xyz, in_bed = np.repeat(day["day_hip"] / np.float32(1000), 10, axis=0), day["day_in_bed"]
    (night,) = gc.analyze(xyz, 10, placement="waist").nights.to_pylist()
    ends_s = [night["time_s"], night["time_s"] + night["duration_s"]]
    np.testing.assert_allclose(ends_s, np.flatnonzero(in_bed)[[0, -1]], atol=600)
