"""A place behind an fsspec URL, with those of a Path's methods that storage needs."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from gaitcore.errors import InputError, MissingExtraError, import_extra
from gaitcore.utils.files import URL, as_path


class RemotePath:
    def __init__(self, system: Any, path: str, url: str) -> None:
        self._system, self._path, self._url = system, path.rstrip("/"), url.rstrip("/")

    def __str__(self) -> str:
        return self._url

    def __truediv__(self, name: str) -> "RemotePath":
        return RemotePath(self._system, f"{self._path}/{name}", f"{self._url}/{name}")

    @property
    def name(self) -> str:
        return self._path.rpartition("/")[2]

    @property
    def parent(self) -> "RemotePath":
        return RemotePath(self._system, *(p.rpartition("/")[0] for p in (self._path, self._url)))

    def resolve(self) -> "RemotePath":
        return self

    def exists(self) -> bool:
        return bool(self._system.exists(self._path))

    def is_dir(self) -> bool:
        return bool(self._system.isdir(self._path))

    def is_file(self) -> bool:
        return bool(self._system.isfile(self._path))

    def iterdir(self) -> Iterator["RemotePath"]:
        for path in self._system.ls(self._path, detail=False):
            if path.rstrip("/") != self._path:
                yield self / path.rstrip("/").rpartition("/")[2]

    def open(self, mode: str) -> IO[bytes]:
        return self._system.open(self._path, mode)  # type: ignore[no-any-return]

    def read_bytes(self) -> bytes:
        return bytes(self._system.cat_file(self._path))

    def write_bytes(self, data: bytes) -> None:
        self._system.pipe_file(self._path, data)

    def mkdir(self, parents: bool = True, exist_ok: bool = True) -> None:
        self._system.makedirs(self._path, exist_ok=True)

    def replace(self, target: Any) -> None:
        self._system.mv(self._path, target._path)

    def unlink(self, missing_ok: bool = True) -> None:
        if self.exists():
            self._system.rm_file(self._path)

    def rmdir(self) -> None:
        if self.exists():  # an object store's folders go with their last file
            self._system.rmdir(self._path)


Place = Path | RemotePath


def as_place(value: object, name: str = "path") -> Place:
    """Return a local path, or one on the file system that a URL names."""
    if isinstance(value, RemotePath):
        return value
    if not (isinstance(value, str) and URL.match(value)):
        return as_path(value, name)
    fsspec = import_extra("fsspec", "remote")
    try:
        system, path = fsspec.core.url_to_fs(value)
    except ImportError as error:
        raise MissingExtraError(f"cannot reach {value}: {error}") from None
    except ValueError as error:
        raise InputError(f"{name} is no URL that fsspec knows ({error}): {value}") from None
    system.invalidate_cache()  # another machine may have written since
    return Path(path) if "file" in system.protocol else RemotePath(system, path, value)
