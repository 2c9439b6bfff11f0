"""A stream's saved form: gzipped JSON with its options, its models and its state by field name.

The settings are worked out again from the options, and the state is laid over a fresh one. So a
kernel may gain or lose a field freely. One that is renamed, or changes its meaning, needs a new
VERSION and a step in `migrations`.
"""

import gzip
import io
import json
import math
import zlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

import gaitcore
from gaitcore._checks import check_integer, check_number
from gaitcore._storage import check_versioned
from gaitcore.errors import InputError
from gaitcore.pipeline.intake import Intake
from gaitcore.pipeline.migrations import fingerprints, migrate
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import plan_analysis
from gaitcore.steps.auto import shipped_model

VERSION = 2

_MAX_EXPANSION = 1000


def encode(stream: Intake) -> bytes:
    plan = stream._plan
    states = [stream._engine.get_state(sensor) for sensor in range(stream.sensors)]
    live = [name for name, each in Options.declared().items() if each.is_live]
    document = {
        "format": "gaitcore.stream",
        "version": VERSION,
        "rate_hz": plan.rate_hz,
        "has_gravity": plan.has_gravity,
        "options": {name: getattr(plan.options, name) for name in live},
        # The state holds this network's hidden values, which mean nothing to any other.
        "step_model": plan.step_model or shipped_model(),
        "fingerprints": fingerprints(plan.settings),
        "origin_s": stream._origin_s,
        "units_check": [stream._n_checked, stream._n_too_large],
        "sensors": [{"state": state, "samples": samples} for state, samples in states],
    }
    text = json.dumps(document, separators=(",", ":"), default=_describe)
    return gzip.compress(text.encode(), 1, mtime=0)


def restore(stream: Intake, saved: bytes, name: str) -> None:
    """Initialise a bare `stream` from what `encode` returned. gzip's checksum finds damage."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(saved)) as file:
            document = json.loads(file.read(_MAX_EXPANSION * len(saved)))
    except (OSError, EOFError, TypeError, ValueError, RecursionError, zlib.error):
        document = None
    document = check_versioned(document, "stream", VERSION, name)
    try:
        _resume(stream, migrate(document))
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{name} is damaged ({error}): start a new stream") from None


def _resume(stream: Intake, document: dict[str, Any]) -> None:
    options = Options.checked(**{k: _revive(v) for k, v in document["options"].items()})
    plan = plan_analysis(document["rate_hz"], options, document["has_gravity"])
    if plan.methods["steps"] == "auto" and document["step_model"] != shipped_model():
        plan.step_model = document["step_model"]
        plan.warnings.append(
            "This stream keeps the step model that it was started with, which is not the "
            "installed one. Start a new stream to change over."
        )
    now = fingerprints(plan.settings)
    if changed := [name for name, was in document["fingerprints"].items() if now.get(name) != was]:
        plan.warnings.append(
            f"This stream was saved with other models for {', '.join(changed)}. From here on it "
            "uses the installed ones."
        )
    Intake.__init__(stream, plan, len(document["sensors"]))
    for sensor, each in enumerate(document["sensors"]):
        if "index" not in each["state"]:
            raise ValueError("a sensor has no clock")
        state = _laid_over(stream._engine.get_state(sensor)[0], each["state"])
        stream._engine.set_state(sensor, state, np.array(each["samples"], np.float32))
    if document["origin_s"] is not None:
        stream._origin_s = check_number(document["origin_s"], "origin_s")
    stream._n_checked, stream._n_too_large = (
        check_integer(count, "units_check", 0) for count in document["units_check"]
    )


def _laid_over(fresh: Any, saved: Any, is_row: bool = False) -> Any:
    """Take from `saved` every field that `fresh` has too, but for the kernels' settings."""
    if isinstance(fresh, dict):
        # A held second was not measured for a field that came later.
        state = {k: _unknown(v) for k, v in fresh.items()} if is_row else dict(fresh)
        for name in fresh.keys() & saved.keys():
            if not name.endswith("settings"):
                state[name] = _laid_over(fresh[name], saved[name], name == "row")
        return state
    if isinstance(fresh, list) and isinstance(fresh[0], dict):
        return [_laid_over(*pair) for pair in zip(fresh, saved, strict=True)]
    return saved


def _unknown(value: Any) -> Any:
    if isinstance(value, list):
        return [_unknown(each) for each in value]
    return math.nan if isinstance(value, float) else value


def _describe(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    kind = next(each for each in type(value).__mro__ if each.__name__ in gaitcore.__all__)
    return {"type": kind.__name__, **{f.name: getattr(value, f.name) for f in fields(kind)}}


def _revive(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_revive, value))
    if not isinstance(value, dict):
        return value
    kind = getattr(gaitcore, value["type"])
    if not (isinstance(kind, type) and is_dataclass(kind)):
        raise ValueError(f"{value['type']} is no model")
    return kind(**{name: _revive(each) for name, each in value.items() if name != "type"})
