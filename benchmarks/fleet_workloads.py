"""Times live wearers with whichever gaitcore is on the path, and prints the CPU times as JSON.

A release without `Fleet` does the same work with streams. `fleet.py` runs this for both sides.
"""

import json
import mmap
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import gaitcore as gc

N_WEARERS, RATE_HZ, PACKET, UNIX_S = 2000, 50, 10, 1.75e9
WARM_TICKS, ROUND_TICKS, ROUNDS = 75, 25, 4
HAS_FLEET = hasattr(gc, "Fleet")

Figures = dict[str, float]


def ticks(day: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield a packet's stamps, samples, and whose they are. They start at different ticks."""
    firsts = np.linspace(0, len(day) // 2, N_WEARERS).astype(int)[:, None]
    ahead = PACKET * (np.arange(N_WEARERS) % 5)[:, None]
    for tick in range(WARM_TICKS + ROUNDS * ROUND_TICKS):
        rows = PACKET * tick + np.arange(PACKET)
        is_there = (rows >= ahead)[:, 0]
        yield UNIX_S + rows / RATE_HZ, day[firsts + rows][is_there], is_there.nonzero()[0]


def serve(day: np.ndarray, prepare: Callable, push: Callable) -> Figures:
    times_s, n_steps = [], 0
    for tick in ticks(day):
        prepared = prepare(*tick)
        start_s = time.process_time()
        n_steps += push(prepared)
        times_s.append(time.process_time() - start_s)
    round_s = np.reshape(times_s[WARM_TICKS:], (ROUNDS, -1)).sum(axis=1).min()
    return {"us": 1e6 * round_s / ROUND_TICKS / N_WEARERS, "steps": n_steps}


def by_calls(day: np.ndarray) -> Figures:
    stream = gc.Stream(RATE_HZ, sensors=N_WEARERS, placement="waist")

    def prepare(time_s: np.ndarray, xyz: np.ndarray, wearers: np.ndarray) -> list:
        return [(packet, time_s, k) for packet, k in zip(xyz, wearers.tolist(), strict=True)]

    def push(packets: list) -> int:
        return sum(len(stream.push(xyz, time_s, sensor=k).steps) for xyz, time_s, k in packets)

    return serve(day, prepare, push)


def by_tables(day: np.ndarray, library: str, id_kind: str) -> Figures:
    fleet = gc.Fleet(RATE_HZ, placement="waist", stall_s=600)  # a busy machine is no stall
    ids = np.arange(N_WEARERS) if id_kind == "numbers" else np.char.mod("p%d", range(N_WEARERS))
    maker = {"pyarrow": "table", "builtins": "dict"}.get(library, "DataFrame")
    as_table = getattr(__import__(library), maker)

    def prepare(time_s: np.ndarray, xyz: np.ndarray, wearers: np.ndarray) -> object:
        values = dict(zip("xyz", xyz.reshape(-1, 3).T.copy(), strict=True))
        stamps = np.tile(time_s, len(wearers))
        return as_table({"id": ids[wearers].repeat(PACKET), "time_s": stamps, **values})

    return serve(day, prepare, lambda table: len(fleet.push(table).steps))


def checkpoint(day: np.ndarray, duration_s: float) -> Figures:
    """Save one wearer, remove them, and restore them elsewhere."""
    xyz = np.resize(day, (int(duration_s * RATE_HZ), 3))
    fleets = [gc.Fleet(RATE_HZ, placement="waist") for _ in range(2 * HAS_FLEET)]
    stream = gc.Stream(RATE_HZ, placement="waist")
    for first in range(0, len(xyz), 180_000):
        part = xyz[first : first + 180_000]
        time_s = UNIX_S + (first + np.arange(len(part))) / RATE_HZ
        if HAS_FLEET:
            fleets[0].push({"id": 1, "time_s": time_s, **dict(zip("xyz", part.T, strict=True))})
        elif first == 0:  # a stream keeps no days
            stream.push(part, time_s)
    times_s = []
    for _ in range(100 if HAS_FLEET else 15):
        start_s = time.process_time()
        if HAS_FLEET:
            saved = fleets[0].to_bytes(1)
            fleets[0].remove(1)
            fleets[1].restore(saved)
            fleets.reverse()
        else:
            stream = gc.Stream.from_bytes(saved := stream.to_bytes())
        times_s.append(time.process_time() - start_s)
    return {"us": 1e6 * float(np.median(times_s)), "bytes": len(saved)}


def month(n_wearers: int, rate_hz: int) -> dict[str, object]:
    """Return the resident memory and a checkpoint's size after each of 30 simulated days.

    Every hour brings a repeat, a wrong date, and a visitor who comes and goes.
    """
    hours = gc.simulate_days(1, rate_hz).xyz.reshape(24, -1, 3)
    order = np.r_[: 30 * rate_hz, 28 * rate_hz : hours.shape[1]]
    fleet, resident_kb, sizes = gc.Fleet(rate_hz, placement="wrist"), [], []
    for day in range(30):
        for hour, xyz in enumerate(hours, 24 * day):
            rows = dict(zip("xyz", xyz[order].T, strict=True))
            rows["time_s"] = UNIX_S + 3600 * hour + order / rate_hz
            rows["time_s"][-100] = 0
            for id in range(n_wearers):
                fleet.push(rows | {"id": id})
            fleet.push({name: values[:100] for name, values in rows.items()} | {"id": -1 - hour})
            fleet.remove(-1 - hour)
        n_days = fleet.days(0).num_rows
        sizes.append(len(fleet.to_bytes(0)))
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        resident_kb.append(pages * mmap.PAGESIZE // 1000)
    return {"kb": resident_kb, "bytes": sizes, "days": n_days}


def main(folder: str, name: str, *arguments: str) -> None:
    if name == "month":
        print(json.dumps(month(*map(int, arguments))))
        return
    day = np.load(Path(folder, "day.npy"), mmap_mode="r")[::2].copy()
    if name == "checkpoint":
        figures = checkpoint(day, float(*arguments))
    else:
        figures = by_tables(day, *arguments) if arguments else by_calls(day)
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
