"""A plan as JSON, and back. Models that gaitcore ships are named, and any others are held."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import gaitcore
from gaitcore.errors import InputError
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import Plan, fingerprints, plan_stream
from gaitcore.schema.notices import NoticeKind
from gaitcore.steps import auto
from gaitcore.utils.files import read_versioned

Model = Mapping[str, Any]

_RETIRED_MODELS = Path(gaitcore.__file__).with_name("compat")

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


class UnknownModelError(InputError):
    """The saved state is sound, but comes from a later release."""


def as_text(plan: Plan) -> str:
    """Return the plan's JSON, which is worked out once: a live plan never changes."""
    kept = vars(plan)
    return str(kept.get("_text") or kept.setdefault("_text", _as_text(plan)))


def _as_text(plan: Plan) -> str:
    live = [name for name, each in Options.declared().items() if each.is_live]
    document = {
        "rate_hz": plan.rate_hz,
        "has_gravity": plan.has_gravity,
        "has_gyro": plan.settings["has_gyro"],
        "options": {name: getattr(plan.options, name) for name in live},
        # The state holds this network's hidden values, which mean nothing to any other.
        "step_model": _shipped_name() if plan.step_model is None else mention(plan.step_model),
        "fingerprints": fingerprints(plan.settings),
    }
    return json.dumps(document, separators=(",", ":"), default=_describe)


@lru_cache(maxsize=256)
def from_text(text: str) -> Plan:
    document = json.loads(text)
    options = Options.checked(**{name: revive(each) for name, each in document["options"].items()})
    plan = plan_stream(document["rate_hz"], options, document["has_gravity"], document["has_gyro"])
    if plan.methods["steps"] == "auto" and (model := document["step_model"]) != _shipped_name():
        plan.step_model = _retired_model(model) if isinstance(model, str) else model
        text = (
            "This stream keeps the step model that it was started with, which is not the "
            "installed one. Start a new stream to change over."
        )
        plan.notices.append(OLD_STEP_MODEL(text))
    now = fingerprints(plan.settings)
    if changed := [name for name, was in document["fingerprints"].items() if now.get(name) != was]:
        text = (
            f"This stream was saved with other models for {', '.join(changed)}. From here on it "
            "uses the installed ones."
        )
        plan.notices.append(MODELS_CHANGED(text))
    return plan


def name_of(model: Model) -> str:
    """Name a step model by its numbers. Zeros do not count, so a later kernel may pad it."""
    import hashlib

    weights = np.concatenate([np.ravel(layer) for layer in model["layers"]]).astype("<f8")
    rules = {k: float(v) for k, v in model.items() if isinstance(v, int | float) and v}
    rules.pop("version", None)
    content = weights[weights != 0].tobytes() + json.dumps(rules, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def mention(model: Model) -> str | Model:
    """Return a step model's name if every later release will know it, or else the model."""
    name = name_of(model)
    return name if name == _shipped_name() or name in _retired_models() else model


@cache
def _shipped_name() -> str:
    return name_of(auto.shipped_model())


@cache
def _retired_models() -> dict[str, Model]:
    paths = _RETIRED_MODELS.glob("auto_model_*.json")
    models = (read_versioned(path, auto.MODEL_KIND, auto.MODEL_VERSION) for path in paths)
    return {name_of(model): model for model in models}


def _retired_model(name: str) -> Model:
    if name not in _retired_models():
        raise UnknownModelError(
            f"was saved with a step model that this gaitcore lacks ({name}): upgrade gaitcore"
        )
    return _retired_models()[name]


def _describe(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    kind = next(each for each in type(value).__mro__ if each.__name__ in gaitcore.__all__)
    return {"type": kind.__name__, **{f.name: getattr(value, f.name) for f in fields(kind)}}


def revive(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(revive, value))
    if not isinstance(value, dict):
        return value
    kind = getattr(gaitcore, value["type"])
    if not (isinstance(kind, type) and is_dataclass(kind)):
        raise ValueError(f"{value['type']} is no model")
    return kind(**{name: revive(each) for name, each in value.items() if name != "type"})
