"""Where live bytes come from: a serial port, a named pipe or standard input."""

import contextlib
import os
import queue
import re
import stat
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gaitcore.errors import InputError, import_extra

TICK_S = 0.05
"""The longest that the monitor waits before it looks up from its source."""

INPUT_ENDED = "the input ended"

_READ_BYTES = 1 << 12
_MOST_WAITING_READS = 1024  # so a file that is poured into a pipe waits there, not in memory
_MOST_BYTES_AT_ONCE = 1 << 16
_RETRY_S = 0.25
# For a port that vanishes in mid-call, pyserial lets through termios.error, TypeError and more.
_DEVICE_FAULT = Exception
_LINE_END = re.compile(rb"[\r\n]+")
_WINDOWS_PORT = re.compile(r"(\\\\\.\\)?COM\d+", re.IGNORECASE)


class Connection(NamedTuple):
    read: Callable[[], bytes]
    """Waits for bytes, and returns none only at the end of the input."""
    close: Callable[[], None] = lambda: None


class _Loss(NamedTuple):
    reason: str


class Link:
    """Reads on a thread of its own, so that a slow terminal cannot overrun the port's buffer.

    With `reconnect`, a source that ends is opened again as soon as it can be.
    """

    def __init__(
        self, connect: Callable[[], Connection], *, is_port: bool = False, reconnect: bool = False
    ) -> None:
        self.is_port, self.reconnects = is_port, reconnect
        self.loss: str | None = None
        """Why nothing is coming; None while the source is there."""
        self.n_losses = 0
        self.arrived_s = time.monotonic()
        """When the latest of the bytes handed out came in."""
        self.joined_late = False
        """The port was already sending when it was opened, so its first line may be cut."""
        self.on_tick: Callable[[], None] = lambda: None
        """Called before each wait, since a reader that gets no sample hands nothing on."""
        self._connect, self._connection = connect, connect()
        self._is_closed = threading.Event()
        self._waiting: queue.Queue[tuple[float, bytes] | _Loss] = queue.Queue(_MOST_WAITING_READS)
        threading.Thread(target=self._keep_reading, daemon=True).start()

    @property
    def ending(self) -> str | None:
        """Why no more will come; None while some may."""
        return None if self.reconnects else self.loss

    @property
    def read_until_s(self) -> float:
        """All that came in before this moment has been handed out."""
        return time.monotonic() if self._waiting.empty() else self.arrived_s

    def receive(self) -> bytes:
        """Wait for one tick, or less if a flood is arriving, and return what has come."""
        self.on_tick()
        data = bytearray()
        deadline_s = time.monotonic() + TICK_S
        with contextlib.suppress(queue.Empty):
            while self.ending is None and len(data) < _MOST_BYTES_AT_ONCE:
                item = self._waiting.get(timeout=max(deadline_s - time.monotonic(), 0))
                if isinstance(item, _Loss):
                    self.n_losses += self.loss is None
                    self.loss = item.reason
                    break
                self.loss, self.arrived_s = None, item[0]
                data += item[1]
        return bytes(data)

    def close(self) -> None:
        self._is_closed.set()
        self._hang_up()

    def _hang_up(self) -> None:
        with contextlib.suppress(_DEVICE_FAULT):
            self._connection.close()

    def _keep_reading(self) -> None:
        self._read_to_the_end(is_first=True)
        while self.reconnects and not self._is_closed.wait(_RETRY_S):
            with contextlib.suppress(_DEVICE_FAULT):
                self._connection = self._connect()
                self._read_to_the_end(is_first=False)

    def _read_to_the_end(self, *, is_first: bool) -> None:
        """Half a line from each of two connections must not pass for one sample."""
        reason, last = INPUT_ENDED, b"\n"
        try:
            opened_s = time.monotonic()
            data = self._connection.read()
            if is_first:
                self.joined_late = self.is_port and time.monotonic() - opened_s < TICK_S
            elif self.is_port:
                while data and not _LINE_END.search(data):
                    data = self._connection.read()
                data = _LINE_END.split(data, maxsplit=1)[-1] or self._connection.read()
            while data:
                self._waiting.put((time.monotonic(), data))
                last, data = data[-1:], self._connection.read()
        except _DEVICE_FAULT:
            reason = "the port was disconnected" if self.is_port else "the input failed"
        if self.reconnects:
            self._hang_up()  # or the system gives the device another name
            if not _LINE_END.match(last):
                self._waiting.put((time.monotonic(), b"?\n"))
        self._waiting.put(_Loss(reason))


def open_link(source: str, baud: int, *, reconnect: bool = False) -> Link | None:
    """Open `source`; or return None if it is a file on disk, which is to be replayed."""
    kind = "input" if source == "-" else _kind_of(source)
    if kind == "port":
        return Link(partial(_open_port, source, baud), is_port=True, reconnect=reconnect)
    if kind == "pipe":
        return open_bytes(source, reconnect=reconnect)
    if reconnect:
        raise InputError(
            "--reconnect is for a serial port or a named pipe: a file or standard input cannot "
            "come back"
        )
    # Unbuffered: a thread left waiting inside sys.stdin would abort Python as it exits.
    return Link(lambda: Connection(lambda: os.read(0, _READ_BYTES))) if kind == "input" else None


def _kind_of(source: str) -> str:
    if _WINDOWS_PORT.fullmatch(source) and not os.path.isfile(source):
        return "port"
    if re.match(r"\w{2,}://", source):
        raise InputError(
            f"{source} is an address, and the monitor reads only a serial device, a file or - "
            "(standard input): pipe the data in"
        )
    try:
        mode = os.stat(source).st_mode
    except OSError as error:
        raise InputError(
            f"cannot open {source}: {error.strerror}; give a serial port such as /dev/ttyUSB0 or "
            "COM3, a file, or - for standard input"
        ) from None
    return "port" if stat.S_ISCHR(mode) else "pipe" if stat.S_ISFIFO(mode) else "file"


def open_bytes(path: str, *, reconnect: bool = False) -> Link:
    """Read a named pipe, or a file, as if it came from a device."""

    def connect() -> Connection:
        file = open(path, "rb", buffering=0)  # noqa: SIM115
        return Connection(partial(file.read, _READ_BYTES), file.close)

    return Link(connect, reconnect=reconnect)


def _open_port(device: str, baud: int) -> Connection:
    serial = import_extra("serial", "serial")
    try:
        port = serial.Serial(device, baud, timeout=TICK_S, exclusive=True)
    except _DEVICE_FAULT as error:
        raise InputError(
            f"cannot use {device} as a serial port ({error}): check --baud, your permission to "
            "use the port, and that no other program has it open"
        ) from None
    is_closing = threading.Event()
    in_use = threading.Lock()

    def read() -> bytes:
        data = b""
        with in_use:
            while not data and not is_closing.is_set():
                # No more than has arrived: pyserial discards a partial read if the port goes.
                data = port.read(port.in_waiting or 1)
        return data

    def close() -> None:
        is_closing.set()
        with in_use:
            port.close()

    return Connection(read, close)
