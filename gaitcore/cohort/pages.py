"""Keeps the folder of people's pages: one for each person who has a file, and no other."""

import json
import zlib
from contextlib import suppress

from gaitcore.cohort.layout import Layout, key_of, own_files, write_whole

_INDEX = ".checksums.json"


class Pages:
    """A page that has not changed is not written again, which matters at a URL."""

    def __init__(self, layout: Layout) -> None:
        self._folder = layout.pages
        self._sizes, self._index = own_files(self._folder, "html"), self._folder / _INDEX
        self._before: dict[str, int] = {}
        self._now: dict[str, int] = {}
        with suppress(OSError, ValueError, TypeError):
            self._before = dict(json.loads(self._index.read_bytes()))
        self._index.unlink(missing_ok=True)  # it is wrong from the first page that is written

    def put(self, person: str, visit: str, page: bytes) -> str:
        """Return its path from the cohort's page."""
        key = key_of(f"{person}\n{visit}")
        path, self._now[key] = self._folder / f"{key}.html", zlib.crc32(page)
        if (self._before.get(key), self._sizes.get(key)) != (self._now[key], len(page)):
            self._folder.mkdir(exist_ok=True)
            write_whole(path, page)
        return f"{self._folder.name}/{path.name}"

    def finish(self) -> None:
        for key in self._sizes.keys() - self._now.keys():
            (self._folder / f"{key}.html").unlink(missing_ok=True)
        if self._now:
            self._index.write_bytes(json.dumps(self._now).encode())
