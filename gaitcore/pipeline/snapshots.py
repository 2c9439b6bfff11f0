"""A stream's saved form: each of its plans once, and each sensor's state."""

import json

from gaitcore.pipeline.intake import MAX_SENSORS, Intake
from gaitcore.pipeline.saving import envelope, plans
from gaitcore.pipeline.saving.envelope import Document
from gaitcore.pipeline.saving.sensors import refusing_damage, restore_sensor, save_sensor, setup_of


def encode(stream: Intake) -> bytes:
    texts: dict[str, int] = {}
    sensors = [
        save_sensor(stream._engine, sensor, setup)
        | {"plan": texts.setdefault(plans.as_text(setup.plan), len(texts))}
        for sensor, setup in enumerate(stream._setups)
    ]
    return envelope.seal("stream", {"plans": [*texts], "sensors": sensors})


def restore(stream: Intake, saved: bytes, name: str) -> None:
    """Initialise a bare `stream` from what `encode` returned, in this release or an earlier one."""
    document = envelope.unseal("stream", saved, name)
    with refusing_damage(name, "start a new stream"):
        if document["version"] < envelope.VERSION:
            from gaitcore.compat.streams import migrate

            document = migrate(document)
        if "plans" not in document:
            document = _from_json(document)
        own_plans, sensors = [*map(plans.from_text, document["plans"])], document["sensors"]
        if len({(plan.rate_hz, plan.settings["has_gyro"]) for plan in own_plans}) != 1:
            raise ValueError("its sensors are not of one kind")
        if not 0 < len(sensors) <= MAX_SENSORS:
            raise ValueError(f"it has {len(sensors)} sensors")
        Intake.__init__(stream, [setup_of(each, own_plans[each["plan"]]) for each in sensors])
        for sensor, each in enumerate(sensors):
            restore_sensor(stream._engine, sensor, each)
    for sensor, position in enumerate(stream._engine.positions()):
        if position >= stream.rate_hz:
            stream._unchecked.pop(sensor, None)


def _from_json(document: Document) -> Document:
    """Version 2 held the states as JSON, and beside each the options that were its own."""
    gyro_deg_s = document.get("gyro_deg_s", 0)
    shared = {name: document[name] for name in ("rate_hz", "has_gravity")}
    shared.update(has_gyro=bool(gyro_deg_s), step_model=plans.mention(document["step_model"]))
    options: dict[str, int] = {}
    for each in document["sensors"]:
        if "index" not in each["state"]:
            raise ValueError("a sensor has no clock")
        each["plan"] = options.setdefault(json.dumps(each["options"]), len(options))
        each["record"] = {name: each.get(name, {}) for name in ("state", "inlet", "detectors")}
        each.update(gyro_deg_s=gyro_deg_s, strays=[])
    texts = []
    for own in map(json.loads, options):
        # The fingerprints are those of the first sensor's models.
        fingerprints = {} if own else document["fingerprints"]
        plan = shared | {"options": document["options"] | own, "fingerprints": fingerprints}
        texts.append(json.dumps(plan))
    return document | {"plans": texts}
