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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemotePath) and other._url == self._url

    def __hash__(self) -> int:
        return hash(self._url)

    def __truediv__(self, name: str) -> "RemotePath":
        return RemotePath(self._system, f"{self._path}/{name}", f"{self._url}/{name}")

    @property
    def name(self) -> str:
        return self._path.rpartition("/")[2]

    @property
    def parent(self) -> "RemotePath":
        return RemotePath(self._system, *(p.rpartition("/")[0] for p in (self._path, self._url)))

    @property
    def is_in_memory(self) -> bool:
        """Whether only this process can see it."""
        return "memory" in self._system.protocol

    def is_relative_to(self, other: object) -> bool:
        return isinstance(other, RemotePath) and f"{self}/".startswith(f"{other}/")

    def refresh(self) -> None:
        """Forget what was listed, as another process may have written since."""
        self._system.invalidate_cache()

    def files(self) -> dict[str, dict[str, Any]]:
        """Return what the file system tells of each file within, by its path from here."""
        found = self._system.find(self._path, detail=True) if self.is_dir() else {}
        base = self._system._strip_protocol(self._path).rstrip("/")
        return {path[len(base) + 1 :]: facts for path, facts in found.items() if path[-1] != "/"}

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

    def size(self) -> int:
        return int(self._system.size(self._path))

    def read_bytes(self) -> bytes:
        return bytes(self._system.cat_file(self._path))

    def write_bytes(self, data: bytes) -> None:
        self._system.pipe_file(self._path, data)

    def create(self, data: bytes) -> None:
        """Write a new file, or raise FileExistsError; in one step where the store can."""
        if self.exists():
            raise FileExistsError(self._url)
        self._system.pipe_file(self._path, data, mode="create")

    def remove_tree(self) -> None:
        if self.exists():
            self._system.rm(self._path, recursive=True)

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


def size_of(place: Place) -> int:
    return place.stat().st_size if isinstance(place, Path) else place.size()


def open_dataset(folder: Place) -> Any:
    """Open a folder of Parquet files, whose pages are checked as they are read."""
    import pyarrow.dataset as ds

    options = ds.ParquetFragmentScanOptions(page_checksum_verification=True)
    form = ds.ParquetFileFormat(default_fragment_scan_options=options)
    if isinstance(folder, Path):
        return ds.dataset(folder, format=form)
    paths = [f"{folder._path}/{name}" for name in sorted(folder.files())]
    return ds.dataset(paths, format=form, filesystem=folder._system)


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
