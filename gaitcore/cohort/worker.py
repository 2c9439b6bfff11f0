"""The loop of a local worker process. It speaks to `local.py` through two pipes."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Iterable
from typing import IO, NoReturn

from gaitcore.cohort import locks
from gaitcore.cohort.task import Task, run_task


class Forked:
    """A copy of this process that serves tasks, with as much of `Popen` as `local.py` uses."""

    def __init__(self, siblings: Iterable["Forked"]) -> None:
        assert sys.platform != "win32"
        requests, replies = os.pipe(), os.pipe()
        self.stdin, self.stdout = open(requests[1], "wb"), open(replies[0], "rb")  # noqa: SIM115
        self.returncode = 0
        self._pid = os.fork()
        if self._pid:
            os.close(requests[0])
            os.close(replies[1])
            return
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            # With these open, a worker would not see the run end, and would keep its lock.
            pipes = (pipe for each in (self, *siblings) for pipe in (each.stdin, each.stdout))
            for descriptor in (0, 1, *locks.HELD, *(pipe.fileno() for pipe in pipes)):
                os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            serve(open(requests[0], "rb"), open(replies[1], "wb"))  # noqa: SIM115
        finally:
            os._exit(1)

    def kill(self) -> None:
        os.kill(self._pid, 9)

    def wait(self) -> None:
        self.returncode = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])


def serve(requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
    tasks: queue.SimpleQueue[Task | Exception] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    reply: object = "ready"
    while True:
        try:
            replies.write(pickle.dumps(reply))
            replies.flush()
        except OSError:
            os._exit(1)
        task = tasks.get()
        try:
            reply = task if isinstance(task, Exception) else run_task(task)
        except Exception as error:
            reply = error


def _listen(requests: IO[bytes], tasks: "queue.SimpleQueue[Task | Exception]") -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    except (EOFError, OSError, pickle.UnpicklingError):
        # The parent has gone, however it went: stop at once, even in the middle of a recording.
        os._exit(0)
    except Exception as error:
        tasks.put(error)
