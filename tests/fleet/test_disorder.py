"""Rows that come swapped, twice, late, misdated, in milliseconds or dated on arrival."""

import numpy as np
import pytest
from fleets import (
    HOUR_S,
    PACKET,
    RATE_HZ,
    UNIX_S,
    assert_same_events,
    batches,
    gathered,
    new_codes,
    pick,
    serve,
    walker,
)
from radios import RADIOS, arrivals

import gaitcore as gc

YEAR_S = 365 * 86_400
ROWS = walker(duration_s=160)
N = len(ROWS["id"])
EVERY = np.arange(N)
SIZES = [PACKET, 370, 10 * N]


@pytest.fixture(scope="module")
def clean():
    fleet, found = serve([ROWS])
    assert len(found["steps"]) > 150 and not new_codes(fleet, "a")
    return found


def delayed(rng, delay_s, size=PACKET, repeats=0.0, share=1.0):
    """Return the rows in the order in which their packets arrive."""
    packets = np.arange(N // size)
    packets = np.append(packets, packets[rng.random(len(packets)) < repeats])
    delays_s = rng.uniform(0, delay_s, len(packets)) * (rng.random(len(packets)) < share)
    return EVERY.reshape(-1, size)[packets[(packets * size / RATE_HZ + delays_s).argsort()]].ravel()


def moved(by_s, first, stop=None):
    time_s = ROWS["time_s"].copy()
    time_s[first:stop] += by_s
    return ROWS | {"time_s": time_s}


def assert_handed_back(late, rows, reason):
    assert set(late["reason"]) == {reason}
    for name, values in rows.items():
        np.testing.assert_array_equal(np.sort(late, order="time_s")[name], values)


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("size", [1, PACKET, 50])
@pytest.mark.parametrize(("share", "repeats"), [(0.02, 0), (1, 0), (0.1, 0.1), (1, 1)])
def test_order_and_repeats_change_nothing(clean, rng, size, batch, share, repeats):
    order = delayed(rng, 5, size, repeats, share)
    fleet, found = serve(batches(pick(ROWS, order), batch))
    assert not len(found["late"]) and not new_codes(fleet, "a")
    assert_same_events(found, clean)
    assert fleet.tally[["repeats", "waiting"]].tolist() == [(len(order) - N, 0)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("clock", ["jitter", "fast", "slow", "rounded", "lossy", "gappy"])
def test_nor_do_they_on_a_real_clock(clock, seed):
    rng = np.random.default_rng(seed)
    ticks = {
        "jitter": EVERY + rng.uniform(-0.3, 0.3, N),
        "fast": EVERY / 1.04,
        "slow": EVERY * 1.04,
        "rounded": np.round(EVERY * 0.98 * 2) / 2,
        "lossy": EVERY + PACKET * (rng.random(N // PACKET) < 0.03).cumsum().repeat(PACKET),
        "gappy": EVERY + 400 * (EVERY // 1500),
    }[clock]
    rows = ROWS | {"time_s": UNIX_S + ticks / RATE_HZ}
    packets = np.append(EVERY[::PACKET], rng.choice(EVERY[::PACKET], 80))
    packets = packets[(ticks[packets] / RATE_HZ + rng.uniform(0, 4.8, len(packets))).argsort()]
    _, found = serve(pick(rows, slice(first, first + PACKET)) for first in packets)
    assert not len(found["late"])
    assert_same_events(found, serve([rows])[1])


@pytest.mark.parametrize("reorder_s", [1, 30])
def test_reorder_s_sets_how_late_a_row_may_be(clean, rng, reorder_s):
    packets = batches(pick(ROWS, delayed(rng, reorder_s, repeats=0.1)))
    assert_same_events(serve(packets, reorder_s=reorder_s)[1], clean)
    assert len(serve(packets, reorder_s=reorder_s // 3)[1]["late"])


def test_a_table_may_be_in_any_order(clean, rng):
    tables = [pick(each, rng.permutation(4000)) for each in batches(ROWS, 4000)]
    assert_same_events(serve(tables)[1], clean)


@pytest.mark.parametrize("gather_s", [0, 0.4, 1])
def test_rows_in_order_wait_no_longer_than_gather_s(gather_s):
    fleet, waiting = gc.Fleet(RATE_HZ, "waist", gather_s=gather_s), []
    for packet in batches(pick(ROWS, slice(1400)), 7):
        fleet.push(packet)
        waiting.append(fleet.tally["waiting"][0])
    assert gather_s * RATE_HZ - 10 < max(waiting[50:]) <= gather_s * RATE_HZ


@pytest.mark.parametrize("batch", SIZES[:2])
@pytest.mark.parametrize("n_late", [PACKET, 100, 1000])
@pytest.mark.parametrize("after", [600, 3000])
def test_later_rows_are_handed_back_and_counted(batch, n_late, after):
    late = EVERY[2000 : 2000 + n_late]
    kept = np.setdiff1d(EVERY, late)
    fleet, found = serve(batches(pick(ROWS, np.insert(kept, 2000 + after, late)), batch))
    assert_handed_back(found["late"], pick(ROWS, late), "late")
    assert_same_events(found, serve([pick(ROWS, kept)])[1])
    assert fleet.tally["late"][0] == n_late and new_codes(fleet, "a") == {"late_samples"}


def test_a_late_packet_comes_back_in_the_same_call():
    fleet = gc.Fleet(RATE_HZ)
    fleet.push(pick(ROWS, np.r_[:1000, 1010:3000]))
    assert_handed_back(fleet.push(pick(ROWS, EVERY[1000:1010])).late, batches(ROWS)[100], "late")


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("n_again", [100, 400, 4000])
def test_a_broker_may_deliver_a_long_stretch_again(clean, n_again, batch):
    fleet, found = serve(batches(pick(ROWS, np.r_[:5000, 5000 - n_again : N]), batch))
    assert_same_events(found, clean)
    assert fleet.tally["repeats"][0] + len(found["late"]) == n_again


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("by_s", [HOUR_S, YEAR_S, -UNIX_S, -HOUR_S])
@pytest.mark.parametrize(("first", "n"), [(3000, 1), (3000, 50), (3000, 200), (0, PACKET), (0, 50)])
def test_a_wrong_date_costs_only_the_rows_that_carry_it(by_s, first, n, batch):
    rows, wrong = moved(by_s, first, first + n), EVERY[first : first + n]
    fleet, found = serve(batches(rows, batch))
    assert_handed_back(
        found["late"], pick(rows, wrong), "late" if by_s == -HOUR_S else "wrong_date"
    )
    assert_same_events(found, serve([pick(ROWS, np.setdiff1d(EVERY, wrong))])[1])
    assert new_codes(fleet, "a") == {"late_samples" if by_s == -HOUR_S else "wrong_dates"}
    assert fleet.days("a")["steps"].to_pylist() == [len(found["steps"])]


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("by_s", [HOUR_S, -HOUR_S, YEAR_S])
@pytest.mark.parametrize("length_s", [6.4, 10, 40])
def test_a_wrong_date_that_lasts_locks_nobody_out(clean, by_s, length_s, batch):
    _, found = serve(batches(moved(by_s, 3000, 3000 + int(length_s * RATE_HZ)), batch))
    assert len(found["late"]) <= length_s * RATE_HZ
    lost = 2 * len(found["late"]) / RATE_HZ
    assert len(found["steps"]) == pytest.approx(len(clean["steps"]), abs=lost + 3)
    assert found["seconds"]["time_s"][-1] == pytest.approx(UNIX_S + 159, abs=1)


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("by_s", [-20, -HOUR_S, -UNIX_S, YEAR_S, HOUR_S])
def test_a_clock_that_jumps_is_followed_with_a_notice(clean, by_s, batch):
    fleet, found = serve(batches(moved(by_s, 4000), batch))
    expected_s = clean["steps"]["time_s"] + by_s * (clean["steps"]["time_s"] > UNIX_S + 80)
    assert ("clock_leapt" if by_s == HOUR_S else "clock_jump_followed") in new_codes(fleet, "a")
    assert len(found["steps"]) == pytest.approx(len(expected_s), abs=2)
    assert found["steps"]["time_s"][[0, -1]] == pytest.approx(expected_s[[0, -1]], abs=0.02, rel=0)
    assert len(found["late"]) <= (batch if by_s == -20 else 0)


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("origin_s", [0, UNIX_S])
@pytest.mark.parametrize("per_s", [1000, 10**9])
def test_smaller_units_are_converted(clean, rng, origin_s, per_s, batch):
    stamps = int(origin_s) * per_s + EVERY * (per_s // RATE_HZ)
    fleet, found = serve(batches(pick(ROWS | {"time_s": stamps}, delayed(rng, 1)), batch))
    expected_s = clean["steps"]["time_s"] - UNIX_S + origin_s
    np.testing.assert_allclose(found["steps"]["time_s"], expected_s, 0, 1e-3)
    assert new_codes(fleet, "a") == {"stamps_not_seconds"} and not len(found["late"])


@pytest.mark.parametrize("batch", SIZES)
@pytest.mark.parametrize("radio", [*RADIOS, "a second", "a second, shared", "a second, in order"])
def test_stamps_of_arrival_lose_no_steps(clean, rng, radio, batch):
    if radio in RADIOS:
        time_s = arrivals(ROWS["time_s"], rng, **RADIOS[radio])
    else:
        sent_s = ROWS["time_s"][PACKET - 1 :: PACKET]
        time_s = sent_s + rng.uniform(0, 1, len(sent_s))
        time_s = (np.maximum.accumulate(time_s) if "order" in radio else time_s).repeat(PACKET)
        time_s += 0 if "shared" in radio else ROWS["time_s"] - sent_s.repeat(PACKET)
    fleet, found = serve(batches(ROWS | {"time_s": time_s}, batch))
    assert len(found["steps"]) == pytest.approx(len(clean["steps"]), rel=0.02)
    assert radio in RADIOS or "stamps_on_arrival" in new_codes(fleet, "a")


@pytest.mark.parametrize("batch", SIZES)
def test_packets_that_overtake_each_other_before_they_are_dated_are_named(rng, batch):
    arrival_s = ROWS["time_s"][::PACKET] + rng.uniform(0, 1, N // PACKET)
    rows = pick(ROWS, EVERY.reshape(-1, PACKET)[arrival_s.argsort()].ravel())
    rows["time_s"] = np.sort(arrival_s).repeat(PACKET) + EVERY % PACKET / RATE_HZ
    assert "stamps_on_arrival" in new_codes(serve(batches(rows, batch))[0], "a")


@pytest.mark.parametrize("batch", SIZES)
def test_stamps_in_whole_seconds_lose_no_steps(clean, batch):
    _, found = serve(batches(ROWS | {"time_s": ROWS["time_s"].astype(int)}, batch))
    assert len(found["steps"]) == pytest.approx(len(clean["steps"]), rel=0.02)


def test_unix_time_in_float32_is_named():
    fleet, _ = serve(batches(ROWS | {"time_s": ROWS["time_s"].astype(np.float32)}))
    assert new_codes(fleet, "a")


@pytest.mark.parametrize("seed", range(20))
def test_every_row_is_used_counted_or_handed_back(seed):
    rng = np.random.default_rng(seed)
    time_s = ROWS["time_s"].copy()
    for first in rng.integers(N, size=6):
        time_s[first : first + int(10 ** rng.uniform(0, 3.5))] += rng.choice(
            [np.nan, 3, -3, 9, -9, HOUR_S, -HOUR_S, YEAR_S, -UNIX_S]
        )
    order = delayed(rng, rng.choice([0, 3, 12]), repeats=0.1, share=0.3)
    fleet = gc.Fleet(RATE_HZ, "waist")
    tables = batches(pick(ROWS | {"time_s": time_s}, order), rng.choice(SIZES))
    late = gathered([*map(fleet.push, tables), fleet.flush()])["late"]
    (tally,) = fleet.tally
    assert tally["late"] == len(late) and tally["waiting"] == 0
    assert tally["used"] + tally["dropped"] + tally["repeats"] + len(late) == len(order)
