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

from gaitcore._checks import check_number
from gaitcore.activity.pace import PACE_METHODS
from gaitcore.analysis import analyze
from gaitcore.energy import ENERGY_EQUATIONS
from gaitcore.errors import InputError
from gaitcore.io.options import check_options
from gaitcore.pipeline.plan import plan_analysis
from gaitcore.quality.wear import check_wear_method

MODEL_OPTIONS = ("calibration", "pace_model", "energy_model")

_ANALYSIS_OPTIONS = frozenset(inspect.signature(analyze).parameters) - {
    "rate_hz",
    "source",
    "time_s",
}
_PLAN_OPTIONS = _ANALYSIS_OPTIONS.intersection(inspect.signature(plan_analysis).parameters)


def is_model_name(value: Any) -> bool:
    return isinstance(value, str) and value in ("none", *PACE_METHODS, *ENERGY_EQUATIONS)


def check_defaults(options: Mapping[str, Any]) -> None:
    """Refuse, before any result is touched, options with which every recording would fail."""
    check_options(**{k: v for k, v in options.items() if k not in _ANALYSIS_OPTIONS})
    check_wear_method(options.get("non_wear", "none"))
    check_number(options.get("min_wear_h", 0), "min_wear_h", 0, 24)
    # Some equations need a weight, which the subjects file may yet give.
    chosen: dict[str, Any] = {"weight_kg": 70}
    chosen |= {k: v for k, v in options.items() if v is not None}
    plan = plan_analysis(100, **{k: v for k, v in chosen.items() if k in _PLAN_OPTIONS})
    if chosen.get("calibration", "auto") not in ("auto", "none"):
        plan.calibrate(chosen["calibration"])


def with_absolute_paths(options: Mapping[str, Any]) -> dict[str, Any]:
    """A remote worker has another working directory."""

    def is_path(name: str, value: Any) -> bool:
        is_text = isinstance(value, str | os.PathLike)
        return name in MODEL_OPTIONS and is_text and not is_model_name(value)

    return {k: Path(os.path.abspath(v)) if is_path(k, v) else v for k, v in options.items()}


def describe(value: Any) -> Any:
    """Return options as JSON, in which a model's file stands for its content."""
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
