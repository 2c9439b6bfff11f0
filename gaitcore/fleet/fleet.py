"""The whole analysis, live, for wearers who come and go."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity.falls import FallMethod
from gaitcore.activity.pace import PaceModel
from gaitcore.activity.posture import PostureMethod
from gaitcore.energy.settings import EnergyModel
from gaitcore.errors import InputError, StreamBusyError
from gaitcore.fleet import checkpoints, hindsight, reports
from gaitcore.fleet.kinds import Kind
from gaitcore.fleet.rows import Codes, Id, Pushed, as_id, read_table
from gaitcore.fleet.seating import Member, Seating, checked_id
from gaitcore.fleet.updates import REASONS, FleetUpdate, late_rows, unseated_rows
from gaitcore.gait.speed import SpeedModel
from gaitcore.io.notices import count
from gaitcore.pipeline.outcomes import QUEUES
from gaitcore.pipeline.tally import InputTotals
from gaitcore.quality.calibration import Calibration
from gaitcore.schema.notices import Notice, texts
from gaitcore.schema.records import Records, Rows
from gaitcore.steps.methods import StepMethod
from gaitcore.utils.checks import check_integer, check_number
from gaitcore.utils.files import PathLike
from gaitcore_c.fleet.keys import look_up
from gaitcore_c.fleet.roster import Roster

if TYPE_CHECKING:
    import pyarrow as pa

MAX_WEARERS = 1_000_000


class Fleet:
    """Steps, falls and running days of many live wearers, from tables of their mixed rows.

    Each wearer has the engine of a `Stream`. Within `reorder_s`, the order of rows and their
    repeats change nothing, and no wearer's bad rows refuse or delay another's. One thread at a
    time may use a fleet, and the GIL is released while samples are processed.

    Parameters
    ----------
    rate_hz : the rate that the sensors are set to, up to 1,000. It and all that follows, up to
        `past_days`, are the defaults of each wearer: `add` gives one their own.
    placement, axes, weight_kg, height_m, speed_model, range_g, calibration : as for `Stream`
    method, posture_method, fall_method, pace_model, energy_model : as for `Stream`
    has_gravity, units, gyro : as for `Stream`
    timezone : whose midnights part the days, when `time_s` is Unix time
    reorder_s : how late a row may come and still be used: up to 60 s and 5,000 samples
    gather_s : how long rows may be gathered for the engine, up to 1 s. With 0, early steps and
        alerts come as soon as from a `Stream`, and small packets cost up to twice as much.
    past_days : how many days before today `days` and `nights` cover, up to 3
    stall_s : after so long a silence, a fall that is being judged is reported as ``unconfirmed``.
        None turns that off.
    max_wearers : the most at one time, up to 1,000,000

    Examples
    --------
    >>> x, y, z = gc.simulate(60, rate_hz=50).xyz.T
    >>> time_s = 1.75e9 + np.arange(3000) / 50
    >>> fleet = gc.Fleet(50, placement="waist")
    >>> update = fleet.push({"id": ["p17"] * 3000, "time_s": time_s, "x": x, "y": y, "z": z})
    >>> set(update.steps["id"].tolist()), len(update.late)
    ({'p17'}, 0)
    """

    def __init__(
        self,
        rate_hz: float,
        placement: str | None = None,
        axes: str | None = None,
        *,
        weight_kg: float | None = None,
        height_m: float | None = None,
        method: StepMethod = "auto",
        posture_method: PostureMethod = "auto",
        fall_method: FallMethod = "auto",
        pace_model: PathLike | PaceModel | None = "auto",
        speed_model: PathLike | SpeedModel | None = "auto",
        energy_model: PathLike | EnergyModel | None = "auto",
        calibration: Calibration | PathLike | None = None,
        has_gravity: bool = True,
        range_g: float | None = None,
        units: str | float | None = None,
        gyro: bool | str = False,
        timezone: str | tzinfo = "UTC",
        reorder_s: float = 5.0,
        gather_s: float = 1.0,
        past_days: int = 3,
        stall_s: float | None = 10.0,
        max_wearers: int = 100_000,
    ) -> None:
        own = ("self", "stall_s", "max_wearers", "own")
        self._defaults = {name: value for name, value in locals().items() if name not in own}
        self._kind = Kind.of(self._defaults)
        stall_s = math.inf if stall_s is None else check_number(stall_s, "stall_s", 0.1)
        self._roster = Roster(self._kind.start_engine(), stall_s)
        max_wearers = check_integer(max_wearers, "max_wearers", 1, MAX_WEARERS)
        self._seating = Seating(self._roster, max_wearers)
        self._n_unseated = {"no_id": 0, "no_room": 0}
        self._lacking_gyro: set[int] = set()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._seating.members)

    def __contains__(self, id: object) -> bool:
        return as_id(id) in self._seating.seat_of

    def __iter__(self) -> Iterator[Id]:
        return iter(self.ids)

    def __repr__(self) -> str:
        return f"<Fleet: {count(len(self), 'wearer')}>"

    @property
    def ids(self) -> list[Id]:
        """The wearers, in the order in which they came."""
        return list(self._seating.seat_of)

    @property
    def tally(self) -> InputTotals:
        """What has happened to the input: `Stream.tally`, with a row for each wearer.

        It has `id` and the newest `time_s` in place of `sensor` and `origin_s`. It also counts the
        rows that were `used`, were `repeats`, are `waiting` or were handed back as `late`. With
        those `dropped`, they add up to the rows that were pushed.
        """
        with self._in_use():
            return reports.tally_of([*self._seating.members.values()], self._seating.ids.dtype)

    @property
    def notices(self) -> list[Notice]:
        """Why a result is missing or doubtful. The `ids` of each are the wearers it concerns."""
        with self._in_use():
            own = {each.id: self._notices_of(seat) for seat, each in self._seating.members.items()}
        return [*reports.gathered(own), *reports.of_unseated(**self._n_unseated)]

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return texts(self.notices)

    def notices_of(self, id: Id) -> list[Notice]:
        """Return the notices of one wearer, which is quick however many there are.

        Parameters
        ----------
        id : the wearer

        Returns
        -------
        A list of `Notice`, with times on the input's clock.
        """
        with self._in_use():
            return self._notices_of(self._seating.find(id))

    def add(self, id: Id, **options: Any) -> None:
        """Give a new wearer options of their own. Any other new id gets the fleet's.

        Parameters
        ----------
        id : text, or a number
        **options : any of the fleet's, from `rate_hz` to `past_days`
        """
        if unknown := options.keys() - self._defaults.keys():
            raise InputError(
                f"a wearer has no option {min(unknown)!r}: try {', '.join(self._defaults)}"
            )
        kind = Kind.of(self._defaults | options) if options else self._kind
        with self._in_use():
            self._seating.add(Member(checked_id(id), kind, kind.start_wearer()))

    def remove(self, id: Id) -> None:
        """Forget a wearer, with all that is held back. Call `to_bytes` or `flush` first.

        Parameters
        ----------
        id : the wearer
        """
        with self._in_use():
            self._seating.remove(seat := self._seating.find(id))
            self._lacking_gyro.discard(seat)

    def push(self, rows: Any = None) -> FleetUpdate:
        """Take rows of any wearers in any order, and return what became known.

        Parameters
        ----------
        rows : a pandas or Polars frame, an Arrow table, a structured array, a dict of columns or a
            list of dicts. It has `id`, `time_s`, `x`, `y` and `z`, and any gyroscope's `gyro_x`,
            `gyro_y` and `gyro_z`. Without rows, the call only looks for links that have stalled.

        Returns
        -------
        A `FleetUpdate`. Only a table without those columns is refused, which changes nothing.
        """
        table, unseated = read_table(rows), None
        with self._in_use():
            if table is not None:
                seats = look_up(self._seating.seat_of, table.ids)
                if seats.min() < 0:
                    unseated = self._seat_newcomers(table, seats)
                if len(table.values) == 3 and self._seating.gyros_deg_s.any():
                    seated = seats[seats >= 0]
                    self._lacking_gyro.update(
                        seated[self._seating.gyros_deg_s[seated] > 0].tolist()
                    )
                values = self._in_own_units(table, seats)
                self._roster.push(table.codes, seats, table.stamps, values, time.monotonic())
            self._roster.report_stalls(time.monotonic())
            return self._take(unseated)

    def flush(self, id: Id | None = None) -> FleetUpdate:
        """Release what is held back, as at the end of a recording. Rows may follow.

        Parameters
        ----------
        id : the one wearer that this concerns; by default, all

        Returns
        -------
        A `FleetUpdate`.
        """
        with self._in_use():
            if id is None:
                self._seating.flush()
            else:
                self._roster.flush(self._seating.find(id), 1)
            return self._take(None)

    def days(self, id: Id, *, min_wear_h: float = 10.0) -> "pa.Table":
        """Return a wearer's wear, steps, distance, ENMO and sleep: so far today, and on past days.

        Parameters
        ----------
        id : the wearer
        min_wear_h : the wear that makes a day `valid`

        Returns
        -------
        An Arrow table with those columns of `Result.days`, and `time_s` on the input's clock.
        """
        return hindsight.days_of(*self._recent(id), min_wear_h)

    def nights(self, id: Id) -> "pa.Table":
        """Return the nights that end in a wearer's `days`. One that goes on is not `complete`.

        Parameters
        ----------
        id : the wearer

        Returns
        -------
        An Arrow table like `Result.nights`, with `time_s` on the input's clock.
        """
        return hindsight.nights_of(*self._recent(id))

    def to_bytes(self, id: Id) -> bytes:
        """Return a wearer's checkpoint: their id, options, whole state and last days.

        Parameters
        ----------
        id : the wearer

        Returns
        -------
        At most 400,000 bytes, in a versioned form with a checksum.
        """
        with self._in_use():
            return checkpoints.encode(*self._seating.members[self._seating.find(id)])

    def restore(self, saved: bytes) -> Id:
        """Take over a wearer, who goes on as in the fleet that saved them.

        Parameters
        ----------
        saved : what `to_bytes` returned, in this release or an earlier one

        Returns
        -------
        The wearer's id.
        """
        member = Member(*checkpoints.decode(saved))
        with self._in_use():
            self._seating.add(member)
        return member.id

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        if not self._lock.acquire(False):
            raise StreamBusyError(
                "another thread is using this fleet: give each thread a fleet of its own"
            )
        try:
            yield
        finally:
            self._lock.release()

    def _seat_newcomers(self, table: Pushed, seats: Codes) -> Rows | None:
        """Fill in `seats`, and return the rows of those who get none."""
        seating, reasons = self._seating, np.zeros(len(seats), REASONS.dtype)
        for code in np.flatnonzero(seats < 0).tolist():
            if (id := as_id(table.ids[code])) is None:
                reasons[code] = "no_id"
            elif id in seating.seat_of:
                seats[code] = seating.seat_of[id]
            elif seating.is_full:
                reasons[code] = "no_room"
            else:
                seats[code] = seating.add(Member(id, self._kind, self._kind.start_wearer()))
        if seats.min() >= 0:
            return None
        unseated = unseated_rows(table, reasons)
        for reason in self._n_unseated:
            self._n_unseated[reason] += int((unseated["reason"] == reason).sum())
        return unseated

    def _in_own_units(self, table: Pushed, seats: Codes) -> list[NDArray[np.float32]]:
        """The units in the names of a gyroscope's columns hold over those of each wearer."""
        if table.gyro_units is None:
            return table.values
        own_deg_s = np.append(self._seating.gyros_deg_s, 0)[seats]
        per_own = np.where(own_deg_s > 0, own_deg_s * table.gyro_units.per_g, 1)
        per_row = per_own.astype(np.float32)[table.codes]
        return [*table.values[:3], *(each / per_row for each in table.values[3:])]

    def _take(self, unseated: Rows | None) -> FleetUpdate:
        *queues, refused = self._roster.take()
        raw, ids = dict(zip(QUEUES, queues, strict=True)), self._seating.ids
        late = late_rows(refused, ids)
        return FleetUpdate(
            Records.of(raw),
            {name: ids[rows["sensor"]] for name, rows in raw.items()},
            late if unseated is None else np.concatenate([late, unseated]),
        )

    def _notices_of(self, seat: int) -> list[Notice]:
        return reports.notices_of(self._seating.members[seat], seat in self._lacking_gyro)

    def _recent(self, id: Id) -> tuple[hindsight.Recent, Kind]:
        with self._in_use():
            _, kind, wearer = self._seating.members[self._seating.find(id)]
            return hindsight.recent_of(wearer, kind), kind
