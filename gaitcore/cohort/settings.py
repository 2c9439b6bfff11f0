"""Checks a cohort's options, and writes them down so that a change can be noticed."""

import dataclasses
import hashlib
import inspect
import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gaitcore.analysis import analyze
from gaitcore.errors import InputError
from gaitcore.io.options import ReadOptions, check_options
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import plan_analysis
from gaitcore.rhythm.options import check_segments
from gaitcore.utils.remote import Place, RemotePath, as_place

DECLARED = {**Options.declared(), **ReadOptions.declared()}

_ANALYSIS_OPTIONS = inspect.signature(analyze).parameters.keys() - {"rate_hz", "source", "time_s"}


def names_a_file(name: str, value: object) -> bool:
    """Whether an option's value is a path, and not a method's name or a model."""
    names = DECLARED[name].takes_names if name in DECLARED else None
    return names is not None and isinstance(value, str | os.PathLike) and value not in names


def check_defaults(options: Mapping[str, Any]) -> None:
    """Refuse, before any result is touched, options with which every recording would fail."""
    check_options(**{k: v for k, v in options.items() if k not in _ANALYSIS_OPTIONS})
    # Some equations need a weight, which the subjects file may yet give.
    plan_analysis(100, Options.among({**options, "weight_kg": options.get("weight_kg") or 70}))


def settled(options: Mapping[str, Any]) -> dict[str, Any]:
    """Make paths absolute, as a remote worker has another working directory."""
    found = {k: absolute(v, k) if names_a_file(k, v) else v for k, v in options.items()}
    if found.get("segments") is not None:
        found["segments"] = check_segments(found["segments"])
    return found


def absolute(path: object, name: str) -> Place:
    place = as_place(path, name)
    return Path(os.path.abspath(place)) if isinstance(place, Path) else place


def describe(value: Any) -> Any:
    """Return options as JSON, in which a model's file stands for its content."""
    if isinstance(value, RemotePath):
        return str(value)
    if isinstance(value, Path):
        try:
            stat = value.stat()
            return {"sha256": _digest(value, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)}
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot read {value} ({reason}): check the path") from None
    if dataclasses.is_dataclass(value):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return {"type": type(value).__name__, **describe(fields)}
    if isinstance(value, Mapping):
        return {str(name): describe(value[name]) for name in sorted(value)}
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, list | tuple):
        return [describe(each) for each in value]
    is_plain = isinstance(value, str | int | None) or (
        isinstance(value, float) and np.isfinite(value)
    )
    return value if is_plain else repr(value)


@lru_cache(maxsize=16)
def _digest(path: Path, *stamp: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
