"""`pytest benchmarks` times gaitcore and its peers on one thread, and ends with one table.

A missed target shows in the table and fails nothing, because a busy machine misses any target.
A benchmark whose peer may be absent starts with ``pytest.importorskip``.
"""

import os

# Thread pools read these when their library loads, and child processes inherit them.
os.environ.update(
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    NUMBA_NUM_THREADS="1",
    RAYON_NUM_THREADS="1",
    VECLIB_MAXIMUM_THREADS="1",
)

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from threadpoolctl import threadpool_limits

from benchmarks.datasets import DATA, WHERE_FROM
from benchmarks.scoreboard import Measurement, Race, Scoreboard, best_time_s

_SCOREBOARD = pytest.StashKey[Scoreboard]()


def pytest_addoption(parser: pytest.Parser) -> None:
    # datasets.py has read it already.
    parser.addoption("--data", metavar="FOLDER", help="the public recordings: see docs/data.md")


def pytest_configure(config: pytest.Config) -> None:
    config.stash[_SCOREBOARD] = Scoreboard()


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    if not DATA.is_dir():
        for item in items:
            if Path(__file__).parent in item.path.parents:
                item.add_marker(pytest.mark.skip(f"needs public recordings: {WHERE_FROM}"))


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    scoreboard = config.stash[_SCOREBOARD]
    if scoreboard.races or scoreboard.measurements:
        terminalreporter.section("gaitcore against its targets")
        terminalreporter.write_line(scoreboard.render())


@pytest.fixture(autouse=True)
def _one_thread() -> Iterator[None]:
    """Also limit the pools that a plugin loaded before this file."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def race(benchmark: Any, request: pytest.FixtureRequest) -> Callable[..., tuple[Any, Any]]:
    """Time two calls without arguments, and return both answers for the test to compare.

    `target` is the least acceptable peer time / our time, so "at most twice the peer" is 0.5.
    `signal_s` is the length of signal that one call covers, for the multiple of real time.
    `n_bytes` is what one call must read and write, to set beside a plain memory read.
    Each side counts its best round. The two take turns, so that a busy spell slows both.
    """

    def run(
        name: str,
        work: str,
        ours: Callable[[], Any],
        peer: Callable[[], Any] | None = None,
        *,
        peer_name: str = "",
        target: float | None = None,
        signal_s: float | None = None,
        n_bytes: int | None = None,
        rounds: int = 9,
        peer_rounds: int = 3,
    ) -> tuple[Any, Any]:
        peer_runs: list[tuple[float, Any]] = []
        turns = iter(range(rounds))

        def peers_turn() -> None:
            if peer is not None and len(peer_runs) * rounds <= next(turns) * peer_rounds:
                time_s, answer = best_time_s(peer)
                # Only the first answer is kept: they can be large.
                peer_runs.append((time_s, None if peer_runs else answer))

        answer = benchmark.pedantic(ours, setup=peers_turn, rounds=rounds)
        if benchmark.stats is not None:  # None under --benchmark-disable
            peer_s = min((time_s for time_s, _ in peer_runs), default=None)
            ours_s = benchmark.stats.stats.min
            row = Race(name, work, ours_s, peer_name, peer_s, target, signal_s, n_bytes)
            benchmark.extra_info.update(peer=peer_name, peer_s=peer_s, ratio=row.ratio)
            request.config.stash[_SCOREBOARD].races.append(row)
        return answer, peer_runs[0][1] if peer_runs else None

    return run


@pytest.fixture
def measured(request: pytest.FixtureRequest) -> Callable[..., None]:
    """Record a figure that the test took itself, such as a latency or a peak of memory."""

    def record(
        name: str,
        work: str,
        value: float,
        unit: str,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        row = Measurement(name, work, value, unit, at_least, at_most)
        request.config.stash[_SCOREBOARD].measurements.append(row)

    return record
