"""Atomic writes, and the versioned JSON in which models, calibrations and results are kept."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitcore.errors import InputError

if TYPE_CHECKING:
    from gaitcore.utils.remote import Place

PathLike = str | os.PathLike[str]
URL = re.compile(r"(\w+::)*[a-zA-Z][\w+.-]+://")


def as_path(value: object, name: str = "path") -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be the path of a file or a folder, not {value!r:.80}")
    if isinstance(value, str) and URL.match(value):
        raise InputError(f"{name} must be on this machine, not a URL: {value:.80}")
    return Path(os.fsdecode(value))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
    target = as_path(path)
    if not target.name:
        raise InputError(f"{path!r} names no file: give a path that ends in a file's name")
    # The leading dot hides a leftover from Parquet dataset readers.
    scratch = target.with_name(f".{os.urandom(16).hex()}.partial")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        if error.filename in (scratch, str(scratch)):  # a name that means nothing to the user
            raise type(error)(error.errno, error.strerror, str(target)) from None
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_versioned(path: PathLike, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` as JSON, marked as this `kind` of gaitcore file."""
    with replacing(path) as scratch:
        scratch.write_text(versioned_text(kind, version, content), encoding="utf-8")


def versioned_text(kind: str, version: int, content: Mapping[str, Any]) -> str:
    document = {"format": f"gaitcore.{kind}", "version": version, **content}
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def read_versioned(path: PathLike, kind: str, newest_version: int) -> dict[str, Any]:
    """Read what `write_versioned` wrote, refusing another kind of file or an unknown version."""
    return read_versioned_at(as_path(path), kind, newest_version)


def read_versioned_at(path: "Place", kind: str, newest_version: int) -> dict[str, Any]:
    """The same for a place, which may be remote."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        reason = error.strerror or "No such file or directory"  # a remote store may give none
        raise InputError(f"cannot read {path}: {reason}; check the path") from None
    except (ValueError, RecursionError):
        document = None
    return check_versioned(document, kind, newest_version, str(path))


def check_versioned(document: Any, kind: str, newest_version: int, name: str) -> dict[str, Any]:
    words = kind.replace("_", " ")
    if not isinstance(document, dict) or document.get("format") != f"gaitcore.{kind}":
        raise InputError(f"{name} is not a gaitcore {words}, or is damaged")
    version = document.get("version")
    if type(version) is not int or not 1 <= version <= newest_version:
        raise InputError(
            f"{name} is a {words} of version {version!r}, and this gaitcore reads up to version "
            f"{newest_version}: upgrade gaitcore"
        )
    return document
