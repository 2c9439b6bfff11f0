"""Runs tasks in processes on this machine.

The standard library's pools do not suit: one killed worker breaks a whole pool, their workers
outlive a killed parent, and they import the caller's script again.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress

from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.task import Task, run_task
from gaitcore.cohort.worker import Forked
from gaitcore.utils.checks import check_integer
from gaitcore.utils.remote import RemotePath

ATTEMPTS = 3

may_fork = False
"""Set by the command, whose process holds nothing but gaitcore. A copy need import nothing."""

_MOST_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The pipes leave the standard streams before anything is imported: a stray print would corrupt
# one, and on Windows a library that loads while stdin is being read can hang.
_WORKER_PROGRAM = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")
for stream in (0, 1):
    os.dup2(os.open(os.devnull, os.O_RDWR), stream)
sys.path[:] = sys.argv[1:]
from gaitcore.cohort.worker import serve
serve(*pipes)
"""


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def check_workers(workers: int | None) -> int:
    n_workers = usable_cores() if workers is None else workers
    return check_integer(n_workers, "workers (--workers)", 1, _MOST_WORKERS)


def must_stay(*places: object) -> bool:
    """Tell whether another process could not see one of these."""
    return any(isinstance(each, RemotePath) and each.is_in_memory for each in places)


def run_here(tasks: Sequence[Task]) -> Generator[Entry]:
    yield from map(run_task, tasks)


def run_locally(tasks: Sequence[Task], n_workers: int) -> Generator[Entry]:
    """Yield each task's entry as it comes. Closing the generator ends the workers."""
    n_workers = min(n_workers, len(tasks))
    # A remote file system keeps a thread, which a copy of this process would lack.
    is_safe = may_fork and sys.platform == "linux" and threading.active_count() == 1
    copies: list[Forked] = []
    for _ in range(n_workers * is_safe):
        copies.append(Forked(copies))
    return _attend(tasks, [_Worker(copies[i] if is_safe else None) for i in range(n_workers)])


def _attend(tasks: Sequence[Task], workers: "list[_Worker]") -> Generator[Entry]:
    pending: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    finished: queue.SimpleQueue[Entry | Exception] = queue.SimpleQueue()
    for task in (*tasks, *(None for _ in workers)):
        pending.put(task)

    def attend(worker: _Worker) -> None:
        try:
            while task := pending.get():
                finished.put(worker.run(task))
        except Exception as error:
            finished.put(error)
        finally:
            worker.reap()

    threads = [threading.Thread(target=attend, args=(each,), daemon=True) for each in workers]
    for thread in threads:
        thread.start()
    try:
        for _ in tasks:
            entry = _next(finished)
            if isinstance(entry, Exception):
                raise entry
            yield entry
    finally:
        for worker in workers:
            worker.dismiss()
        for thread in threads:
            thread.join()


def _next(finished: "queue.SimpleQueue[Entry | Exception]") -> Entry | Exception:
    while True:
        # Windows does not deliver Ctrl-C during a wait without an end.
        with suppress(queue.Empty):
            return finished.get(timeout=0.25)


class _Worker:
    """One process at a time, replaced when it dies. Only `dismiss` is for other threads."""

    def __init__(self, first: Forked | None) -> None:
        self._process: subprocess.Popen[bytes] | Forked | None = first
        self._is_dismissed = self._is_ready = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Entry | Exception:
        request, has_begun = pickle.dumps(task), False
        for _ in range(ATTEMPTS):
            is_new = self._process is None or not self._is_ready
            process = self._process or self._start()
            assert process.stdin and process.stdout
            try:
                if is_new:
                    pickle.load(process.stdout)
                has_begun = self._is_ready = True
                process.stdin.write(request)
                process.stdin.flush()
                reply: Entry | Exception = pickle.load(process.stdout)
                return reply
            except (EOFError, OSError, pickle.UnpicklingError):
                self.reap()
                ending = _ending(process.returncode)
        if not has_begun:
            raise ChildProcessError(f"no worker could start ({ending}): check the free memory")
        return Entry(task.file, error=worker_died(ATTEMPTS, ending))

    def dismiss(self) -> None:
        with self._lock:
            self._is_dismissed = True
            if self._process is not None:
                self._process.kill()

    def reap(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            # Closing its pipes is what ends a worker that is still alive.
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            process.wait()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._is_dismissed:
                raise ChildProcessError("the run has ended")
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _WORKER_PROGRAM, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
            )
            return self._process


def worker_died(n_times: int, ending: str) -> str:
    return f"its worker died {n_times} times ({ending}): if memory ran out, use fewer workers"


def _ending(exit_code: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-exit_code).name
    return f"exit code {exit_code}"
