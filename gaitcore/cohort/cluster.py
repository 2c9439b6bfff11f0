"""Runs tasks on a dask.distributed cluster."""

import pickle
import queue
import sys
import time
import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from gaitcore._version import __version__
from gaitcore.cohort.local import worker_died
from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.task import Task, run_task
from gaitcore.errors import InputError, import_extra

_CONNECT_TIMEOUT_S = 10
# Enough to keep a large cluster busy, and to make an adaptive one grow.
_MOST_SUBMITTED = 10_000
_LOST = "the connection to the Dask scheduler was lost: run the same command again to go on"
_LOOK_EVERY_S = 1.0
_REMIND_EVERY_S = 60.0


@dataclass(frozen=True)
class _Errand:
    """Unpickling this runs the task. So the scheduler sees only bytes, and needs no gaitcore."""

    task: Task

    def __reduce__(self) -> tuple[Any, ...]:
        return run_task, (self.task,)


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Yield a Dask client, given one or an address. Only a client made here is closed."""
    distributed = import_extra("distributed", "cluster")
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise InputError(f"the Dask client is {scheduler.status}: give one that is running")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            "scheduler must be an address such as tcp://127.0.0.1:8786, or a Dask client; "
            f"not {scheduler!r}"
        )
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler} ({error}): start one, or check --scheduler"
        ) from None
    try:
        yield client
    finally:
        client.close()


def run_on_cluster(tasks: Sequence[Task], client: Any) -> Generator[Entry]:
    """Yield each task's entry as it comes. Closing the generator cancels the rest."""
    suspects = yield from _run_together(tasks, client)
    for task, entry in suspects:
        # Dask blames every task that a dead worker held, so each of several gets a try alone.
        blamed = [(task, entry)]
        if len(suspects) > 1:
            blamed = yield from _run_together([task], client)
        yield from (failure for _, failure in blamed)


def _run_together(
    tasks: Sequence[Task], client: Any
) -> Generator[Entry, None, list[tuple[Task, Entry]]]:
    """Yield entries, but hold back and return the tasks that Dask gave up for killing workers."""
    import distributed

    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    suspects = []
    arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(n_tasks: int) -> None:
        for task in islice(waiting, n_tasks):
            errand = pickle.dumps(_Errand(task))
            future = client.submit(pickle.loads, errand, key=f"gaitcore-{uuid.uuid4().hex}")
            running[future] = task
            future.add_done_callback(arrivals.put)

    try:
        submit(_MOST_SUBMITTED)
        while running:
            future = _next_finished(arrivals, client)
            task = running.pop(future)
            try:
                entry = _entry(future)
            except distributed.KilledWorker as error:
                reason = worker_died(error.allowed_failures + 1, "as Dask reports")
                suspects.append((task, Entry(task.file, error=reason)))
            else:
                yield entry
            future.release()
            submit(1)
    finally:
        for future in running:
            future.release()
    return suspects


def _next_finished(arrivals: "queue.SimpleQueue[Any]", client: Any) -> Any:
    """Wait as long as it takes, for workers may be in a queue, but never without saying why."""
    remind_s = 0.0
    while True:
        with suppress(queue.Empty):
            return arrivals.get(timeout=_LOOK_EVERY_S)
        if time.monotonic() < remind_s:
            continue
        if client.status == "closed":
            raise InputError(_LOST)
        # If the connection has gone, the futures are about to say so.
        with suppress(OSError, AttributeError):
            if not client.nthreads():
                address = client.scheduler.address
                print(
                    f"The scheduler has no workers. Waiting for one: start it with `dask worker "
                    f"{address}`, or stop with Ctrl-C.",
                    file=sys.stderr,
                    flush=True,
                )
                remind_s = time.monotonic() + _REMIND_EVERY_S


def _entry(future: Any) -> Entry:
    import distributed

    try:
        entry: Entry = future.result()
    except (distributed.CancelledError, distributed.comm.CommClosedError):
        raise InputError(_LOST) from None
    except ImportError as error:
        raise InputError(
            f"a Dask worker cannot load gaitcore ({error}): install version {__version__} on "
            "every worker"
        ) from None
    return entry
