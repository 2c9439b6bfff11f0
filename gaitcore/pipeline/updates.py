"""What a stream returns: the engine's records, with flat field names and labels spelled out."""

from typing import Any, NamedTuple

import numpy as np

from gaitcore.pipeline.feeding import RecordLog, Records, Rows
from gaitcore_c import records

# The seconds table has a flag called `clipped`, which takes hindsight.
_RENAMED = {"clipped": "clipped_share"}


class _Spelling:
    """Converts one kind of record. The numbers keep their offsets, so they move as bytes."""

    def __init__(self, raw: np.dtype[Any], labels: dict[str, tuple[str, ...]]) -> None:
        self._labels = {name: np.array(words) for name, words in labels.items()}
        fields: list[tuple[str, np.dtype[Any], int]] = []
        size = raw.itemsize
        for name, (dtype, offset, *_) in (raw.fields or {}).items():
            if name in labels:
                fields.append((name, self._labels[name].dtype, size))
                size += self._labels[name].itemsize
            elif dtype.shape:
                fields += [
                    (axis_column(name, axis), dtype.base, offset + i * dtype.base.itemsize)
                    for i, axis in enumerate("xyz")
                ]
            else:
                fields.append((_RENAMED.get(name, name), dtype, offset))
        names, formats, offsets = zip(*fields, strict=True)
        self._dtype = np.dtype(
            {"names": names, "formats": formats, "offsets": offsets, "itemsize": size + -size % 8}
        )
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


def axis_column(name: str, axis: str) -> str:
    """``mean_g`` becomes ``mean_x_g``, and ``counts`` becomes ``counts_x``."""
    return f"{name[:-2]}_{axis}_g" if name.endswith("_g") else f"{name}_{axis}"


_spell_seconds = _Spelling(records.SECOND, {"posture": records.POSTURES, "pace": records.PACES})
_spell_falls = _Spelling(
    records.FALL, {"status": records.FALL_STATUSES, "posture": records.POSTURES}
)


class Update(NamedTuple):
    """What became known during one call. Each array has `sensor` and `time_s`.

    A number that is not known is NaN, and a label that is not known is empty.
    """

    steps: Rows
    falls: Rows
    """Confirmed falls."""
    seconds: Rows
    fall_alerts: Rows
    """Every change of a fall's `status`: ``suspected``, then ``confirmed`` or ``dismissed``."""
    gaps: Rows
    """Each gap, once it has ended."""
    records: Records
    """The same events as the engine wrote them."""

    def __bool__(self) -> bool:
        return any(len(rows) for rows in self.records)

    def __repr__(self) -> str:
        counts = (f"{len(getattr(self, name))} {name}" for name in self._fields[:-1])
        return f"<Update: {', '.join(counts)}>"


def make_update(raw: Records) -> Update:
    alerts = _spell_falls(raw.falls)
    falls = alerts[alerts["status"] == "confirmed"] if len(alerts) else alerts
    return Update(raw.steps, falls, _spell_seconds(raw.seconds), alerts, raw.gaps, raw)


NOTHING = make_update(RecordLog().records())
