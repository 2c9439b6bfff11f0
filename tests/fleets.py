"""Rows for a fleet, and what comes back."""

import numpy as np

import gaitcore as gc

RATE_HZ, PACKET, UNIX_S, HOUR_S = 50, 10, 1.75e9, 3600
VALUES = ("x", "y", "z", "gyro_x", "gyro_y", "gyro_z")


def rows_of(id, samples, rate_hz=RATE_HZ, from_s=UNIX_S):
    time_s = from_s + np.arange(len(samples)) / rate_hz
    values = dict(zip(VALUES, np.asarray(samples, np.float32).T, strict=False))
    return {"id": np.full(len(samples), id), "time_s": time_s, **values}


def walker(id="a", duration_s=120, seed=0, rate_hz=RATE_HZ):
    return rows_of(id, gc.simulate(duration_s, rate_hz, seed=seed).xyz, rate_hz)


def pick(rows, chosen):
    return {name: values[chosen] for name, values in rows.items()}


def joined(*tables):
    return {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}


def mixed(*tables):
    """Let equally fast wearers take turns, a packet each."""
    turns = np.concatenate([np.arange(len(each["id"])) // PACKET for each in tables])
    return pick(joined(*tables), turns.argsort(kind="stable"))


def batches(rows, size=PACKET):
    return [pick(rows, slice(at, at + size)) for at in range(0, len(rows["id"]), size)]


def gathered(updates):
    tables = [each.tables() for each in updates if each] or [updates[0].tables()]
    return {
        name: np.concatenate([each[name] for each in tables if len(each[name])] or [empty])
        for name, empty in tables[0].items()
    }


def serve(tables, fleet=None, **options):
    """Push each table, flush, and return the fleet and all that it gave."""
    if fleet is None:
        options = {"rate_hz": RATE_HZ, "placement": "waist", "stall_s": None} | options
        fleet = gc.Fleet(**options)
    return fleet, gathered([*map(fleet.push, tables), fleet.flush()])


def own(found, id):
    return {name: rows[rows["id"] == id] for name, rows in found.items()}


def assert_same_events(found, expected, atol=0):
    """The ids and the late rows are not compared."""
    for table in expected.keys() - {"late", "early_steps"}:
        for name in set(expected[table].dtype.names) - {"id", "sensor"}:
            got, wanted = found[table][name], expected[table][name]
            if atol and wanted.dtype.kind == "f":
                np.testing.assert_allclose(got, wanted, 0, atol, err_msg=f"{table}.{name}")
            else:
                np.testing.assert_array_equal(got, wanted, f"{table}.{name}")


def new_codes(fleet, id):
    """Return the codes of the notices that a wearer's input has caused."""
    fresh = gc.Fleet(RATE_HZ, "waist")
    fresh.add(id)
    return {n.code for n in fleet.notices_of(id)} - {n.code for n in fresh.notices_of(id)}
