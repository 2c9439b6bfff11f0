"""One wearer's saved form. Beside a stream's sensor, it has the reorder buffer and the epochs."""

from functools import cache, lru_cache

import numpy as np

from gaitcore.fleet.epochs import KEPT
from gaitcore.fleet.kinds import Kind
from gaitcore.fleet.rows import Id, as_id
from gaitcore.pipeline.saving import envelope, plans
from gaitcore.pipeline.saving.layouts import Layout
from gaitcore.pipeline.saving.sensors import refusing_damage, restore_sensor, save_sensor, setup_of
from gaitcore_c.fleet.wearer import Wearer

MOST_BYTES = 400_000

_ROWS = {"times_s": np.float64, "turns": np.uint32, "values": np.float32, "hashes": np.uint32}


def encode(id: Id, kind: Kind, wearer: Wearer) -> bytes:
    record, epochs = wearer.read_record(), wearer.epochs(False).view(KEPT)
    document = {
        "id": id,
        "plan": plans.as_text(kind.setup.plan),
        "timezone": kind.timezone,
        "reorder_s": kind.reorder_s,
        "past_days": kind.past_days,
        "sensor": save_sensor(wearer.engine, 0, kind.setup),
        "record": _layout(len(record)).pack(record),
        **dict(zip(_ROWS, wearer.read_rows(), strict=True)),
    }
    saved = envelope.seal("wearer", document | {"epochs": epochs})
    if len(saved) > MOST_BYTES:
        # Thousands of rows are in doubt. The oldest epochs make room, and their day is not listed.
        n_over = (len(saved) - MOST_BYTES) // KEPT.itemsize + 8
        saved = envelope.seal("wearer", document | {"epochs": epochs[n_over:]})
    return saved


def decode(saved: bytes) -> tuple[Id, Kind, Wearer]:
    document = envelope.unseal("wearer", saved, "the checkpoint")
    with refusing_damage("the checkpoint", "use an earlier one, or let the wearer start anew"):
        sensor = document["sensor"]
        kind = _kind(
            *(document[name] for name in ("plan", "timezone", "reorder_s", "past_days")),
            sensor["units"] and tuple(sensor["units"]),
            sensor["gyro_deg_s"],
        )
        if (id := as_id(document["id"])) is None or document["epochs"].dtype != KEPT:
            raise ValueError("its id or its epochs make no sense")
        wearer = kind.start_wearer()
        restore_sensor(wearer.engine, 0, sensor)
        record = wearer.read_record()
        _layout(len(record)).lay_over(record, document["record"])
        rows = tuple(np.array(document[name], dtype) for name, dtype in _ROWS.items())
        wearer.write(record, rows, document["epochs"].view(np.uint8))
    return id, kind, wearer


@cache
def _layout(size: int) -> Layout:
    return Layout(Wearer.fields_of, size)


@lru_cache(maxsize=256)
def _kind(
    plan: str, timezone: str, reorder_s: float, past_days: int, units: object, gyro_deg_s: float
) -> Kind:
    saved = {"units": units, "origin_s": None, "gyro_deg_s": gyro_deg_s}
    return Kind.checked(setup_of(saved, plans.from_text(plan)), timezone, reorder_s, past_days)
