"""The whole analysis, live, for one sensor or many."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.activity.falls import FallMethod
from gaitcore.activity.pace import PaceModel
from gaitcore.activity.posture import PostureMethod
from gaitcore.energy.settings import EnergyModel
from gaitcore.errors import InputError
from gaitcore.gait.speed import SpeedModel
from gaitcore.io.units import Units
from gaitcore.pipeline import snapshots
from gaitcore.pipeline.feeding import take
from gaitcore.pipeline.intake import MAX_SENSORS, Intake, Setup, gyro_unit_deg_s
from gaitcore.pipeline.outcomes import OUTCOMES, Options
from gaitcore.pipeline.plan import Plan, plan_stream
from gaitcore.pipeline.updates import NOTHING, Update, make_update
from gaitcore.quality.calibration import Calibration
from gaitcore.schema.notices import Notice, prefixed, texts
from gaitcore.steps.bouts import BOUT_BREAK_S, MIN_BOUT_STEPS
from gaitcore.steps.methods import StepMethod
from gaitcore.utils.checks import check_integer
from gaitcore.utils.files import PathLike, as_path, replacing

Value = TypeVar("Value")
PerSensor: TypeAlias = Value | Sequence[Value | None] | None

_PER_SENSOR = (
    "placement",
    "axes",
    "weight_kg",
    "height_m",
    "speed_model",
    "calibration",
    "range_g",
)


class Stream(Intake):
    """Steps, cadence, intensity, posture, pace, MET and falls, as samples arrive.

    However the input is cut into blocks, the events are those that `analyze` finds. The GIL is
    released while samples are processed, so separate streams run in parallel threads.

    Parameters
    ----------
    rate_hz : the rate that the sensors are set to
    sensors : how many there are
    placement, axes, weight_kg, height_m, speed_model, range_g : as for `analyze`. Each of these,
        and of the next three, is one value for all sensors or a list with one for each.
    calibration : a `Calibration` from an earlier recording, or its path
    units : as for `read`: ``"g"``, ``"m/s2"``, ``"mg"``, or the counts in 1 g; by default g
    origin_s : the timestamp that output times count from; by default each sensor's first
    method, posture_method, fall_method, pace_model, energy_model : as for `analyze`
    has_gravity : False if the sensors subtract gravity
    gyro : True if each row goes on with a gyroscope's x, y and z in deg/s; or ``"rad/s"``

    Examples
    --------
    >>> import gaitcore as gc
    >>> stream = gc.Stream(100, sensors=2, placement=["waist", "wrist"])
    >>> update = stream.push(gc.simulate(60).xyz, sensor=0)
    >>> set(update.steps["sensor"].tolist())
    {0}
    """

    def __init__(
        self,
        rate_hz: float,
        sensors: int = 1,
        placement: PerSensor[str] = None,
        axes: PerSensor[str] = None,
        *,
        weight_kg: PerSensor[float] = None,
        height_m: PerSensor[float] = None,
        method: StepMethod = "auto",
        posture_method: PostureMethod = "auto",
        fall_method: FallMethod = "auto",
        pace_model: PathLike | PaceModel | None = "auto",
        speed_model: PerSensor[PathLike | SpeedModel] = "auto",
        energy_model: PathLike | EnergyModel | None = "auto",
        calibration: PerSensor[Calibration | PathLike] = None,
        has_gravity: bool = True,
        range_g: PerSensor[float] = None,
        units: PerSensor[str | float] = None,
        origin_s: PerSensor[float] = None,
        gyro: bool | str = False,
    ) -> None:
        given = dict(locals())
        sensors = check_integer(sensors, "sensors", 1, MAX_SENSORS)
        each = {name: _per_sensor(given[name], name, sensors) for name in _PER_SENSOR}
        gyro_deg_s = gyro_unit_deg_s(gyro)
        plans: dict[tuple[object, ...], Plan] = {}
        setups = []
        for own_units, own_origin_s, *values in zip(
            _per_sensor(units, "units", sensors),
            _per_sensor(origin_s, "origin_s", sensors),
            *each.values(),
            strict=True,
        ):
            key = tuple(
                value if type(value) in (str, int, float) else id(value) for value in values
            )
            if key not in plans:
                options = Options.among(given | dict(zip(each, values, strict=True)))
                plans[key] = plan_stream(rate_hz, options, has_gravity, gyro_deg_s > 0)
            setups.append(Setup.checked(plans[key], own_units, own_origin_s, gyro_deg_s))
        super().__init__(setups)

    @property
    def delay_s(self) -> dict[str, float]:
        """For each output, the most input that can pass after its `time_s` before it appears.

        A dropout or a doubtful stamp adds to this, for as long as it is open.
        """
        steps_s = self._engine.step_delay_s
        delays_s = {
            "steps": steps_s,
            # A second with a bout's second step waits for its fourth.
            "seconds": math.ceil(steps_s) + 1.0 + (MIN_BOUT_STEPS - 2) * BOUT_BREAK_S + 1,
        }
        for outcome in OUTCOMES:
            delays_s |= outcome.delays_s(self._plan.input) if outcome.delays_s else {}
        return {name: each + self._n_to_gather / self.rate_hz for name, each in delays_s.items()}

    @property
    def methods(self) -> dict[str, str | None]:
        """The method behind each result of the first sensor; None for one that cannot be had."""
        return dict(self._plan.methods)

    @property
    def notices(self) -> list[Notice]:
        """Why a result is missing or doubtful: with these options, or with the input so far."""
        sensors_of: dict[Notice, list[int]] = {}
        tally = self.tally
        for sensor, setup in enumerate(self._setups):
            for notice in (*setup.plan.notices, *self._input_notices(sensor, tally)):
                sensors_of.setdefault(notice, []).append(sensor)
        return [
            notice
            if len(some) == self.sensors
            else replace(
                prefixed(f"On sensor {', '.join(map(str, some))}: ", notice), sensors=tuple(some)
            )
            for notice, some in sensors_of.items()
        ]

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return texts(self.notices)

    def push(
        self, block: ArrayLike, time_s: ArrayLike | None = None, *, sensor: int | None = None
    ) -> Update:
        """Take the next samples, and return what became known.

        Up to 0.5 s of lost samples (NaN, 0,0,0 or a pause in the times) is bridged, and more is a
        gap. Stamps that are shared, given on arrival, repeated or wild are mended. `tally` counts
        all that.

        Parameters
        ----------
        block : (n, 3) or (sensors, n, 3) samples in the stream's units; 6 wide with a gyroscope.
            One sensor's may be a data frame, whose x, y, z and time columns are found by name.
        time_s : in seconds on any clock: of shape (n,) or (sensors, n), or one number, which is the
            time of the last sample or of the packet's arrival. Even samples need none.
        sensor : whose packet this is, if the block holds one sensor of several

        Returns
        -------
        An `Update`. A block that is refused raises `InputError` and changes nothing.
        """
        self._claim()
        try:
            return self._take() if self._process(block, time_s, sensor) else NOTHING
        finally:
            self._lock.release()

    def skip(self, duration_s: float, *, idle: bool = False, sensor: int | None = None) -> Update:
        """Let time pass without samples.

        Parameters
        ----------
        duration_s : float
            How long.
        idle : bool, default False
            The sensor was still, in its last position. Otherwise the samples were lost.
        sensor : int, optional
            The one sensor that this concerns; by default, all.

        Returns
        -------
        Update
        """
        self._claim()
        try:
            self._skip(duration_s, idle, sensor)
            return self._take()
        finally:
            self._lock.release()

    def flush(self, *, sensor: int | None = None) -> Update:
        """Release what is held back, as at the end of a recording.

        Pushing can go on afterwards, on the same clock, but bouts start anew.

        Parameters
        ----------
        sensor : int, optional
            The one sensor that this concerns; by default, all.

        Returns
        -------
        Update
        """
        self._claim()
        try:
            self._engine.flush(*self._choose(sensor))
            return self._take()
        finally:
            self._lock.release()

    def to_bytes(self) -> bytes:
        """Return the stream's options and whole state, in a versioned form."""
        self._claim()
        try:
            return snapshots.encode(self)
        finally:
            self._lock.release()

    @classmethod
    def from_bytes(cls, saved: bytes) -> Self:
        """Resume a stream.

        Parameters
        ----------
        saved : bytes
            What `to_bytes` returned.

        Returns
        -------
        Stream
            It gives the results that the original would have given.
        """
        stream = cls.__new__(cls)
        snapshots.restore(stream, saved, "the saved stream")
        return stream

    def save(self, path: PathLike) -> None:
        """Write the stream's options and whole state to a file, for `load`.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        saved = self.to_bytes()
        with replacing(path) as scratch:
            scratch.write_bytes(saved)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Resume a stream from a file.

        Parameters
        ----------
        path : str or path-like
            The file that `save` wrote.

        Returns
        -------
        Stream
            It gives the results that the original would have given.
        """
        try:
            saved = as_path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
        stream = cls.__new__(cls)
        snapshots.restore(stream, saved, str(path))
        return stream

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<Stream: {self.sensors} x {self.rate_hz:g} Hz, at {self.elapsed_s:.3f} s>"

    def _take(self) -> Update:
        return make_update(take(self._engine))


def _per_sensor(value: object, name: str, sensors: int) -> Sequence[object]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple) or isinstance(value, Units):
        return [value] * sensors
    if len(value) != sensors:
        raise InputError(
            f"{name} must be one value, or one for each of the {sensors} sensors; not {len(value)}"
        )
    return value
