"""The whole analysis, live, for one sensor or many."""

import math
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from gaitcore._outputs import Records
from gaitcore._storage import PathLike, replacing
from gaitcore.activity.falls import FallMethod
from gaitcore.activity.pace import PaceModel
from gaitcore.activity.posture import PostureMethod
from gaitcore.energy.settings import EnergyModel
from gaitcore.errors import InputError
from gaitcore.gait.speed import SpeedModel
from gaitcore.pipeline import snapshots
from gaitcore.pipeline.intake import Intake
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import plan_analysis
from gaitcore.pipeline.updates import NOTHING, Update, make_update
from gaitcore.quality.calibration import Calibration
from gaitcore.steps.bouts import BOUT_BREAK_S, MIN_BOUT_STEPS
from gaitcore.steps.methods import StepMethod


class Stream(Intake):
    """Steps, cadence, intensity, posture, pace, MET and falls, as samples arrive.

    However the input is cut into blocks, the events are those that `analyze` finds. The options
    are those of `analyze`; a `calibration` has to come from an earlier recording. The GIL is
    released while samples are processed, so separate streams run in parallel threads.
    """

    def __init__(
        self,
        rate_hz: float,
        sensors: int = 1,
        placement: str | None = None,
        axes: str | None = None,
        *,
        weight_kg: float | None = None,
        height_m: float | None = None,
        method: StepMethod = "auto",
        posture_method: PostureMethod = "auto",
        fall_method: FallMethod = "auto",
        pace_model: PathLike | PaceModel | None = "auto",
        speed_model: PathLike | SpeedModel = "auto",
        energy_model: PathLike | EnergyModel | None = "auto",
        calibration: Calibration | PathLike | None = None,
        has_gravity: bool = True,
        range_g: float | None = None,
    ) -> None:
        options = Options.among(locals())
        if options.calibration == "auto":
            raise InputError("a stream cannot fit its own calibration: give one from `calibrate`")
        super().__init__(plan_analysis(rate_hz, options, has_gravity), sensors)

    @property
    def delay_s(self) -> dict[str, float]:
        """For each output, the most input that can pass after its `time_s` before it appears."""
        steps_s = self._engine.step_delay_s
        assert self._plan.labelling is not None
        suspected_s, decided_s = self._plan.labelling.fall_delays_s
        return {
            "steps": steps_s,
            # A second with a bout's second step waits for its fourth.
            "seconds": math.ceil(steps_s) + 1.0 + (MIN_BOUT_STEPS - 2) * BOUT_BREAK_S + 1,
            "fall_alerts": suspected_s,
            "falls": decided_s,
        }

    @property
    def methods(self) -> dict[str, str | None]:
        """The method behind each result; None for a result that cannot be had."""
        return dict(self._plan.methods)

    @property
    def warnings(self) -> list[str]:
        """Why a result is missing or doubtful with these options."""
        return list(self._plan.warnings)

    def push(self, block: ArrayLike, time_s: ArrayLike | None = None) -> Update:
        """Take (n, 3) or (sensors, n, 3) samples in g, and return what became known.

        A row that is NaN or 0, 0, 0 is a gap on that sensor. For uneven samples give `time_s`, of
        shape (n,) or (sensors, n), in seconds on any clock; a pause in it is a gap too.
        """
        self._claim()
        try:
            return self._take() if self._process(block, time_s) else NOTHING
        finally:
            self._lock.release()

    def skip(self, duration_s: float, *, idle: bool = False, sensor: int | None = None) -> Update:
        """Let time pass without samples, on one `sensor` or on all.

        The time is missing data or, with `idle`, stillness in the last position.
        """
        self._claim()
        try:
            self._skip(duration_s, idle, sensor)
            return self._take()
        finally:
            self._lock.release()

    def flush(self) -> Update:
        """Return everything that is held back, as at the end of a recording.

        Pushing can go on afterwards, on the same clock, but bouts start anew.
        """
        self._claim()
        try:
            self._engine.flush()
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
        """Resume a stream. It gives the results that the original would have given."""
        stream = cls.__new__(cls)
        snapshots.restore(stream, saved, "the saved stream")
        return stream

    def save(self, path: PathLike) -> None:
        saved = self.to_bytes()
        with replacing(path) as scratch:
            scratch.write_bytes(saved)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        try:
            saved = Path(path).read_bytes()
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
        return make_update(Records(*self._engine.take()))
