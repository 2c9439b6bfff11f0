"""The example service, on a real Redis server that listens on the loopback."""

import runpy
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import numpy as np
import pytest
from fleets import RATE_HZ, UNIX_S
from support import ROOT

import gaitcore as gc

redis = pytest.importorskip("redis", reason="needs the redis package: pip install redis")
pytestmark = pytest.mark.skipif(
    not shutil.which("redis-server"), reason="needs a server: apt install redis-server"
)

FOLDER = ROOT / "examples" / "service"
PACKET = 25


def wait_until(is_so):
    deadline_s = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@pytest.fixture
def service(tmp_path):
    def start(*words):
        process = stack.enter_context(subprocess.Popen([*map(str, words)], cwd=tmp_path))
        stack.callback(process.kill)
        return process

    def is_up():
        with suppress(redis.ConnectionError):
            return client.ping()

    def start_worker(*words):
        return start(sys.executable, FOLDER / "worker.py", url, *words)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = f"redis://127.0.0.1:{port}"
    with ExitStack() as stack, redis.Redis.from_url(url) as client:
        start(
            "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--logfile", "log"
        )
        wait_until(is_up)
        broker = runpy.run_path(str(FOLDER / "broker.py"))
        yield SimpleNamespace(url=url, client=client, start_worker=start_worker, **broker)


def test_each_step_and_fall_is_delivered_once_though_workers_are_killed(service, rng):
    client, key = service.client, service.key
    worn = {f"p{n}": gc.simulate(rate_hz=RATE_HZ, seed=n).xyz[13_000:19_000] for n in range(8)}
    assert {*map(service.partition_of, worn)} == {0, 1, 2, 3}
    firsts = np.r_[:6000:PACKET, : 6000 : 7 * PACKET]
    firsts = firsts[np.argsort(firsts / RATE_HZ + rng.uniform(0, 2, len(firsts)))]

    def send(some):
        for first in some:
            time_s = UNIX_S + (first + np.arange(PACKET)) / RATE_HZ
            for id, xyz in worn.items():
                service.send_packet(client, id, time_s, xyz[first : first + PACKET])

    def has_caught_up():
        ((newest, _),) = client.xrevrange(key("packets", 0), count=1)
        return newest in (client.lindex(key("journal", 0), -1), client.get(key("offset", 0)))

    def events():
        return list(service.read_events(client))

    every = "--checkpoint-every", 150
    service.start_worker(2, 3, *every)
    victim, n_replayed = service.start_worker(0, 1, *every), 0
    client.xadd(key("packets", 0), {"id": "p0", "rows": b"cut short"})
    # The third part ends while the falls are being judged.
    for part in np.split(firsts, [100, 150, 202, 235]):
        for some in np.array_split(part[:-4], 3):
            send(some)
            wait_until(has_caught_up)
        send(part[-4:])
        victim.kill()
        assert victim.wait() == -signal.SIGKILL
        n_replayed += bool(client.llen(key("journal", 0)) and client.hlen(key("checkpoints", 0)))
        victim = service.start_worker(0, 1, *every)
    assert n_replayed >= 2
    for id in worn:
        service.send_end(client, id)
    wait_until(lambda: sum(each["event"] == "day" for each in events()) == len(worn))

    found = events()
    assert Counter(each["event"] for each in found).keys() == {
        *("step", "fall_alert", "day", "unreadable")
    }
    for id, xyz in worn.items():
        result, own = (
            gc.analyze(xyz, RATE_HZ, placement="waist"),
            [e for e in found if e.get("id") == id],
        )
        steps_s = [each["time_s"] - UNIX_S for each in own if each["event"] == "step"]
        np.testing.assert_allclose(steps_s, result.steps["time_s"], atol=1e-3)
        assert len(steps_s) > 20 and result.falls.num_rows == 1
        statuses = [
            each["status"] for each in own if each.get("status", "unconfirmed") != "unconfirmed"
        ]
        assert statuses == ["suspected", "confirmed"]
        assert [each["steps"] for each in own if each["event"] == "day"] == [len(steps_s)]


def test_a_worker_that_is_replaced_stops_and_the_demo_runs(service):
    former = service.start_worker(0, 1, 2, 3)
    wait_until(lambda: service.client.get(service.key("turn", 3)))
    service.start_worker(0, 1, 2, 3)
    wait_until(lambda: service.client.get(service.key("turn", 3)) == b"2")
    command = [sys.executable, FOLDER / "demo.py", service.url]
    printed = subprocess.check_output(command, text=True, timeout=120)
    assert printed.count("steps, 1 confirmed fall") == 8 and former.wait(60) == 1
