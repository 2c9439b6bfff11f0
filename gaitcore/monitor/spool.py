"""Keeps a run's records on disk, so that a monitor left on for weeks does not grow."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from gaitcore.pipeline.feeding import RecordLog
from gaitcore.schema.records import Records

_HELD_BYTES = 1 << 18
_LASTING_FOLDER = "/var/tmp"  # /tmp is often memory itself


class SpooledLog(RecordLog):
    """The files have no name, so they go with the process. What a disk refuses stays in memory."""

    def __init__(self, folder: Path | None = None) -> None:
        super().__init__()
        is_free_choice = "TMPDIR" not in os.environ and os.access(_LASTING_FOLDER, os.W_OK)
        self._folder = folder or (_LASTING_FOLDER if is_free_choice else None)
        self._files: dict[str, IO[bytes]] = {}

    def add(self, found: Records) -> Records:
        super().add(found)
        for kind, size in self._sizes.items():
            if size > _HELD_BYTES:
                with suppress(OSError):
                    if kind not in self._files:
                        self._files[kind] = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
                    held = self._buffers[kind][:size]
                    self._hold(kind, held[self._files[kind].write(held.data) :].copy())
        return found

    def records(self) -> Records:
        """Read everything back. This is for the end of the run."""
        while self._files:
            kind, file = self._files.popitem()
            with file:
                file.seek(0)
                written = np.fromfile(file, np.uint8)
            self._hold(kind, np.append(written, self._buffers[kind][: self._sizes[kind]]))
        return super().records()

    def _hold(self, kind: str, held: NDArray[np.uint8]) -> None:
        self._buffers[kind], self._sizes[kind] = held, len(held)
