import json

import numpy as np
from device_files import gt3x_file, gt3x_record, gt3x_records, text_file, walk_counts
from support import run_gaitcore

XYZ = walk_counts(600) / 256


def test_shows_what_was_found_and_assumed_and_keeps_names_as_text(write):
    header = "t;\x1b[31m acc x;\x1b[31m acc y;\x1b[31m acc z"
    done = run_gaitcore(
        "info", write(text_file(header, range(0, 12000, 20), *XYZ.T * 9.8, separator=";"))
    )
    for fact in ("50 Hz, even", "12 s", "elapsed ms", "Assumed   the units are not stated: m/s2"):
        assert fact in done.stdout
    assert "\x1b" not in done.stdout


def test_json_gives_gaps_and_an_end_past_a_change_of_clocks(write):
    counts = walk_counts(300)
    records = [
        *gt3x_records(counts),
        gt3x_record(3, 10, b"\x08"),
        *gt3x_records(counts, first_s=86390),
    ]
    path = write(gt3x_file(records, TimeZone=None))
    facts = json.loads(run_gaitcore("info", path, "--json", "--timezone", "Europe/London").stdout)
    assert (facts["samples"], facts["idle_s"], facts["missing_s"]) == (600, 86380, 0)
    assert facts["end"] == "2024-03-31T10:00:00.000+01:00"


def test_bad_input_is_one_line(write):
    done = run_gaitcore("info", write(text_file("x,y,z", *np.transpose(XYZ))))
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert "--rate" in done.stderr
