"""The commands on real recordings, saved as a sensor's own program might."""

import json

import numpy as np
import pytest
from support import DATA, needs_data, run_gaitcore

pytestmark = needs_data


def as_csv(folder, file, array, rate_hz=100):
    with np.load(DATA / "gait" / file) as arrays:
        rows = arrays[array] / np.repeat([1000, 10], 3)
    rows = np.column_stack([np.arange(len(rows)) / rate_hz, rows])
    header = "time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"
    np.savetxt(path := folder / f"{array}.csv", rows, "%.4f", ",", header=header, comments="")
    return path


def test_tug_gives_the_video_s_time(tmp_path):
    path = as_csv(tmp_path, "uji_tug/s01.npz", "tug01_pocket", 102.462)
    test = json.loads(run_gaitcore("tug", path, "--json").stdout)
    assert test["duration_s"] == pytest.approx(9.76, abs=0.4)
    assert [round(each["angle_deg"] / 180) for each in test["phases"][2::2]] == [1, -1]


def test_tug_fails_on_a_walk(tmp_path):
    done = run_gaitcore("tug", as_csv(tmp_path, "ipol/S12.npz", "walk1_lower_back"))
    assert done.returncode == 1
    assert "No up-and-go test was found" in " ".join(done.stderr.split())


def test_walk_agrees_between_the_back_and_the_feet_and_overwrites_only_its_own(tmp_path):
    back, left, right = (
        as_csv(tmp_path, "ipol/S12.npz", f"walk1_{each}")
        for each in ("lower_back", "left_foot", "right_foot")
    )
    done = run_gaitcore("walk", "--left", left, "--right", right, "--out", tmp_path / "out")
    assert "Left - right" in done.stdout
    assert "Left beside right" in (tmp_path / "out/walk.html").read_text("utf-8")
    by_feet = json.loads((tmp_path / "out/walk.json").read_text("utf-8"))
    flags = "--placement", "lower back", "--axes", "up=+x,forward=-z", "--json"
    by_back = json.loads(run_gaitcore("walk", back, *flags, "--out", tmp_path / "out").stdout)
    assert by_back["stride_duration_s"] == pytest.approx(by_feet["stride_duration_s"], abs=0.015)
    assert by_back["stance_pct"] == pytest.approx(by_feet["stance_pct"], abs=2)

    (tmp_path / "walk.html").write_text("mine")
    assert run_gaitcore("walk", back, "--out", tmp_path).returncode == 1
    assert (tmp_path / "walk.html").read_text() == "mine"
