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

from gaitcore.cohort.task import Outcome, Task

ATTEMPTS = 3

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


def run_locally(tasks: Sequence[Task], n_workers: int) -> Generator[Outcome]:
    """Yield each task's outcome as it comes. Closing the generator ends the workers."""
    pending: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    finished: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
    workers = [_Worker() for _ in range(min(n_workers, len(tasks)))]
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
            outcome = _next(finished)
            if isinstance(outcome, Exception):
                raise outcome
            yield outcome
    finally:
        for worker in workers:
            worker.dismiss()
        for thread in threads:
            thread.join()


def _next(finished: "queue.SimpleQueue[Outcome | Exception]") -> Outcome | Exception:
    while True:
        # Windows does not deliver Ctrl-C during a wait without an end.
        with suppress(queue.Empty):
            return finished.get(timeout=0.25)


class _Worker:
    """One process at a time, replaced when it dies. Only `dismiss` is for other threads."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_dismissed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Outcome | Exception:
        request, has_begun = pickle.dumps(task), False
        for _ in range(ATTEMPTS):
            is_new = self._process is None
            process = self._process or self._start()
            assert process.stdin and process.stdout
            try:
                if is_new:
                    pickle.load(process.stdout)
                has_begun = True
                process.stdin.write(request)
                process.stdin.flush()
                reply: Outcome | Exception = pickle.load(process.stdout)
                return reply
            except (EOFError, OSError, pickle.UnpicklingError):
                self.reap()
                ending = _ending(process.returncode)
        if not has_begun:
            raise ChildProcessError(f"no worker could start ({ending}): check the free memory")
        return Outcome(task.file, error=worker_died(ATTEMPTS, ending))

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
            with suppress(OSError), process:
                pass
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
