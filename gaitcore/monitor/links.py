"""Where live bytes come from: a serial port, a named pipe or standard input."""

import contextlib
import os
import queue
import re
import stat
import threading
import time
from collections.abc import Callable

from gaitcore.errors import InputError, import_extra

TICK_S = 0.05
"""The longest that the monitor waits before it looks up from its source."""

INPUT_ENDED = "the input ended"

_READ_BYTES = 1 << 16
_MOST_WAITING_READS = 1024
_WINDOWS_PORT = re.compile(r"(\\\\\.\\)?COM\d+", re.IGNORECASE)


class Link:
    """Reads on a thread of its own, so that a slow terminal cannot overrun the port's buffer.

    `read` waits for bytes, and returns none only at the end of the input.
    """

    def __init__(
        self,
        read: Callable[[], bytes],
        close: Callable[[], None] = lambda: None,
        *,
        is_port: bool = False,
    ) -> None:
        self.is_port = is_port
        self.ending: str | None = None
        """Why no more will come; None while the link is open."""
        self.joined_late = False
        """The port was already sending when it was opened, so its first line may be cut."""
        self._close = close
        self._waiting: queue.Queue[bytes | str] = queue.Queue(_MOST_WAITING_READS)
        threading.Thread(target=self._keep_reading, args=(read,), daemon=True).start()

    def receive(self) -> bytes:
        """Wait for one tick, or less if a flood is arriving, and return what has come."""
        data = bytearray()
        deadline_s = time.monotonic() + TICK_S
        with contextlib.suppress(queue.Empty):
            while self.ending is None and len(data) < _READ_BYTES:
                item = self._waiting.get(timeout=max(deadline_s - time.monotonic(), 0))
                if isinstance(item, str):
                    self.ending = item
                else:
                    data += item
        return bytes(data)

    def close(self) -> None:
        self._close()

    def _keep_reading(self, read: Callable[[], bytes]) -> None:
        try:
            opened_s = time.monotonic()
            data = read()
            self.joined_late = self.is_port and time.monotonic() - opened_s < TICK_S
            while data:
                self._waiting.put(data)
                data = read()
            self._waiting.put(INPUT_ENDED)
        except OSError:
            self._waiting.put("the port was disconnected" if self.is_port else "the input failed")


def open_link(source: str, baud: int) -> Link | None:
    """Open `source`; or return None if it is a file on disk, which is to be replayed."""
    if source == "-":
        # Unbuffered: a thread left waiting inside sys.stdin would abort Python as it exits.
        return Link(lambda: os.read(0, _READ_BYTES))
    if _WINDOWS_PORT.fullmatch(source) and not os.path.isfile(source):
        return _open_port(source, baud)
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
    if stat.S_ISCHR(mode):
        return _open_port(source, baud)
    return open_bytes(source) if stat.S_ISFIFO(mode) else None


def open_bytes(path: str) -> Link:
    """Read a named pipe, or a file, as if it came from a device."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    return Link(lambda: os.read(descriptor, _READ_BYTES))


def _open_port(device: str, baud: int) -> Link:
    serial = import_extra("serial", "serial")
    try:
        port = serial.Serial(device, baud, timeout=TICK_S, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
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

    return Link(read, close, is_port=True)
