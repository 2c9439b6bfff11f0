"""Real files from each vendor, against what independent readers return."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import DATA, needs_data

import gaitcore as gc

pytestmark = needs_data
DEVICES = DATA / "devices"
EXPECTED = json.loads((DEVICES / "expected.json").read_text()) if DEVICES.is_dir() else {}
EXPORT_WITH_ZEROS = "text/actilife_link_idle_100hz.csv.gz"


@pytest.mark.parametrize(
    "name", [n for n in EXPECTED if "n_samples" in EXPECTED[n] and n != EXPORT_WITH_ZEROS]
)
def test_agrees_with_another_reader(name):
    expected, recording = EXPECTED[name], gc.read(DEVICES / name)
    tolerance = expected.get("tolerance", {"g": 1e-5, "seconds": 0.002})
    assert len(recording) == expected["n_samples"]
    assert_allclose(recording.xyz[:3], expected["first_3_g"], atol=tolerance["g"])
    assert_allclose(
        recording.xyz.mean(axis=0, dtype=float), expected["mean_g"], atol=tolerance["g"]
    )
    assert recording.has_gravity == ("no_gravity" not in name)
    if "measured_rate_hz" in expected:
        assert recording.rate_hz == pytest.approx(expected["measured_rate_hz"], abs=0.01)
    elif "nominal_rate_hz" in expected:
        assert recording.rate_hz == pytest.approx(expected["nominal_rate_hz"], rel=0.005)

    for key, time_s in (("first_timestamp", 0.0), ("last_timestamp", recording.time_s[-1])):
        if recording.start is None:
            error_s = recording.metadata["first_time_s"] + time_s - expected[key]
        else:
            shown = recording.start.replace(tzinfo=None) + timedelta(seconds=time_s)
            error_s = (shown - datetime.fromisoformat(expected[key])).total_seconds()
        assert abs(error_s) <= tolerance["seconds"]


def test_a_gt3x_file_matches_its_actilife_export():
    stored = gc.read(DEVICES / "gt3x/link_idle_100hz.gt3x")
    export = gc.read(DEVICES / EXPORT_WITH_ZEROS)
    assert len(export) == EXPECTED[EXPORT_WITH_ZEROS]["n_samples"] - 25_200
    assert stored.duration_s == pytest.approx(export.duration_s)
    rows = np.searchsorted(export.time_s, stored.time_s - 1e-6)
    assert_allclose(export.xyz[rows], stored.xyz, atol=0.000501)
    missing_s = sum(gap.duration_s for gap in stored.gaps if gap.kind == "missing")
    assert missing_s == pytest.approx(sum(gap.duration_s for gap in export.gaps), abs=1.01)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("not_raw/actilife_epoch_table.csv", "epoch summary"),
        ("not_raw/actilife_epoch.agd", "epoch summary"),
        ("counts/actilife_paat_100hz_1s.csv", "epoch summary"),
        ("not_raw/parmay_matrix.BIN", "Parmay Matrix"),
    ],
)
def test_what_is_not_raw_is_refused(name, cause):
    with pytest.raises(gc.InputError, match=cause):
        gc.read(DEVICES / name)


@pytest.mark.parametrize(
    "name", ["cwa/ax3_ggirread_bad_blocks.cwa", "gt3x/ggir.gt3x", "geneactiv/skdh.bin"]
)
def test_analysing_a_recording_equals_analysing_its_file(name):
    from_file, from_memory = gc.analyze(DEVICES / name), gc.analyze(gc.read(DEVICES / name))
    for column in ("steps", "enmo_mg"):
        assert_allclose(from_memory.seconds[column], from_file.seconds[column], atol=1e-3)
