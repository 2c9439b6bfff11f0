"""Steps alone: the engine with everything else switched off."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.io import open_source
from gaitcore.pipeline.feeding import run
from gaitcore.pipeline.intake import Intake, Setup
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import plan_steps
from gaitcore.steps.methods import StepMethod


def detect_steps(
    xyz: Any,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    method: StepMethod = "auto",
    placement: str | None = None,
    **read_options: Any,
) -> NDArray[np.float64]:
    """Return the time of each step, in seconds from the first sample.

    `xyz` is (n, 3) in g, or anything else that `analyze` takes. Give `rate_hz` for even samples
    or `time_s` for uneven ones. `method` is ``"auto"``, ``"adaptive"``, ``"gravity"``, an
    `AdaptiveMethod` or a `GravityMethod`. `read_options` are those of `read`, such as `units`.
    """
    options = Options.among(locals())
    source = open_source(xyz, rate_hz, time_s=time_s, **read_options)
    plan = plan_steps(source.rate_hz, options, source.has_gravity)
    return run(plan.start_engine(), source).steps["time_s"].copy()


class StepCounter(Intake):
    """Counts one sensor's steps as samples arrive, exactly as `detect_steps` does."""

    def __init__(
        self,
        rate_hz: float,
        method: StepMethod = "auto",
        placement: str | None = None,
        *,
        has_gravity: bool = True,
        units: str | float | None = None,
    ) -> None:
        plan = plan_steps(rate_hz, Options.among(locals()), has_gravity)
        super().__init__([Setup.checked(plan, units)])

    @property
    def delay_s(self) -> float:
        """The most input that can pass after a step before it is returned."""
        return self._engine.step_delay_s

    def push(self, block: ArrayLike, time_s: ArrayLike | None = None) -> NDArray[np.float64]:
        """Take (n, 3) samples in g, and return the times of the steps that became known."""
        self._claim()
        try:
            return self._take() if self._process(block, time_s, None) else np.empty(0)
        finally:
            self._lock.release()

    def flush(self) -> NDArray[np.float64]:
        """Return the steps that are held back, as at the end of a recording."""
        self._claim()
        try:
            self._engine.finish(0, 1)
            return self._take()
        finally:
            self._lock.release()

    def _take(self) -> NDArray[np.float64]:
        return self._engine.take()[0]["time_s"].copy()
