"""Wearers come and go, in any kind of table, and each gets what a stream of their own gives."""

import threading
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from fleets import (
    RATE_HZ,
    UNIX_S,
    VALUES,
    assert_same_events,
    batches,
    gathered,
    joined,
    mixed,
    new_codes,
    own,
    pick,
    rows_of,
    serve,
    walker,
)
from support import codes, random_slices

import gaitcore as gc
from gaitcore.errors import StreamBusyError
from gaitcore.pipeline.outcomes import LIVE_TABLES

IDS = {
    "text": ["p17", "Zoë", "a much longer name than the others"],
    "digits": ["007", "7", "7.0"],
    "numbers": [0, -5, 2**62 + 1],
}


def polars(rows):
    return pytest.importorskip("polars").DataFrame(rows)


def with_arrow_ids(change):
    return lambda rows: pa.table(rows | {"id": change(pa.array(rows["id"]))})


TABLES = {
    "arrays": lambda rows: rows,
    "lists": lambda rows: {name: values.tolist() for name, values in rows.items()},
    "objects": lambda rows: rows | {"id": rows["id"].astype(object)},
    "structured": lambda rows: np.rec.fromarrays([*rows.values()], names=[*rows]),
    "records": lambda rows: pa.table(rows).to_pylist(),
    "pandas": lambda rows: pd.DataFrame(rows, index=np.arange(len(rows["id"]))[::-1]),
    "pandas categories": lambda rows: pd.DataFrame(rows).astype({"id": "category"}),
    "pandas nullable": lambda rows: pd.DataFrame(rows).convert_dtypes(),
    "pandas on arrow": lambda rows: pa.table(rows).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": polars,
    "lazy polars": lambda rows: polars(rows).lazy(),
    "arrow": pa.table,
    "arrow batch": lambda rows: pa.record_batch(joined(pick(rows, [0]), rows)).slice(1),
    "arrow chunks": lambda rows: pa.concat_tables(map(pa.table, batches(rows, 700))),
    "arrow dictionary": with_arrow_ids(lambda ids: ids.dictionary_encode()),
}


def streamed(rows, rate_hz=RATE_HZ, **options):
    stream = gc.Stream(rate_hz, **options)
    samples = np.column_stack([rows[name] for name in VALUES if name in rows])
    updates = stream.push(samples, rows["time_s"]), stream.flush()
    found = {name: np.concatenate([getattr(u, name) for u in updates]) for name in LIVE_TABLES}
    for events in found.values():
        events["time_s"] += stream.origin_s
    return found


@pytest.fixture(scope="module")
def alone():
    return [streamed(walker("", 60, seed), placement="waist") for seed in range(3)]


@pytest.mark.parametrize("ids", IDS.values(), ids=IDS)
@pytest.mark.parametrize("as_table", TABLES.values(), ids=TABLES)
def test_any_table_gives_each_wearer_what_a_stream_does(alone, as_table, ids):
    rows = mixed(*(walker(id, 60, seed) for seed, id in enumerate(ids)))
    fleet, found = serve(map(as_table, batches(rows, 3100)))
    assert fleet.ids == ids and not len(found["late"])
    for id, expected in zip(ids, alone, strict=True):
        assert len(expected["steps"]) > 40
        assert_same_events(own(found, id), expected)


def test_cutting_changes_nothing(rng):
    rows = mixed(walker("a"), walker("b", seed=1))
    _, whole = serve([rows])
    _, found = serve(pick(rows, part) for part in random_slices(len(rows["id"]), rng, 300))
    for id in "ab":
        assert_same_events(own(found, id), own(whole, id))


@pytest.mark.parametrize(
    "as_table",
    [
        lambda rows, at: rows | {"time_s": at},
        lambda rows, at: rows | {"time_s": [each.replace(tzinfo=UTC) for each in at.tolist()]},
        lambda rows, at: pd.DataFrame(
            rows | {"time_s": pd.DatetimeIndex(at, tz="UTC").tz_convert("Asia/Tokyo")}
        ),
        lambda rows, at: pa.table(rows | {"time_s": pa.array(at, pa.timestamp("ms", "CET"))}),
        lambda rows, at: polars(rows | {"time_s": at}),
        lambda rows, at: rows | {"time_s": rows["time_s"].astype(str)},
    ],
)
def test_dates_are_taken_as_unix_time(alone, as_table):
    rows = walker("a", 60)
    at = np.round(1000 * rows["time_s"]).astype("datetime64[ms]")
    _, found = serve([as_table(rows, at)])
    np.testing.assert_allclose(found["steps"]["time_s"], alone[0]["steps"]["time_s"], 0, 1e-4)


def test_each_wearer_has_their_own_rate_and_options():
    chosen = {
        "wrist": {"rate_hz": 25, "placement": "wrist", "weight_kg": 60},
        7: {"rate_hz": 100, "placement": "waist", "method": "adaptive", "units": "mg"},
        "plain": {"rate_hz": RATE_HZ, "placement": "waist"},
    }
    tables = {id: walker(id, 60, rate_hz=options["rate_hz"]) for id, options in chosen.items()}
    tables[7] |= {axis: 1000 * tables[7][axis] for axis in "xyz"}
    rows = joined(*(each | {"id": each["id"].astype(object)} for each in tables.values()))
    fleet = gc.Fleet(RATE_HZ, "waist", stall_s=None)
    fleet.add("wrist", **chosen["wrist"])
    fleet.add(7, **chosen[7])
    _, found = serve(batches(pick(rows, rows["time_s"].argsort()), 99), fleet)
    for id, options in chosen.items():
        assert_same_events(own(found, id), streamed(tables[id], **options))


@pytest.mark.parametrize("placement", ["waist", "left foot"])
def test_a_gyroscope_gives_strides_turns_and_transitions(placement, rng):
    made = gc.simulate_up_and_go() if placement == "waist" else gc.simulate_walk(placement)
    options = {"rate_hz": 100, "placement": placement, "axes": "up=+z,forward=+x", "gyro": True}
    rows = rows_of("a", np.hstack([made.xyz, made.gyro]), 100)
    packets = batches(rows)
    _, found = serve(
        [packets[i] for i in np.argsort(rng.normal(range(len(packets)), 3))], **options
    )
    assert_same_events(found, streamed(rows, **options))
    assert len(found["strides"]) > 5
    if placement == "waist":
        assert len(found["turns"]) == 2
        assert found["transitions"]["kind"].tolist() == ["sit_to_stand", "stand_to_sit"]


def test_a_gyroscope_goes_by_the_units_in_its_names_and_is_missed_when_absent():
    made = gc.simulate_up_and_go()
    rows = rows_of("a", np.hstack([made.xyz, made.gyro]), 100)
    options = {"rate_hz": 100, "gyro": True}
    plain = {name: values for name, values in rows.items() if "gyro" not in name}
    in_radians = plain | {f"{name} (rad/s)": np.radians(rows[name]) for name in VALUES[3:]}
    expected = serve([rows], **options)[1]["turns"]["angle_deg"]
    assert len(expected) == 2
    assert serve([in_radians], **options)[1]["turns"]["angle_deg"] == pytest.approx(expected, 1e-4)
    fleet, found = serve([plain], **options)
    assert len(found["steps"]) and not len(found["turns"]) and "gyro_missing" in codes(fleet)
    assert not len(serve([rows], rate_hz=100)[1]["turns"])


def test_a_wearer_who_leaves_takes_everything_along(alone):
    fleet = gc.Fleet(RATE_HZ, "waist")
    first, second = batches(walker("stays", 60), 1500)
    updates = [fleet.push(first)]
    fleet.push(walker("goes", 17, seed=2))
    fleet.remove("goes")
    assert "goes" not in fleet and len(fleet) == 1
    updates += [fleet.push(mixed(second, walker("comes", 60, seed=1))), fleet.flush()]
    assert set(gathered(updates)["seconds"]["id"]) == {"stays", "comes"}
    assert_same_events(own(gathered(updates), "stays"), alone[0])
    assert_same_events(own(gathered(updates), "comes"), alone[1])


def test_one_wearer_is_flushed_and_goes_on():
    fleet = gc.Fleet(RATE_HZ, "waist")
    first, second = batches(mixed(walker("a"), walker("b")), 6000)
    updates = [fleet.push(first), fleet.flush("b")]
    assert set(updates[1].seconds["id"]) == {"b"}
    found = gathered([*updates, fleet.push(second), fleet.flush()])
    assert own(found, "b")["seconds"]["measured_s"].sum() == 120 and not len(found["late"])


def spoiled(**cells):
    def spoil(rows, rng):
        rows = {name: values.astype(object) for name, values in rows.items()}
        for name, cell in cells.items():
            for at in rng.integers(len(rows["id"]), size=300):
                rows[name][at] = cell
        return rows

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        *(spoiled(x=cell) for cell in (np.nan, np.inf, 1e38, 1e300, None, "n/a", [1, 2])),
        *(spoiled(time_s=cell) for cell in (np.nan, -np.inf, 1e308, -1e18, 10**400, None, "")),
        *(spoiled(id=cell) for cell in (None, np.nan, "", "x" * 999, [1], pd.NA, datetime.min)),
        lambda rows, rng: rows | {"time_s": rng.uniform(0, 4e9, len(rows["id"]))},
        lambda rows, rng: rows | {"time_s": rows["time_s"][::-1]},
        lambda rows, rng: rows | {"time_s": np.full(len(rows["id"]), UNIX_S)},
        lambda rows, rng: rows | {"time_s": rows["time_s"] * 1e9},
        lambda rows, rng: rows | {axis: rows[axis] * 9.81 for axis in "xyz"},
    ],
)
def test_bad_rows_neither_refuse_nor_delay_another_wearer(spoil, rng):
    good, bad = walker("good", 40), spoil(walker("bad", 40), rng)
    fleet, lone = gc.Fleet(RATE_HZ, "waist"), gc.Fleet(RATE_HZ, "waist")
    for ours, theirs in zip(batches(good, 200), batches(bad, 200), strict=True):
        found = own(fleet.push(joined(theirs, ours)).tables(), "good")
        assert_same_events(found, lone.push(ours).tables())
    assert not new_codes(fleet, "good") and fleet.days("good").equals(lone.days("good"))
    assert fleet.days("bad").num_rows <= 5 and fleet.nights("bad").num_rows == 0
    assert gc.Fleet(5).restore(fleet.to_bytes("bad")) == "bad"


@pytest.mark.parametrize("as_table", [dict, pd.DataFrame, pa.table, polars])
@pytest.mark.parametrize("id", ["a", 7])
def test_rows_without_an_id_or_a_time_are_handed_back(as_table, id):
    rows = {name: values.tolist() for name, values in walker(id, 20).items()}
    rows["id"][500] = rows["time_s"][600] = rows["x"][700] = None
    fleet, found = serve([as_table(rows)])
    late = np.sort(found["late"], order="reason")
    assert late["reason"].tolist() == ["no_id", "no_time"]
    assert late["y"].tolist() == [rows["y"][500], rows["y"][600]]
    assert fleet.ids == [id] and {"rows_without_id", "wrong_dates"} <= set(codes(fleet))


def test_wrong_units_get_a_notice_that_names_the_wearer():
    still = np.random.default_rng(0).normal([0, 0, 1], 0.003, (3000, 3))
    fleet, _ = serve([mixed(rows_of("a", still), rows_of("b", 9.81 * still))])
    (notice,) = [each for each in fleet.notices if each.code == "wrong_scale"]
    assert notice.ids == ("b",) and "'b'" in notice.text and "m/s2" in notice.text


def test_a_full_fleet_hands_newcomers_back():
    fleet, found = serve([mixed(*(walker(id, 20) for id in "abc"))], max_wearers=2)
    assert fleet.ids == ["a", "b"] and "fleet_full" in codes(fleet)
    assert found["late"][["id", "reason"]].tolist() == [("c", "no_room")] * 1000
    with pytest.raises(gc.InputError, match="max_wearers"):
        fleet.add("c")
    fleet.remove("a")
    fleet.add("c")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fleet: gc.Fleet(50, reorder_s=61), "reorder_s.*60"),
        (lambda fleet: gc.Fleet(1000, reorder_s=6), "reorder_s.*5"),
        (lambda fleet: gc.Fleet(50, max_wearers=10**6 + 1), "max_wearers"),
        (lambda fleet: gc.Fleet(50, timezone="Mars/Olympus"), "Mars"),
        (lambda fleet: fleet.add("b", rate_hz=2000), "rate_hz"),
        (lambda fleet: fleet.add("b", past_days=4), "past_days"),
        (lambda fleet: fleet.add("b", colour="red"), "no option 'colour'"),
        (lambda fleet: fleet.add("a"), "already"),
        (lambda fleet: fleet.add(None), "an id must"),
        (lambda fleet: fleet.days("b"), "no wearer 'b'"),
        (lambda fleet: fleet.remove("b"), "no wearer 'b'"),
        (lambda fleet: fleet.push(np.zeros((5, 3))), "id, time_s, x, y and z"),
        (lambda fleet: fleet.push({"id": ["b"], "t": [0], "x": [0]}), "not the columns id, t, x"),
        (lambda fleet: fleet.push(walker("b", 20) | {"x": [0.0]}), "equally long"),
    ],
)
def test_what_is_refused_says_why_and_changes_nothing(call, words):
    fleet = gc.Fleet(RATE_HZ)
    fleet.push(walker("a", 20))
    before = fleet.to_bytes("a")
    with pytest.raises(gc.InputError, match=words):
        call(fleet)
    assert fleet.ids == ["a"] and fleet.to_bytes("a") == before


def test_one_id_may_stand_for_a_whole_packet(alone):
    assert_same_events(serve([walker("a", 60) | {"id": "a"}])[1], alone[0])


@pytest.mark.parametrize("name", ["arrays", "lists", "records", "pandas", "polars", "arrow"])
def test_an_empty_table_is_no_fault(name):
    fleet = gc.Fleet(RATE_HZ)
    assert not fleet.push(TABLES[name](pick(walker("a", 20), slice(0)))) and not fleet.flush()
    assert len(fleet.tally) == len(fleet.notices) == len(fleet.push().steps["id"]) == 0


def test_an_update_makes_data_frames():
    fleet = gc.Fleet(RATE_HZ, "waist")
    update = fleet.push(mixed(walker("a"), walker("b")))
    frames = {name: pd.DataFrame(rows) for name, rows in update.tables().items()}
    assert frames["steps"].groupby("id").size().tolist() == [len(update.steps) // 2] * 2
    assert pd.DataFrame(fleet.tally)["elapsed_s"].tolist() == [120, 120]


def test_a_second_thread_is_turned_away():
    fleet, raised = gc.Fleet(RATE_HZ), []

    def intrude():
        with pytest.raises(StreamBusyError) as error:
            fleet.flush()
        raised.append(error)

    with fleet._in_use():
        (thread := threading.Thread(target=intrude)).start()
        thread.join()
    assert raised
