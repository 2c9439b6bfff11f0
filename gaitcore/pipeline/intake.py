"""The checks that live input passes before it reaches the engine."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError, StreamBusyError
from gaitcore.io.arrays import seconds_of
from gaitcore.io.limits import MAX_GAP_DAYS
from gaitcore.io.source import Block
from gaitcore.io.timeline.rates import CROWDED
from gaitcore.io.units import G, Units, check_in_g, parse_units
from gaitcore.pipeline.named_blocks import column_names, split_named
from gaitcore.pipeline.plan import ADDED_DTYPES, Plan
from gaitcore.pipeline.tally import InputTotals, describe_input, make_tally
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import (
    FloatArray,
    as_floats,
    as_xyz,
    check_choice,
    check_integer,
    check_number,
)
from gaitcore_c.engine.live import MOST_GATHERED, LiveEngine, StampError

MAX_SENSORS = 100_000

_UNITS_CHECK_S = 0.5
_UNITS_CHECK_ROWS = 2048
_GATHER_S = 0.1
_GATHERING_SENSORS = 8
_GYRO_UNITS = {"deg/s": 1.0, "rad/s": math.degrees(1)}
_STAMP_FAULTS = {
    1: "time_s must be finite: leave out the rows that have no time",
    2: "time_s goes back by {size_s:.4g} s, to before origin_s: give an earlier origin_s, or none",
    3: f"time_s jumps ahead by {{size_s:.4g}} s, past the limit of {MAX_GAP_DAYS} days from "
    "origin_s: give times in seconds",
}


@dataclass(frozen=True)
class Setup:
    """How one sensor is analysed, and what its numbers mean."""

    plan: Plan
    units: Units | None = None
    origin_s: float | None = None
    gyro_deg_s: float = 0.0
    """In one unit of the gyroscope; 0 without one."""

    @classmethod
    def checked(
        cls, plan: Plan, units: object = None, origin_s: object = None, gyro_deg_s: object = 0.0
    ) -> "Setup":
        return cls(
            plan,
            None if units is None else parse_units(units),
            None if origin_s is None else check_number(origin_s, "origin_s"),
            check_number(gyro_deg_s, "gyro", 0),
        )

    def inlet_settings(self, n_to_gather: int = 0, reorder_s: float = 0.0) -> dict[str, float]:
        """Return the InletSettings of inlet.pxd."""
        return {
            "per_g": (self.units or G).per_g,
            "zero": (self.units or G).zero,
            "gyro_deg_s": self.gyro_deg_s,
            "origin_s": math.nan if self.origin_s is None else self.origin_s,
            "longest_jump_s": MAX_GAP_DAYS * 86_400,
            "reorder_s": reorder_s,
            "n_to_gather": n_to_gather,
        }


class Intake:
    """Base of the streaming objects: one engine, used by one thread at a time.

    A block that is refused changes nothing, so the stream can go on.
    """

    def __init__(self, setups: Sequence[Setup]) -> None:
        self._setups, self._plan, self._sensors = setups, setups[0].plan, len(setups)
        self._n_to_gather = 0
        if self._sensors >= _GATHERING_SENSORS and not setups[0].gyro_deg_s:
            self._n_to_gather = min(int(_GATHER_S * self.rate_hz), MOST_GATHERED)
        inlets = [each.inlet_settings(n_to_gather=self._n_to_gather) for each in setups]
        is_alike = all(each.plan is self._plan for each in setups)
        settings = self._plan.settings if is_alike else [each.plan.settings for each in setups]
        self._engine = LiveEngine(
            settings, self._plan.weights(), self._sensors, ADDED_DTYPES, inlets
        )
        self._lock = threading.Lock()
        # The first samples of each sensor whose units are neither stated nor checked yet.
        self._unchecked: dict[int, FloatArray] = {}
        self._check_units_anew(0, self._sensors)

    @property
    def rate_hz(self) -> float:
        """The rate that the sensors are set to."""
        return self._plan.rate_hz

    @property
    def sensors(self) -> int:
        """The number of sensors."""
        return self._sensors

    @property
    def elapsed_s(self) -> float:
        """How much time has been pushed or skipped, on the sensor that is furthest on."""
        return max(self._engine.positions()) / self.rate_hz

    @property
    def origin_s(self) -> float | None:
        """The timestamp that `time_s` 0 stands for in the output; None until one is pushed.

        Where the sensors' origins differ this is the earliest, and `tally` has each one's.
        """
        origin_s = float(np.fmin.reduce(self.tally["origin_s"]))
        return None if math.isnan(origin_s) else origin_s

    @property
    def tally(self) -> InputTotals:
        """What has happened to the input so far: a structured array with a row for each sensor.

        Its fields are `sensor`, `elapsed_s`, `origin_s`, `bridged_s` (short dropouts that were
        filled in), `missing_s` and `gaps` (longer ones), `dropped` and `retimed` (numbers of
        samples), `rate_hz` (the samples pushed per second outside gaps) and `resting_g` (the
        magnitude when the sensor was last still). What is not known yet is NaN.
        """
        return make_tally(self._engine.tally(), self.rate_hz)

    def reset(self, *, sensor: int | None = None) -> None:
        """Drop what was held back or learned, and start the clock again at 0.

        Parameters
        ----------
        sensor : the one to reset, for a new wearer or after a restart; by default, all
        """
        self._claim()
        try:
            chosen = self._choose(sensor)
            self._engine.reset(*chosen)
            self._check_units_anew(*chosen)
        finally:
            self._lock.release()

    def _claim(self) -> None:
        if not self._lock.acquire(False):
            raise StreamBusyError(
                "another thread is using this stream: give each thread a stream of its own"
            )

    def _choose(self, sensor: int | None) -> tuple[int, int]:
        """Return the first sensor that a call is for, and how many it is for."""
        if sensor is None:
            return 0, self._sensors
        return check_integer(sensor, "sensor", 0, self._sensors - 1), 1

    def _process(self, block: ArrayLike, time_s: ArrayLike | None, sensor: int | None) -> bool:
        """Feed the engine, with the lock held, and return whether events are waiting."""
        is_plain = time_s is None and sensor is None and not self._unchecked
        if is_plain and (has_events := self._engine.offer(block)) is not None:
            return has_events
        first, count = self._choose(sensor)
        if names := column_names(block):
            setup = self._setups[first]
            block, time_s = split_named(block, names, time_s, setup.units, setup.gyro_deg_s)
        block = as_floats(block, "block")
        shape, width = block.shape, self._engine.width
        if len(shape) == 2:
            is_right = shape[1] == width and count == 1
        else:
            is_right = len(shape) == 3 and shape[2] == width and shape[0] == count
        if not is_right:
            block = _reshape_or_refuse(block, count, width)
        heads = self._check_units(block[..., :3], first, count) if self._unchecked else None
        if time_s is None:
            has_events = self._engine.push(block, None, first, count)
        else:
            has_events = self._push_timed(block, time_s, first, count)
        if heads:
            for each, head in heads.items():
                if head is None:
                    del self._unchecked[each]
                else:
                    self._unchecked[each] = head
        return has_events

    def _push_timed(self, block: FloatArray, time_s: ArrayLike, first: int, count: int) -> bool:
        n = block.shape[-2]
        times = as_stamps(time_s, n, count, self.rate_hz / self._engine.stamps_per_s(first))
        try:
            return n > 0 and self._engine.push(block, times, first, count)
        except StampError as error:
            sensor, fault, size_s = error.args
        which = "" if self._sensors == 1 else f"sensor={sensor}"
        text = _STAMP_FAULTS[fault].format(size_s=size_s)
        raise InputError(f"for {which}, {text}" if which else text)

    def _as_block(self, block: ArrayLike, time_s: ArrayLike | None) -> Block | None:
        """Return a copy of what one sensor has just pushed, in g and on the output's clock."""
        units = self._setups[0].units
        if names := column_names(block):
            block, time_s = split_named(block, names, time_s, units, self._setups[0].gyro_deg_s)
        samples = as_floats(block, "block")
        width = self._engine.width
        is_whole = samples.shape[-1:] == (width,)
        rows = samples.reshape(-1, width)[:, :3] if is_whole else as_xyz(samples, "block")
        xyz = (units or G).to_g(rows.copy())
        if not len(xyz):
            return None
        if time_s is not None and self.origin_s is not None:
            elapsed_s = as_stamps(time_s, len(xyz), 1, self.rate_hz)[0] - self.origin_s
            is_current = abs(elapsed_s[-1] - self.elapsed_s) < 3 / self.rate_hz
            if is_current and (np.diff(elapsed_s) > CROWDED / self.rate_hz).all():
                return Block(xyz, float(elapsed_s[0]), elapsed_s)
        return Block(xyz, self.elapsed_s - len(xyz) / self.rate_hz)

    def _input_notices(self, sensor: int, tally: InputTotals | None = None) -> list[Notice]:
        row = (self.tally if tally is None else tally)[sensor]
        return describe_input(self._engine, sensor, row, self.rate_hz, row["origin_s"])

    def _skip(self, duration_s: float, idle: bool, sensor: int | None) -> None:
        first, count = self._choose(sensor)
        longest_s = MAX_GAP_DAYS * 86_400 / (count if idle else 1)
        if n := round(check_number(duration_s, "duration_s", 0, longest_s) * self.rate_hz):
            self._engine.skip(n, bool(idle), first, count)

    def _check_units_anew(self, first: int, count: int) -> None:
        nothing = np.empty((0, 3), np.float32)
        for each in range(first, first + count):
            if self._setups[each].units is None:
                self._unchecked[each] = nothing

    def _check_units(
        self, block: FloatArray, first: int, count: int
    ) -> dict[int, FloatArray | None]:
        """Judge the first half second: one sample alone could be a heel strike.

        Return what to keep of it, or None where it is complete. The sensors of one block are
        judged together; one that differs from the rest is noticed as its seconds go by.
        """
        chosen = [each for each in range(first, first + count) if each in self._unchecked]
        if not chosen:
            return {}
        rows = block.reshape(count, -1, 3)[np.array(chosen) - first].reshape(-1, 3)
        rows = rows[:: len(rows) // (2 * _UNITS_CHECK_ROWS) + 1]
        head = np.concatenate([self._unchecked[chosen[0]], rows[np.abs(rows).sum(axis=1) > 0]])
        if len(head) < min(_UNITS_CHECK_S * self.rate_hz * len(chosen), _UNITS_CHECK_ROWS):
            return {chosen[0]: head}
        is_one_of_many = count == 1 and self._sensors > 1
        check_in_g(head, f"sensor {first}" if is_one_of_many else "block", has_units_option=True)
        return dict.fromkeys(chosen)


def gyro_unit_deg_s(gyro: object) -> float:
    """Return the degrees a second in one unit of a stream's gyroscope; 0 without one."""
    if isinstance(gyro, bool | np.bool_):
        return float(gyro)
    return _GYRO_UNITS[check_choice(gyro, "gyro, unless True or False,", _GYRO_UNITS)]


def as_stamps(time_s: ArrayLike, n: int, count: int, rate_hz: float) -> NDArray[np.float64]:
    """Return stamps of shape (1, n) or (count, n). A single one is that of the last sample."""
    if getattr(getattr(time_s, "dtype", None), "kind", "") in ("M", "m"):
        time_s = seconds_of(time_s)
    times = as_floats(time_s, "time_s").astype(np.float64, copy=False)
    if times.ndim == 0:
        return (times + np.arange(1 - n, 1) / rate_hz).reshape(1, n)
    if times.shape not in ((n,), (count, n)):
        each = f" or ({count}, {n})" if count > 1 else ""
        raise InputError(
            f"time_s must have shape ({n},){each}, or be one number; not {times.shape}"
        )
    return times if times.ndim == 2 else times.reshape(1, n)


def _reshape_or_refuse(block: FloatArray, count: int, width: int) -> FloatArray:
    if block.shape in ((0,), (0, width)):
        return block.reshape(count, 0, width)
    if block.shape == (width,) and count == 1:
        return block.reshape(1, width)
    expected = f"(n, {width})" if count == 1 else f"({count}, n, {width})"
    remedy = ": give sensor= to push one sensor's packet" if block.ndim == 2 and count > 1 else ""
    if block.shape[-1:] == (9 - width,):
        remedy = f": with gyro={width == 6}, a row has {width} numbers"
    raise InputError(
        f"a block for sensors={count} must have shape {expected}, not {block.shape}{remedy}"
    )
