"""Turns Ctrl-C or a closed pipe into a request that the monitor honours between two blocks."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@dataclass
class Stop:
    reason: str | None = None
    """Set once the monitor is to stop."""
    has_output: bool = True


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """The first signal asks to stop. A second Ctrl-C interrupts as usual."""
    stop = Stop()

    def request(number: int, _: object) -> None:
        if stop.reason and number == signal.SIGINT:
            raise KeyboardInterrupt
        stop.reason = "interrupted"

    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    # Under nohup, a closed terminal is not meant to end the run.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, request) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def surviving_closed_output(stop: Stop) -> Iterator[None]:
    """If standard output has gone, ask to stop, and send what is left for it nowhere."""
    try:
        yield
    except OSError:  # a closed pipe is BrokenPipeError, but EINVAL on Windows
        stop.reason = stop.reason or "the output was closed"
        stop.has_output = False
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
