"""The loop of a local worker process. It speaks to `local.py` through its standard streams."""

import os
import pickle
import queue
import threading
from typing import IO, NoReturn

from gaitcore.cohort.task import Task, run_task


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
