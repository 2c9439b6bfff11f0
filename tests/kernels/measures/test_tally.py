import numpy as np

from gaitcore_c.measures.tally import tally


def test_matches_numpy_however_the_rows_are_cut(rng):
    rows = np.zeros(1000, [("measured_s", "f4"), ("level", "f4"), ("steps", "i4"), ("code", "i1")])
    rows["measured_s"], rows["level"] = rng.uniform(0, 1, (2, len(rows)))
    rows["level"][rng.random(len(rows)) < 0.1] = np.nan
    rows["steps"], rows["code"] = rng.integers(0, 3, (2, len(rows)))
    is_worn = rng.random(len(rows)) < 0.8
    starts = np.unique([0, *rng.integers(0, len(rows), 12)]).astype(np.intp)
    columns = [(rows["level"], 0, 1), (rows["steps"], 1, 1), (rows["level"], 2, 2)]
    sums = np.zeros((len(starts), 9))
    tally(
        rows["measured_s"], is_worn.view(np.uint8), starts, [*columns, (rows["code"], 3, 3)], sums
    )

    weight, level = rows["measured_s"] * is_worn, np.nan_to_num(rows["level"]).astype(float)
    cells = [rows["measured_s"], weight, level, rows["steps"], weight * level]
    cells += [weight * ~np.isnan(rows["level"]), weight * (rows["code"] > 0)]
    cells += [weight * (rows["code"] == code) for code in (1, 2)]
    np.testing.assert_allclose(sums, np.add.reduceat(np.column_stack(cells), starts), rtol=1e-9)
