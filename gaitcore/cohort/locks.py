"""Gives one run a cohort's folder to itself."""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

from gaitcore.errors import InputError
from gaitcore.utils.remote import Place, RemotePath

LEASE_S = 120.0
_RENEW_EVERY_S = 20.0

HELD: set[int] = set()
"""The descriptors of this process's locks, which a forked worker must close."""


def locked(path: Place) -> AbstractContextManager[None]:
    return _lock(path) if isinstance(path, Path) else _lease(path)


def _refusal(path: Place, more: str = "") -> InputError:
    return InputError(
        f"another run is writing to {path.parent}: wait for it, or give another --out{more}"
    )


@contextmanager
def _lock(path: Path) -> Iterator[None]:
    with open(path, "ab") as file:
        if not _try_lock(file):
            raise _refusal(path)
        HELD.add(file.fileno())
        try:
            yield
        finally:
            HELD.discard(file.fileno())


def _try_lock(file: IO[bytes]) -> bool:
    """Take a lock that the system drops when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a cluster file system that is mounted without locks.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


@contextmanager
def _lease(path: RemotePath) -> Iterator[None]:
    """An object store has no locks. So a run keeps writing the time, and a dead one stops."""
    token, has_ended = os.urandom(8).hex(), threading.Event()

    def read() -> tuple[str, float]:
        path.refresh()
        with suppress(FileNotFoundError, ValueError):
            holder, renewed_s = path.read_bytes().decode().split()
            return holder, float(renewed_s)
        return "", 0.0

    def renew() -> None:
        while not has_ended.wait(_RENEW_EVERY_S):
            with suppress(Exception):  # the next try may get through
                if read()[0] == token:
                    path.write_bytes(f"{token} {time.time()}".encode())

    if time.time() - read()[1] > LEASE_S and path.exists():
        path.unlink()
    try:
        path.create(f"{token} {time.time()}".encode())
    except FileExistsError:
        raise _refusal(path, f". One that was killed lets go after {LEASE_S:.0f} s") from None
    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        yield
    finally:
        has_ended.set()
        renewing.join()
        with suppress(OSError):
            if read()[0] == token:
                path.unlink()
