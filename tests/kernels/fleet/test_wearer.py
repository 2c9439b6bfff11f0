"""The reorder buffer beside a sorted list, and the kept epochs beside NumPy."""

import numpy as np
import pytest
from fleets import UNIX_S, assert_same_events, pick, rows_of, serve
from support import random_slices

import gaitcore as gc
from gaitcore.fleet.epochs import KEPT, expand, numbers_of
from gaitcore.pipeline.saving import envelope

RATE_HZ, REORDER_S = 20, 2
XYZ = gc.simulate(rate_hz=RATE_HZ).xyz
N_PATIENCE = 44  # rows in REORDER_S, and a tenth more


def plainly_sorted(arriving):
    """Return the rows that are used, in order, and the number of those that are not."""
    used, waiting = [arriving[0]], set()
    for row in arriving[1:]:
        if row > used[-1]:
            waiting.add(row)
        while waiting and (min(waiting) == used[-1] + 1 or len(waiting) > N_PATIENCE):
            used.append(min(waiting))
            waiting.remove(used[-1])
    used += sorted(waiting)
    return used, len(arriving) - len(used)


@pytest.mark.parametrize("seed", range(6))
def test_rows_wait_behind_a_hole_until_it_is_filled_or_too_many_do(seed):
    rng = np.random.default_rng(seed)
    sent = np.r_[:2000, rng.integers(200, 2000, 100)]
    is_late = (sent >= 200) & (rng.random(len(sent)) < 0.02)
    arriving = sent[np.argsort(sent + is_late * rng.uniform(0, 120, len(sent)), kind="stable")]
    rows, options = rows_of("a", XYZ[:2000], RATE_HZ), {"rate_hz": RATE_HZ, "reorder_s": REORDER_S}
    fleet, found = serve((pick(rows, [row]) for row in arriving), **options)
    used, n_unused = plainly_sorted(arriving.tolist())
    assert 0 < 2000 - len(used) < is_late.sum()
    assert fleet.tally["used"][0] == len(used)
    assert fleet.tally["repeats"][0] + len(found["late"]) == n_unused
    assert_same_events(found, serve([pick(rows, used)], **options)[1])


def test_kept_epochs_hold_the_statistics_of_their_samples(rng):
    from_s = 30 * (UNIX_S // 30)
    xyz = XYZ[: len(XYZ) // 600 * 600].astype(np.float32)
    rows = rows_of("a", xyz, RATE_HZ, from_s)
    tables = [pick(rows, part) for part in random_slices(len(xyz), rng)]
    fleet, found = serve(tables, rate_hz=RATE_HZ)
    kept = envelope.unseal("wearer", fleet.to_bytes("a"), "")["epochs"]
    pooled, numbers = expand(kept, numbers_of(kept, int(from_s // 30)))
    samples = xyz.reshape(-1, 600, 3)[:-1]  # the last epoch is still open
    assert kept.dtype == KEPT and (numbers - from_s // 30).tolist() == [*range(len(samples))]

    def assert_size(sizes, expected):
        np.testing.assert_allclose(sizes, expected, 0.023, 3e-4)

    mean_g = samples.mean(axis=1)
    np.testing.assert_allclose(pooled["mean_g"], mean_g, atol=1.5e-4)
    assert_size(pooled["sd_g"], samples.std(axis=1))
    assert_size(pooled["max_g"] - mean_g, samples.max(axis=1) - mean_g)
    assert_size(mean_g - pooled["min_g"], mean_g - samples.min(axis=1))
    excess_g = np.maximum(np.linalg.norm(samples, axis=2) - 1, 0)
    assert_size(pooled["enmo_mg"] / 1000, excess_g.mean(axis=1))
    parts_g = samples.reshape(-1, 100, 3).mean(axis=1)
    turns_g = np.linalg.norm(np.diff(parts_g, axis=0, prepend=parts_g[:1]), axis=1)
    assert_size(pooled["turn_g"], turns_g.reshape(-1, 6).max(axis=1))
    seconds = found["seconds"][: 30 * len(samples)].reshape(-1, 30)
    assert pooled["steps"].tolist() == seconds["steps"].sum(axis=1).tolist()
    assert pooled["dynamic_s"].tolist() == (seconds["isvm"] >= 10).sum(axis=1).tolist()
    assert pooled["posed_s"].tolist() == (seconds["posture"] != "").sum(axis=1).tolist()
    assert set(pooled["measured_s"]) == {30} and pooled["steps"].any()
