"""Who is in a fleet, and in which of the roster's numbered seats."""

import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.fleet.kinds import Kind
from gaitcore.fleet.rows import LONGEST_ID, Id, as_id
from gaitcore_c.fleet.roster import Roster
from gaitcore_c.fleet.wearer import Wearer


class Member(NamedTuple):
    id: Id
    kind: Kind
    wearer: Wearer


class Seating:
    def __init__(self, roster: Roster, max_wearers: int) -> None:
        self._roster, self.max_wearers = roster, max_wearers
        self.seat_of: dict[Id, int] = {}
        self.members: dict[int, Member] = {}
        self.ids: NDArray[Any] = np.empty(0, object)
        """By seat: int64 or text if every id so far is that, and else objects."""
        self.gyros_deg_s = np.empty(0)
        """By seat, the degrees a second in one unit; 0 without a gyroscope."""
        self._free: list[int] = []

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.max_wearers

    def find(self, id: object) -> int:
        if (seat := self.seat_of.get(checked_id(id))) is None:
            raise InputError(f"there is no wearer {id!r} in this fleet")
        return seat

    def add(self, member: Member) -> int:
        if member.id in self.seat_of:
            raise InputError(f"{member.id!r} is in this fleet already: remove that wearer first")
        if self.is_full:
            raise InputError(
                f"the fleet has its {self.max_wearers:,} wearers: remove one, or raise max_wearers"
            )
        seat = self._free[-1] if self._free else len(self.members)
        self._make_room(seat, member.id)
        self._roster.seat(seat, member.wearer, time.monotonic())
        del self._free[-1:]
        self.ids[seat], self.gyros_deg_s[seat] = member.id, member.kind.setup.gyro_deg_s
        self.seat_of[member.id], self.members[seat] = seat, member
        return seat

    def remove(self, seat: int) -> None:
        self._roster.seat(seat, None, 0)
        del self.seat_of[self.members.pop(seat).id]
        self._free.append(seat)

    def flush(self) -> None:
        self._roster.flush(0, len(self.members) + len(self._free))

    def _make_room(self, seat: int, id: Id) -> None:
        dtype = self.ids.dtype
        if isinstance(id, str) and (dtype.kind == "U" or not len(self.ids)):
            dtype = np.dtype(f"U{max(len(id), dtype.itemsize // 4 if len(self.ids) else 0)}")
        elif isinstance(id, int) and abs(id) < 2**63 and (dtype.kind == "i" or not len(self.ids)):
            dtype = np.dtype(np.int64)
        else:
            dtype = np.dtype(object)
        if seat == len(self.ids) or dtype != self.ids.dtype:
            size = 2 * seat + 64 if seat == len(self.ids) else len(self.ids)
            ids, gyros_deg_s = np.zeros(size, dtype), np.zeros(size)
            ids[: len(self.ids)], gyros_deg_s[: len(self.ids)] = self.ids, self.gyros_deg_s
            self.ids, self.gyros_deg_s = ids, gyros_deg_s


def checked_id(value: object) -> Id:
    if (id := as_id(value)) is None:
        raise InputError(
            f"an id must be a number, or text of 1 to {LONGEST_ID} characters; not {value!r:.80}"
        )
    return id
