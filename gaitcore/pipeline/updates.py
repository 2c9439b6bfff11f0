"""What a stream returns: the engine's records, with flat field names and labels spelled out."""

from typing import Any, NamedTuple

import numpy as np

from gaitcore._outputs import Records, Rows, dtype_of, fields_of
from gaitcore.pipeline.feeding import RecordLog
from gaitcore.pipeline.outcomes import columns_in
from gaitcore_c import records


class _Spelling:
    """Converts one kind of record. The numbers keep their offsets, so they move as bytes."""

    def __init__(self, raw: np.dtype[Any], table: str) -> None:
        declared = {column.source: column for column in columns_in(table)}
        self._labels = {name: np.array(c.labels) for name, c in declared.items() if c.labels}
        fields, size = {}, raw.itemsize
        for name, place in fields_of(raw).items():
            if name in self._labels:
                fields[name] = self._labels[name].dtype, size
                size += self._labels[name].itemsize
            elif name in declared:
                fields[declared[name].name] = place
        self._dtype = dtype_of(fields, size + -size % 8)
        self._empty = np.empty(0, self._dtype)
        self._empty.flags.writeable = False

    def __call__(self, raw: Rows) -> Rows:
        if not len(raw):
            return self._empty
        spelled = np.zeros((len(raw), self._dtype.itemsize), np.uint8)
        spelled[:, : raw.itemsize] = np.ndarray((len(raw), raw.itemsize), np.uint8, raw)
        rows = np.ndarray(len(raw), self._dtype, spelled)
        for name, words in self._labels.items():
            rows[name] = words[raw[name]]
        return rows


_spell_seconds = _Spelling(records.SECOND, "stream.seconds")
_spell_falls = _Spelling(records.FALL, "stream.falls")


class _Arrays(NamedTuple):
    steps: Rows
    falls: Rows
    seconds: Rows
    fall_alerts: Rows
    gaps: Rows
    records: Records


_NO_STEPS = np.empty(0, records.STEP)
_NO_STEPS.flags.writeable = False


class Update(_Arrays):
    """What became known during one call. Each array has `sensor` and `time_s`.

    A number that is not known is NaN, and a label that is not known is empty. An update is false
    when nothing happened. As a tuple it holds the first six of these.

    Attributes
    ----------
    steps : each final step
    falls : confirmed falls
    seconds : each second, once its steps are final
    fall_alerts : every change of a fall's `status`: ``suspected``, and then ``confirmed``,
        ``dismissed`` or ``unconfirmed``
    gaps : each gap, once it has ended
    records : the same events as the engine wrote them
    early_steps : provisional steps for a live display. None is ever taken back: later ones are
        added or withheld, so that their total follows that of `steps`.
    """

    early_steps: Rows = _NO_STEPS

    def __bool__(self) -> bool:
        return len(self.early_steps) > 0 or any(len(rows) for rows in self.records)

    def __repr__(self) -> str:
        names = (*self._fields[:-1], "early_steps")
        return f"<Update: {', '.join(f'{len(getattr(self, name))} {name}' for name in names)}>"


def make_update(raw: Records, early_steps: Rows = _NO_STEPS) -> Update:
    alerts = _spell_falls(raw.falls)
    falls = alerts[alerts["status"] == "confirmed"] if len(alerts) else alerts
    update = Update(raw.steps, falls, _spell_seconds(raw.seconds), alerts, raw.gaps, raw)
    update.early_steps = early_steps
    return update


NOTHING = make_update(RecordLog().records())
