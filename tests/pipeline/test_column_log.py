"""Records that are kept as columns come back as they went in."""

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.pipeline.column_log import ColumnLog
from gaitcore.pipeline.outcomes import QUEUES
from gaitcore.results.result import TABLES
from gaitcore.schema.records import ColumnarRows, columns_of

STRIDES = QUEUES["strides"]


def strides(rng, n):
    """Each field but one stays the same up to a row of its own."""
    rows = np.zeros(n, STRIDES.dtype)
    for name in rows.dtype.names:
        first = rng.choice([0, 1, 2, rng.integers(n), n])
        rows[name] = np.nan if rows[name].dtype.kind == "f" else 7
        rows[name][first:] = rng.integers(8, 100, n)[first:]
    rows["sensor"] = 3
    return rows


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("n", "expected_s"), [(5, 0), (3000, 0), (3000, 10), (50_000, 1e5)])
def test_columns_equal_the_rows_however_they_are_cut(seed, n, expected_s):
    rng = np.random.default_rng(seed)
    rows, log = strides(rng, n), ColumnLog(STRIDES, expected_s, together=["stance_pct", "side"])
    for block in np.split(rows, np.sort(rng.integers(0, n, 12))):
        log.add(block)
    np.testing.assert_equal(log.columns(), columns_of(rows))
    assert log.columns()["sensor"].strides == (0,)
    is_chosen = rng.random(n) < 0.5
    chosen = ColumnarRows(log.columns())[is_chosen]
    np.testing.assert_equal(columns_of(chosen), columns_of(rows[is_chosen]))


@pytest.mark.parametrize(
    ("recording", "options"),
    [
        (lambda: gc.simulate(), {"axes": "up=+y,forward=+z", "placement": "waist"}),
        (lambda: gc.simulate(), {"energy_model": "freedson_counts", "weight_kg": 70}),
        (lambda: gc.simulate_walk(placement="left foot"), {"placement": "left foot"}),
        (lambda: gc.simulate_days(2), {"sleep_method": "cole_kripke", "non_wear": "choi"}),
    ],
)
def test_the_summary_is_the_same_without_the_tables(recording, options, tmp_path):
    whole = gc.analyze(recording(), **options)
    alone = gc.analyze(recording(), tables=False, **options)
    assert alone.summary == whole.summary
    assert whole.summary["strides"] > 0
    alone.save(tmp_path)
    assert [len(getattr(gc.load(tmp_path), name)) for name in TABLES] == [0] * len(TABLES)
