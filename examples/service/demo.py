"""Sends simulated wearers to the workers, and prints what comes back: python demo.py URL"""

import sys
import time
from collections import Counter

import numpy as np
from broker import read_events, send_end, send_packet
from redis import Redis

import gaitcore as gc

N_WEARERS, RATE_HZ, PACKET = 8, 50, 50


def main(url: str) -> None:
    redis, rng = Redis.from_url(url), np.random.default_rng(0)
    start_s = int(time.time())
    worn = {f"{start_s}-{n}": gc.simulate(rate_hz=RATE_HZ, seed=n).xyz for n in range(N_WEARERS)}
    firsts = np.arange(0, min(map(len, worn.values())), PACKET)
    firsts = np.append(firsts, firsts[::20])  # some come twice, and any may be 3 s late
    for first in firsts[np.argsort(firsts / RATE_HZ + rng.uniform(0, 3, len(firsts)))]:
        for id, xyz in worn.items():
            packet = xyz[first : first + PACKET]
            send_packet(redis, id, start_s + (first + np.arange(len(packet))) / RATE_HZ, packet)
    for id in worn:
        send_end(redis, id)

    print("Waiting for the workers")
    counts: Counter[tuple[str, str]] = Counter()
    while not all(counts[id, "day"] for id in worn):
        time.sleep(0.5)
        counts = Counter((e.get("id"), e.get("status", e["event"])) for e in read_events(redis))
    for id in worn:
        print(f"{id}: {counts[id, 'step']} steps, {counts[id, 'confirmed']} confirmed fall")


if __name__ == "__main__":
    main(*sys.argv[1:])
