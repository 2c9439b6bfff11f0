"""One wearer's saved form. Beside a stream's sensor, it has the reorder buffer and the epochs.

It has the envelope and the version of a saved stream, and is read by field name as that is.
"""

import zlib
from functools import cache, lru_cache
from typing import Any

import numpy as np

from gaitcore.epochs.pooling import pool_epochs
from gaitcore.fleet.epochs import KEPT
from gaitcore.fleet.kinds import OWN_OPTIONS, Kind
from gaitcore.fleet.rows import Id, as_id
from gaitcore.pipeline.saving import envelope, plans
from gaitcore.pipeline.saving.layouts import Bytes, Fields, Layout
from gaitcore.pipeline.saving.sensors import refusing_damage, restore_sensor, save_sensor, setup_of
from gaitcore.schema.records import Rows
from gaitcore_c.fleet.wearer import Wearer
from gaitcore_c.records import SECOND

MOST_BYTES = 400_000

_ROWS = {"times_s": np.float64, "turns": np.uint32, "values": np.float32, "hashes": np.uint32}
_EPOCH = pool_epochs(np.empty(0, SECOND)).pooled.dtype


def encode(id: Id, kind: Kind, wearer: Wearer) -> bytes:
    record, epochs = wearer.read_record(), wearer.epochs(False).view(KEPT)
    document = {
        "id": id,
        "plan": plans.as_text(kind.setup.plan),
        **{name: getattr(kind, name) for name in OWN_OPTIONS},
        "sensor": save_sensor(wearer.engine, 0, kind.setup),
        "record": _record_layout(len(record)).pack(record),
        "open_epoch": _epoch_layout().pack(_open_epoch(wearer)),
        **dict(zip(_ROWS, wearer.read_rows(), strict=True)),
    }
    saved = envelope.seal("wearer", document | {"epochs": epochs})
    while len(saved) > MOST_BYTES and len(epochs):
        # A fast sensor's rows take room, so the epochs are deflated, which is slow. If thousands
        # of rows are in doubt as well, the oldest epochs go, and their day is not listed.
        packed = np.frombuffer(zlib.compress(_planes(epochs).tobytes(), 1), "V1")
        content = {"epochs": epochs[:0], "deflated_epochs": packed.view([("byte", "u1")])}
        saved = envelope.seal("wearer", document | content)
        epochs = epochs[len(epochs) * max(len(saved) - MOST_BYTES, 0) // len(packed) + 60 :]
    return saved


def decode(saved: bytes) -> tuple[Id, Kind, Wearer]:
    document = envelope.unseal("wearer", saved, "the checkpoint")
    with refusing_damage("the checkpoint", "use an earlier one, or let the wearer start anew"):
        if document["version"] < envelope.VERSION:
            document |= _migrated(document)
        sensor = document["sensor"]
        kind = _kind(
            document["plan"],
            sensor["units"] and tuple(sensor["units"]),
            sensor["gyro_deg_s"],
            *(document[name] for name in OWN_OPTIONS),
        )
        if (id := as_id(document["id"])) is None:
            raise ValueError("its id makes no sense")
        wearer = kind.start_wearer()
        restore_sensor(wearer.engine, 0, sensor)
        record, epoch = wearer.read_record(), _open_epoch(wearer)
        _record_layout(len(record)).lay_over(record, document["record"])
        _epoch_layout().lay_over(epoch, document["open_epoch"])
        rows = tuple(np.array(document[name], dtype) for name, dtype in _ROWS.items())
        wearer.write(record, rows, _kept_epochs(document).view(np.uint8))
        wearer.move_open_epoch(epoch, True)
    return id, kind, wearer


def _migrated(document: envelope.Document) -> envelope.Document:
    """Take the plan and the sensor through the steps that a stream of this version needs."""
    from gaitcore.compat.streams import migrate

    sensor = document["sensor"] | {"plan": 0}
    stream = migrate(
        {"version": document["version"], "plans": [document["plan"]], "sensors": [sensor]}
    )
    return {"plan": stream["plans"][0], "sensor": stream["sensors"][0]}


def _planes(epochs: Rows) -> Bytes:
    return epochs.view(np.uint8).reshape(-1, epochs.itemsize).T


def _kept_epochs(document: envelope.Document) -> Rows:
    epochs: Rows = document["epochs"]
    if "deflated_epochs" in document:
        content = zlib.decompressobj().decompress(document["deflated_epochs"], 2 * MOST_BYTES)
        planes = np.frombuffer(content, np.uint8).reshape(epochs.itemsize, -1)
        epochs = planes.T.ravel().view(epochs.dtype)
    if epochs.dtype == KEPT:
        return epochs
    kept = np.zeros(len(epochs), KEPT)
    for name in {*(KEPT.names or ())} & {*(epochs.dtype.names or ())}:
        kept[name] = epochs[name]
    return kept


def _open_epoch(wearer: Wearer) -> Bytes:
    wearer.move_open_epoch(epoch := np.empty(_EPOCH.itemsize, np.uint8), False)
    return epoch


@cache
def _record_layout(size: int) -> Layout:
    return Layout(Wearer.fields_of, size)


@cache
def _epoch_layout() -> Layout:
    def fields_of(record: Bytes) -> Fields:
        epoch: Any = record.view(_EPOCH)[0]
        return {name: epoch[name].tolist() for name in _EPOCH.names or ()}

    return Layout(fields_of, _EPOCH.itemsize)


@lru_cache(maxsize=256)
def _kind(plan: str, units: object, gyro_deg_s: float, *own_options: object) -> Kind:
    saved = {"units": units, "origin_s": None, "gyro_deg_s": gyro_deg_s}
    return Kind.checked(setup_of(saved, plans.from_text(plan)), *own_options)
