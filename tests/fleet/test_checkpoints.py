"""One wearer is saved, removed and restored elsewhere."""

import struct
import subprocess
import sys
import zlib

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
    joined,
    mixed,
    own,
    pick,
    rows_of,
    serve,
    walker,
)
from support import random_slices

import gaitcore as gc
from gaitcore.compat import streams as migrations
from gaitcore.fleet.epochs import KEPT
from gaitcore.pipeline.saving import envelope

ROWS = walker(duration_s=100)
FIRST, SECOND = batches(ROWS, 3333)


def saved_after(rows, **options):
    fleet = gc.Fleet(**{"rate_hz": RATE_HZ, "placement": "waist", "stall_s": None} | options)
    fleet.push(rows)
    return fleet, fleet.to_bytes("a")


def restored(saved):
    fleet = gc.Fleet(5, stall_s=None)
    fleet.restore(saved if isinstance(saved, bytes) else envelope.seal("wearer", saved))
    return fleet


def by_name(saved):
    document = envelope.unseal("wearer", saved, "")
    for part, name in (
        (document, "record"),
        (document, "open_epoch"),
        (document["sensor"], "record"),
    ):
        part[name] = part[name].fields()
    return document


def assert_goes_on_alike(fleet, other):
    assert_same_events(serve([SECOND], other)[1], serve([SECOND], fleet)[1])
    assert other.days("a").equals(fleet.days("a"))


@pytest.mark.parametrize("gyro", [False, True])
def test_a_wearer_may_be_moved_at_any_moment(gyro, rng):
    made = gc.simulate_walk(rate_hz=RATE_HZ)
    rows = rows_of("a", np.tile(np.hstack([made.xyz, made.gyro]), (5, 1))[:7000])
    rows["time_s"][:PACKET] = 0
    rows["time_s"][1500:1550] += HOUR_S
    rows["time_s"][4000:] -= HOUR_S
    rows["time_s"][6000:] += 500
    packets = batches(rows) + batches(rows)[::9]
    turns = np.r_[:700, :700:9] + rng.uniform(0, 15, len(packets))
    rows = joined(*(packets[i] for i in turns.argsort()))
    tables = [pick(rows, part) for part in random_slices(len(rows["id"]), rng, 120)]
    options = {"placement": "waist", "gyro": gyro, "timezone": "Asia/Tokyo", "weight_kg": 70}
    fleet, updates = gc.Fleet(RATE_HZ, stall_s=None), []
    fleet.add("a", **options)
    for table in tables:
        saved = fleet.to_bytes("a")
        fleet.remove("a")
        updates.append((fleet := restored(saved)).push(table))
    found = gathered([*updates, fleet.flush()])
    whole, expected = serve(tables, **options)
    assert_same_events(found, expected)
    assert len(found["steps"]) > 100 and len(found["turns"]) >= 3 * gyro
    for name in ("time_s", "x", "reason"):
        np.testing.assert_array_equal(found["late"][name], expected["late"][name])
    assert fleet.notices == whole.notices and str(fleet.tally) == str(whole.tally)
    assert fleet.days("a").equals(whole.days("a"))


def wild_packets(rng, rate_hz, n):
    time_s, per_s = rng.choice([0, UNIX_S]), 1
    for _ in range(n):
        size = int(10 ** rng.uniform(0, np.log10(12 * rate_hz)))
        samples = rng.normal([0, 0, 1, 0, 0, 0], rng.choice([0, 0.01, 0.5]), (size, 6))
        rows = rows_of("a", samples, rate_hz * rng.choice([1, 1, 1, 1, 0.5, 3]), time_s)
        time_s = rows["time_s"][-1] + 1 / rate_hz
        by_s = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, rng.choice([1, 4, 10, 300]))
        match rng.integers(14):
            case 0 | 1:
                rows["time_s"] += by_s
            case 2 | 3:
                time_s += by_s if abs(by_s) < 1e11 else UNIX_S - time_s
            case 4:
                rows["time_s"][:] = rows["time_s"][0]
            case 5:
                rows = pick(rows, rng.integers(size, size=size))
            case 6:
                spoiled = rows[rng.choice([*rows][1:])]
                spoiled[rng.random(size) < rng.random()] = rng.choice([np.nan, np.inf, 3e38, 0])
            case 7:
                per_s = rng.choice([1, 1, 1000])
        yield rows | {"time_s": rows["time_s"] * per_s}


@pytest.mark.parametrize("seed", range(8))
def test_whatever_can_be_saved_can_be_loaded(seed):
    rng = np.random.default_rng(seed)
    rate_hz, reorder_s = rng.choice([5, 12.5, 50, 104]), rng.choice([0, 1, 5])
    fleet = gc.Fleet(rate_hz, "waist", reorder_s=reorder_s, gyro=bool(seed % 2), stall_s=None)
    fleet.add("a")
    n_rows = 0
    for rows in wild_packets(rng, rate_hz, 60):
        other, n_rows = restored(fleet.to_bytes("a")), n_rows + len(rows["id"])
        assert_same_events(other.push(rows).tables(), fleet.push(rows).tables())
    assert str(other.days("a")) == str(fleet.days("a")) and other.notices == fleet.notices
    assert sum(fleet.tally[["used", "dropped", "repeats", "waiting", "late"]].item()) == n_rows


@pytest.mark.parametrize("id", ["Zoë", "17", 17, 2**70, 1.5])
def test_a_wearer_joins_others_under_the_same_id(id):
    fleet, other = gc.Fleet(RATE_HZ, "waist"), gc.Fleet(RATE_HZ, "wrist")
    other.push(walker("b", 20))
    updates = [fleet.push(FIRST | {"id": id})]
    assert repr(other.restore(bytearray(fleet.to_bytes(id)))) == repr(id)
    with pytest.raises(gc.InputError, match="already"):
        other.restore(fleet.to_bytes(id))
    updates += [other.push(SECOND | {"id": id}), other.flush(id)]
    steps_s = np.concatenate([each.steps["time_s"] for each in updates])
    np.testing.assert_array_equal(steps_s, serve([ROWS])[1]["steps"]["time_s"])


def test_rows_from_before_the_checkpoint_may_be_delivered_again():
    fleet = gc.Fleet(RATE_HZ, "waist")
    rows = mixed(ROWS, walker("b", 100))
    before = fleet.push(pick(rows, slice(6000)))
    after = serve(batches(pick(rows, slice(4000, None)), 200), restored(fleet.to_bytes("a")))[1]
    steps = np.concatenate([own(each, "a")["steps"] for each in (before.tables(), after)])
    np.testing.assert_array_equal(steps["time_s"], serve([ROWS])[1]["steps"]["time_s"])


def test_another_process_goes_on_with_own_models(tmp_path):
    calibration = gc.Calibration(offset_g=(0.01, 0, 0))
    fleet, saved = saved_after(FIRST, method=gc.AdaptiveMethod(ha=False), calibration=calibration)
    code = (
        "import sys, gaitcore as gc; fleet = gc.Fleet(5); fleet.restore(sys.stdin.buffer.read());"
        "print(fleet.flush().seconds['enmo_mg'].tolist())"
    )
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], input=saved, text=False)
    assert printed.decode().strip() == str(fleet.flush().seconds["enmo_mg"].tolist())


@pytest.mark.parametrize("options", [{}, {"gyro": True}, {"rate_hz": 1000, "gyro": True}])
def test_a_new_wearer_takes_under_20_kb(options):
    fleet = gc.Fleet(RATE_HZ)
    fleet.add("a", **options)
    assert len(fleet.to_bytes("a")) < 20_000


@pytest.mark.parametrize("n_rows", [250, 540, 3040])
def test_and_so_does_one_in_the_first_minutes_at_50_hz(n_rows):
    fleet, _ = saved_after(pick(ROWS, slice(10)))
    for packet in batches(pick(ROWS, slice(10, n_rows))):
        fleet.push(packet)
    assert len(fleet.to_bytes("a")) < 20_000


@pytest.fixture(scope="module")
def four_days():
    """The epochs of a wearer who keeps as many as can be."""
    fleet, _ = saved_after(rows_of("a", gc.simulate_days(4, 5).xyz, 5), rate_hz=5)
    fleet.flush()
    epochs = envelope.unseal("wearer", fleet.to_bytes("a"), "")["epochs"]
    assert len(epochs) >= 4 * 2880 - 1
    return epochs


@pytest.mark.parametrize(
    ("rate_hz", "gyro", "doubt"),
    [(50, False, ""), (1000, True, ""), (1000, True, "a hole"), (1000, True, "and wrong dates")],
)
def test_no_checkpoint_is_over_400_kb(four_days, rng, rate_hz, gyro, doubt):
    """Noise on every axis and in the stamps is the worst that can be deflated."""
    rows = rows_of("a", rng.normal(0, 1, (35 * rate_hz - 1, 6)), rate_hz, UNIX_S + 96 * HOUR_S)
    rows["time_s"] += rng.uniform(-0.2, 0.2, len(rows["id"])) / rate_hz
    if doubt == "a hole":
        rows["time_s"][-5400:] += 0.1
    elif doubt:
        rows["time_s"][-17_700:] += 0.1
        rows["time_s"][-17_000:-7000:2] -= HOUR_S
        rows["time_s"][-6900:] -= HOUR_S
    _, saved = saved_after(pick(rows, slice(10 * rate_hz)), rate_hz=rate_hz, gyro=gyro)
    fleet = restored(envelope.unseal("wearer", saved, "") | {"epochs": four_days})
    for table in batches(pick(rows, slice(10 * rate_hz, None)), rate_hz // 5):
        fleet.push(table)
    assert fleet.tally["waiting"][0] >= {"": 0, "a hole": 5000}.get(doubt, 12_000)
    saved = fleet.to_bytes("a")
    assert len(saved) <= 400_000
    other = restored(saved)
    assert fleet.days("a").num_rows == 4
    if doubt != "and wrong dates":
        assert other.days("a").equals(fleet.days("a"))
    assert_same_events(other.flush().tables(), fleet.flush().tables())


def test_a_thousand_wearers_are_moved():
    fleet, other = gc.Fleet(RATE_HZ, "waist"), gc.Fleet(RATE_HZ, stall_s=None)
    fleet.push(
        joined(*(pick(ROWS, slice(id, id + 400)) | {"id": [id] * 400} for id in range(1000)))
    )
    assert [other.restore(fleet.to_bytes(id)) for id in fleet] == [*range(1000)]
    assert_same_events(other.flush().tables(), fleet.flush().tables())


def test_structs_may_gain_lose_and_move_fields():
    fleet, saved = saved_after(FIRST)
    document = by_name(saved)
    for fields in document["record"], document["open_epoch"], document["sensor"]["record"]["state"]:
        fields["retired"] = 3
    del document["record"]["n_told"], document["open_epoch"]["peaking_s"]
    names = [name for name in reversed(KEPT.names) if name != "above"]
    epochs = np.ones(len(document["epochs"]), [("retired", "f4"), *((n, KEPT[n]) for n in names)])
    epochs[names] = document["epochs"][names]
    assert_goes_on_alike(fleet, restored(document | {"epochs": epochs}))


def test_a_later_release_takes_it_through_a_stream_s_migration(monkeypatch):
    def migrate(document):
        assert document["version"] == envelope.VERSION - 1
        for sensor in document["sensors"]:
            sensor["record"]["state"] = sensor["record"].pop("former name")
        return document

    fleet, saved = saved_after(FIRST)
    document = by_name(saved)
    document["sensor"]["record"]["former name"] = document["sensor"]["record"].pop("state")
    saved = envelope.seal("wearer", document)
    monkeypatch.setattr(envelope, "VERSION", envelope.VERSION + 1)
    monkeypatch.setattr(migrations, "migrate", migrate)
    assert_goes_on_alike(fleet, restored(saved))


def test_a_later_version_is_refused():
    rest = struct.pack("<I", 99) + saved_after(FIRST)[1][16:]
    with pytest.raises(gc.InputError, match=r"version 99.*upgrade gaitcore"):
        restored(envelope.MAGIC + struct.pack("<I", zlib.crc32(rest)) + rest)


def test_what_is_damaged_or_no_checkpoint_is_refused(rng):
    saved, fleet = saved_after(FIRST)[1], gc.Fleet(RATE_HZ)
    others = [gc.Stream(RATE_HZ).to_bytes(), "text", None]
    for at in [*range(40), len(saved) - 1, *rng.integers(len(saved), size=100)]:
        others += [saved[:at], saved[:at] + bytes([saved[at] ^ 4]) + saved[at + 1 :]]
    for other in others:
        with pytest.raises(gc.InputError, match="the checkpoint"):
            fleet.restore(other)
    assert not fleet.ids


@pytest.mark.parametrize(
    "spoil",
    [
        lambda saved: saved["record"]["sorter"].update(n_waiting=10**6),
        lambda saved: saved["record"]["sorter"].update(n_waiting=3),
        lambda saved: saved["record"]["sorter"].update(next_recent=-1),
        lambda saved: saved["record"]["stage"].update(n=128),
        lambda saved: saved["record"]["stage"].update(n_due=-9),
        lambda saved: saved["record"].update(n_told=-1),
        lambda saved: saved["sensor"]["record"]["inlet"]["dating"].update(n_strays=9),
        lambda saved: saved.update(hashes=saved["hashes"][1:]),
        lambda saved: saved.update(epochs=np.zeros(20_000, KEPT)),
        lambda saved: saved.update(timezone="Mars/Olympus"),
        lambda saved: saved.update(reorder_s=1e9),
        lambda saved: saved.update(id=None),
    ],
)
def test_a_state_that_makes_no_sense_is_refused(spoil):
    spoil(document := by_name(saved_after(FIRST)[1]))
    with pytest.raises(gc.InputError, match="damaged"):
        restored(document)
