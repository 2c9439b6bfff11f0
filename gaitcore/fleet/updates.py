"""What a fleet returns: a stream's arrays, with each wearer's id in place of a sensor's number."""

from functools import cache, cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.fleet.rows import Pushed
from gaitcore.pipeline.outcomes import LIVE_TABLES
from gaitcore.pipeline.updates import SPELLING_OF
from gaitcore.schema.records import Records, Rows

REASONS = np.array(["late", "wrong_date", "no_time", "no_id", "no_room"])
"""The first three are the Refusals of dating.pxd."""

_VALUES = ("x", "y", "z", "gyro_x", "gyro_y", "gyro_z")
_LATE = np.dtype(
    [
        ("id", object),
        ("time_s", "f8"),
        *((name, "f4") for name in _VALUES),
        ("reason", REASONS.dtype),
    ]
)


class FleetUpdate:
    """What became known during one call of a fleet. It is false when nothing happened.

    It has each array of an `Update`, with `id` in place of `sensor`, and `time_s` in seconds on the
    input's clock. Each wearer's events of one kind come in order.

    Parameters
    ----------
    records, ids : the engine's events, and whose they are. Only a fleet makes an update.

    Attributes
    ----------
    steps, early_steps, seconds, falls, fall_alerts, gaps : structured arrays
        docs/columns.md has these and the rest.
    late : structured array
        The rows that were not used, as they were given. Their `reason` is ``late``, ``wrong_date``,
        ``no_time``, ``no_id`` or ``no_room``.
    """

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Rows: ...

    def __init__(self, records: Records, ids: dict[str, NDArray[Any]], late: Rows) -> None:
        self._records, self._ids, self.late = records, ids, late

    def tables(self) -> dict[str, Rows]:
        """Return every array by its name, with `late` last."""
        return {name: getattr(self, name) for name in (*LIVE_TABLES, "late")}

    def __bool__(self) -> bool:
        return any(map(len, (self.late, *self._ids.values())))

    def __repr__(self) -> str:
        return f"<FleetUpdate: {', '.join(f'{len(v)} {k}' for k, v in self.tables().items())}>"

    def _spell(self, name: str) -> Rows:
        table, own = LIVE_TABLES[name], SPELLING_OF[name](self._records)
        assert table.queue is not None
        ids = self._ids[table.queue.name]
        if table.chosen:
            ids = ids[table.chosen(getattr(self._records, table.queue.name))]
        dtype, names = _with_id(own.dtype, ids.dtype)
        rows = np.empty(len(own), dtype)
        if len(own):
            rows["id"], rows[names] = ids, own[names]
        return rows


@cache
def _with_id(dtype: np.dtype[np.void], id_dtype: np.dtype[Any]) -> tuple[np.dtype[Any], list[str]]:
    names = [name for name in dtype.names or () if name != "sensor"]
    return np.dtype([("id", id_dtype), *((name, dtype[name]) for name in names)], align=True), names


def _offer(name: str) -> None:
    """Give updates an array, which is made when it is first used."""
    array = cached_property(lambda update: update._spell(name))
    array.__doc__ = LIVE_TABLES[name].meaning
    array.__set_name__(FleetUpdate, name)
    setattr(FleetUpdate, name, array)


for _name in LIVE_TABLES:
    _offer(_name)

NO_LATE_ROWS = np.empty(0, _LATE)


def late_rows(refused: Rows, id_of_seat: NDArray[Any]) -> Rows:
    """Spell out the Late structs of wearer.pxd."""
    if not len(refused):
        return NO_LATE_ROWS
    ids, reasons = id_of_seat[refused["sensor"]], REASONS[refused["reason"]]
    return _as_late(ids, refused["time_s"], refused["values"].T, reasons)


def unseated_rows(table: Pushed, reason_of_code: NDArray[np.str_]) -> Rows:
    """Return the rows whose id has a reason."""
    rows = np.flatnonzero((reason_of_code != "")[table.codes])
    codes, values = table.codes[rows], [each[rows] for each in table.values]
    # pandas's NA would make the column impossible to compare.
    plain = (each if isinstance(each, str | bytes | Real) else None for each in table.ids)
    ids = np.fromiter(plain, object, len(table.ids))[codes]
    return _as_late(ids, table.stamps[rows], values, reason_of_code[codes])


def _as_late(ids: Any, stamps: Any, values: Any, reasons: Any) -> Rows:
    late = np.empty(len(stamps), _LATE)
    late["id"], late["time_s"], late["reason"] = ids, stamps, reasons
    for i, name in enumerate(_VALUES):
        late[name] = values[i] if i < len(values) else np.nan
    return late
