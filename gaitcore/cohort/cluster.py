"""Runs tasks on a dask.distributed cluster."""

import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from gaitcore.cohort.local import worker_died
from gaitcore.cohort.task import Outcome, Task, run_task
from gaitcore.errors import InputError, import_extra

_CONNECT_TIMEOUT_S = 10
# Enough to keep a large cluster busy, and to make an adaptive one grow.
_MOST_SUBMITTED = 10_000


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


def count_workers(client: Any) -> int:
    return len(client.nthreads())


def run_on_cluster(tasks: Sequence[Task], client: Any) -> Generator[Outcome]:
    """Yield each task's outcome as it comes. Closing the generator cancels the rest."""
    suspects = yield from _run_together(tasks, client)
    for task, outcome in suspects:
        # Dask blames every task that a dead worker held, so each of several gets a try alone.
        blamed = [(task, outcome)]
        if len(suspects) > 1:
            blamed = yield from _run_together([task], client)
        yield from (failure for _, failure in blamed)


def _run_together(
    tasks: Sequence[Task], client: Any
) -> Generator[Outcome, None, list[tuple[Task, Outcome]]]:
    """Yield outcomes, but hold back and return the tasks that Dask gave up for killing workers."""
    import distributed

    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    suspects = []
    arrivals = distributed.as_completed(loop=client.loop)

    def submit(n_tasks: int) -> None:
        for task in islice(waiting, n_tasks):
            future = client.submit(run_task, task, key=f"gaitcore-{uuid.uuid4().hex}")
            running[future] = task
            arrivals.add(future)

    try:
        submit(_MOST_SUBMITTED)
        for future in arrivals:
            task = running.pop(future)
            try:
                outcome = _outcome(future)
            except distributed.KilledWorker as error:
                reason = worker_died(error.allowed_failures + 1, "as Dask reports")
                suspects.append((task, Outcome(task.file, error=reason)))
            else:
                yield outcome
            future.release()
            submit(1)
    finally:
        for future in running:
            future.release()
    return suspects


def _outcome(future: Any) -> Outcome:
    import distributed

    try:
        outcome: Outcome = future.result()
    except (distributed.CancelledError, distributed.comm.CommClosedError):
        raise InputError(
            "the connection to the Dask scheduler was lost: run the same command again to go on"
        ) from None
    return outcome
