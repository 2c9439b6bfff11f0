"""What a stream returns: the engine's records, with flat field names and labels spelled out."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gaitcore.pipeline.feeding import RecordLog
from gaitcore.pipeline.outcomes import LIVE_TABLES, columns_in
from gaitcore.schema.columns import Table
from gaitcore.schema.records import Records, Rows, dtype_of, fields_of


class _Spelling:
    """Makes one array from its queue. The numbers keep their offsets, so they move as bytes."""

    def __init__(self, table: Table) -> None:
        assert table.queue is not None
        self._queue, self._chosen, raw = table.queue.name, table.chosen, table.queue.dtype
        declared = {column.source: column for column in columns_in(table.name)}
        self._labels = {name: np.array(c.labels) for name, c in declared.items() if c.labels}
        fields, size = {}, raw.itemsize
        for name, place in fields_of(raw).items():
            if name in self._labels:
                fields[name] = self._labels[name].dtype, size
                size += self._labels[name].itemsize
            elif name in declared:
                fields[declared[name].name] = place
        self._dtype = dtype_of(fields, size + -size % 8)
        self._is_as_emitted = self._dtype.fields == raw.fields
        self._empty = np.frombuffer(b"", self._dtype)

    def __call__(self, records: Records) -> Rows:
        raw: Rows = getattr(records, self._queue, self._empty)
        if self._chosen and len(raw):
            raw = raw[self._chosen(raw)]
        if self._is_as_emitted:
            return raw
        if not len(raw):
            return self._empty
        spelled = np.zeros((len(raw), self._dtype.itemsize), np.uint8)
        spelled[:, : raw.itemsize] = np.ndarray((len(raw), raw.itemsize), np.uint8, raw)
        rows = np.ndarray(len(raw), self._dtype, spelled)
        for name, words in self._labels.items():
            rows[name] = words[raw[name]]
        return rows


SPELLING_OF = {name: _Spelling(table) for name, table in LIVE_TABLES.items()}


class _Arrays(NamedTuple):
    steps: Rows
    falls: Rows
    seconds: Rows
    fall_alerts: Rows
    gaps: Rows
    records: Records


class Update(_Arrays):
    """What became known during one call. Each array has `sensor` and `time_s`.

    A number that is not known is NaN, and a label that is not known is empty. An update is false
    when nothing happened. As a tuple it holds the first six of these; docs/columns.md has the rest.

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

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Rows: ...

    def __bool__(self) -> bool:
        return any(map(len, self.records._asdict().values()))

    def __repr__(self) -> str:
        names = dict.fromkeys([*self._fields[:-1], *LIVE_TABLES])
        return f"<Update: {', '.join(f'{len(getattr(self, name))} {name}' for name in names)}>"


def _offer(name: str) -> None:
    """Give updates an array that is not in the tuple. It is made when it is first used."""
    array = cached_property(lambda update: SPELLING_OF[name](update.records))
    array.__doc__ = LIVE_TABLES[name].meaning
    array.__set_name__(Update, name)
    setattr(Update, name, array)


for _name in LIVE_TABLES.keys() - set(Update._fields):
    _offer(_name)
_IN_TUPLE = [SPELLING_OF[name] for name in Update._fields[:-1]]


def make_update(raw: Records) -> Update:
    return tuple.__new__(Update, [*[spell(raw) for spell in _IN_TUPLE], raw])


NOTHING = make_update(RecordLog().records())
