"""A stream's saved form: gzipped JSON with its options, its models and its state by field name.

The settings are worked out again from the options, and the state is laid over a fresh one. So a
kernel may gain or lose a field freely. One that is renamed, or changes its meaning, needs a new
VERSION and a step in `compat.streams`.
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
from gaitcore.errors import InputError
from gaitcore.pipeline.intake import Intake, Setup
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import Plan, fingerprints, plan_stream
from gaitcore.schema.notices import NoticeKind
from gaitcore.steps.auto import shipped_model
from gaitcore.utils.files import check_versioned

VERSION = 2

_MAX_EXPANSION = 1000


MODELS_CHANGED = NoticeKind(
    "models_changed",
    "A stream was saved with other models, and goes on with the installed ones.",
    "Nothing.",
)
OLD_STEP_MODEL = NoticeKind(
    "old_step_model",
    "A stream keeps the step model that it was started with.",
    "Start a new stream to change over.",
)


def encode(stream: Intake) -> bytes:
    plan = stream._plan
    live = [name for name, each in Options.declared().items() if each.is_live]
    sensors = []
    for sensor, setup in enumerate(stream._setups):
        state, samples = stream._engine.get_state(sensor)
        inlet, held = stream._engine.get_inlet(sensor)
        own = {name: getattr(setup.plan.options, name) for name in live}
        sensors.append(
            {
                "options": {k: v for k, v in own.items() if v is not getattr(plan.options, k)},
                "units": setup.units,
                "origin_s": setup.origin_s,
                "state": state,
                "samples": samples,
                "detectors": stream._engine.get_detector_states(sensor),
                "inlet": inlet,
                "held": held,
            }
        )
    document = {
        "format": "gaitcore.stream",
        "version": VERSION,
        "rate_hz": plan.rate_hz,
        "has_gravity": plan.has_gravity,
        "gyro_deg_s": stream._setups[0].gyro_deg_s,
        "options": {name: getattr(plan.options, name) for name in live},
        # The state holds this network's hidden values, which mean nothing to any other.
        "step_model": plan.step_model or shipped_model(),
        "fingerprints": fingerprints(plan.settings),
        "sensors": sensors,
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
        if document["version"] < VERSION:
            from gaitcore.compat.streams import migrate

            document = migrate(document)
        _resume(stream, document)
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{name} is damaged ({error}): start a new stream") from None


def _resume(stream: Intake, document: dict[str, Any]) -> None:
    first = _plan(document, {})
    now = fingerprints(first.settings)
    if changed := [name for name, was in document["fingerprints"].items() if now.get(name) != was]:
        text = (
            f"This stream was saved with other models for {', '.join(changed)}. From here on it "
            "uses the installed ones."
        )
        first.notices.append(MODELS_CHANGED(text))
    setups = [
        Setup.checked(
            _plan(document, each["options"]) if each["options"] else first,
            each["units"] and "{1!r}@{2!r}".format(*each["units"]),
            each["origin_s"],
            document.get("gyro_deg_s", 0),
        )
        for each in document["sensors"]
    ]
    Intake.__init__(stream, setups)
    engine = stream._engine
    for sensor, each in enumerate(document["sensors"]):
        if "index" not in each["state"]:
            raise ValueError("a sensor has no clock")
        state = _laid_over(engine.get_state(sensor)[0], each["state"])
        engine.set_state(sensor, state, np.array(each["samples"], np.float32))
        fresh = engine.get_detector_states(sensor)
        engine.set_detector_states(sensor, _laid_over(fresh, each.get("detectors", {})))
        inlet = _laid_over(engine.get_inlet(sensor)[0], each["inlet"])
        engine.set_inlet(
            sensor, inlet, np.array(each["held"], np.float64).reshape(-1, 1 + engine.width)
        )
        if state["second"] > 0:
            stream._unchecked.pop(sensor, None)


def _plan(document: dict[str, Any], own_options: dict[str, Any]) -> Plan:
    given = document["options"] | own_options
    options = Options.checked(**{name: _revive(value) for name, value in given.items()})
    plan = plan_stream(
        document["rate_hz"], options, document["has_gravity"], bool(document.get("gyro_deg_s"))
    )
    if plan.methods["steps"] == "auto" and document["step_model"] != shipped_model():
        plan.step_model = document["step_model"]
        text = (
            "This stream keeps the step model that it was started with, which is not the "
            "installed one. Start a new stream to change over."
        )
        plan.notices.append(OLD_STEP_MODEL(text))
    return plan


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
