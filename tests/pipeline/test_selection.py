import numpy as np
import pytest

import gaitcore as gc
from gaitcore.pipeline.selection import NEEDS
from gaitcore.results.result import TABLES

GIVEN = {
    "enmo": "enmo_mg",
    "counts": "counts_x",
    "steps": "steps",
    "activity": "activity",
    "speed": "speed_m_s",
    "sleep": "asleep",
    "energy": "met",
}


@pytest.fixture(scope="module", params=["waist", "wrist", None])
def whole(request):
    xyz = gc.simulate().xyz.copy()
    xyz[20_000:21_000] = np.nan
    options = {"rate_hz": 100, "placement": request.param, "weight_kg": 70}
    return xyz, options, gc.analyze(xyz, **options)


@pytest.mark.parametrize("output", NEEDS)
def test_what_is_given_is_that_of_the_whole_analysis(whole, output):
    xyz, options, full = whole
    part = gc.analyze(xyz, outputs=[output], **options)
    assert part.summary.keys() == full.summary.keys()
    for name, value in part.summary.items():
        if value is not None and name not in ("warnings", "notices", "methods", "citations"):
            assert value == full.summary[name], name
    for name in TABLES:
        table, expected = getattr(part, name), getattr(full, name)
        assert set(table.schema) >= set(expected.schema), name
        for column in table.column_names if name != "excerpts" else ():
            if table[column].null_count < len(table):
                assert table[column].equals(expected[column]), (name, column)
    if output == "falls":
        assert part.falls.equals(full.falls)
    elif output == "strides":
        assert part.strides.equals(full.strides)
    else:
        assert part.seconds[GIVEN[output]].equals(full.seconds[GIVEN[output]])


def test_what_is_left_out_is_null_and_never_zero(whole, tmp_path):
    xyz, options, _ = whole
    part = gc.analyze(xyz, outputs="enmo", **options)
    assert [part.summary[name] for name in ("steps", "falls", "kcal")] == [None] * 3
    for name in set(GIVEN.values()) - {"enmo_mg"}:
        assert part.seconds[name].null_count == part.seconds.num_rows, name
    assert sum("outputs" in warning for warning in part.summary["warnings"]) == 1
    part.save(tmp_path / "result")
    assert gc.load(tmp_path / "result").summary == part.summary
    assert "ENMO" in str(part)


@pytest.mark.parametrize("outputs", [[], "stepz", 3, [None]])
def test_an_unknown_output_is_refused_with_the_choices(outputs):
    with pytest.raises(gc.InputError, match="enmo, counts, steps"):
        gc.analyze(gc.simulate(), outputs=outputs)
