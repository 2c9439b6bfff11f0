import json
from pathlib import Path

import numpy as np
from support import codes

import gaitcore as gc
from gaitcore.schema.notices import KIND_OF

STORED = Path(__file__).parents[1] / "stored"


def test_a_notice_has_a_code_and_a_span_and_is_stored(tmp_path):
    xyz = gc.simulate(60).xyz.copy()
    xyz[1000:1200] = xyz[3000:3500] = np.nan
    result = gc.analyze(xyz, 100, placement="upper_arm")
    assert codes(result) == [
        "not_at_site",
        "model_off_site",
        "gaps",
        "gait_null",
        "no_height",
        "no_weight",
    ]
    assert (result.notices[2].time_s, result.notices[2].duration_s) == (10, 25)
    assert result.warnings == [notice.text for notice in result.notices]
    result.save(tmp_path)
    assert gc.load(tmp_path).notices == result.notices


def test_a_stream_names_the_sensors_that_a_notice_is_about():
    stream = gc.Stream(100, 3, ["waist", "wrist", "wrist"])
    assert [(each.code, each.sensors) for each in stream.notices] == [("not_at_site", (1, 2))]
    assert stream.warnings[0].startswith("On sensor 1, 2: ")


def test_warnings_that_were_stored_without_codes_are_notices_too():
    result = gc.load(STORED / "2" / "result")
    assert set(codes(result)) == {"uncoded"}
    stored = json.loads((STORED / "2" / "result" / "summary.json").read_bytes())
    assert [notice.text for notice in result.notices] == stored["warnings"]


def test_every_kind_says_what_to_do():
    assert len(KIND_OF) > 30
    assert all(kind.code.isidentifier() and kind.remedy.endswith(".") for kind in KIND_OF.values())
