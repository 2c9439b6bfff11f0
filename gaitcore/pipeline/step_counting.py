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
    """Find the steps, and nothing else.

    Parameters
    ----------
    xyz : array_like, shape (n, 3)
        Acceleration in g, or anything else that `analyze` takes.
    rate_hz : float, optional
        The rate of even samples.
    time_s : array_like, shape (n,), optional
        The times of uneven ones.
    method : {"auto", "adaptive", "gravity"}, AdaptiveMethod or GravityMethod
        gaitcore's own counter, or a published one.
    placement : str, optional
        Where the sensor is worn. Only the gravity counter uses it.
    **read_options
        Those of `read`, such as `units`.

    Returns
    -------
    ndarray, shape (steps,)
        The time of each step, in seconds from the first sample.

    Examples
    --------
    >>> steps_s = gc.detect_steps(gc.simulate(60).xyz, rate_hz=100)
    >>> round(float(np.median(np.diff(steps_s))), 1)
    0.6
    """
    options = Options.among(locals())
    source = open_source(xyz, rate_hz, time_s=time_s, **read_options)
    plan = plan_steps(source.rate_hz, options, source.has_gravity)
    return run(plan.start_engine(), source).steps["time_s"].copy()


class StepCounter(Intake):
    """Counts one sensor's steps as samples arrive, exactly as `detect_steps` does.

    Parameters
    ----------
    rate_hz : float
        The rate that the sensor is set to.
    method, placement
        As for `detect_steps`.
    has_gravity : bool, default True
        False if the sensor subtracts gravity.
    units : str or float, optional
        As for `read`; by default g.

    Examples
    --------
    >>> xyz, counter = gc.simulate(60).xyz, gc.StepCounter(rate_hz=100)
    >>> n_steps = sum(len(counter.push(block)) for block in np.split(xyz, 60))
    >>> n_steps + len(counter.flush()) == len(gc.detect_steps(xyz, 100))
    True
    """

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
        """Take the next samples.

        Parameters
        ----------
        block : array_like, shape (n, 3)
            Acceleration, in the counter's units.
        time_s : array_like or float, optional
            As for `Stream.push`.

        Returns
        -------
        ndarray
            The times of the steps that became known, in seconds from the first sample.
        """
        self._claim()
        try:
            return self._take() if self._process(block, time_s, None) else np.empty(0)
        finally:
            self._lock.release()

    def flush(self) -> NDArray[np.float64]:
        """Return the steps that are held back, as at the end of a recording."""
        self._claim()
        try:
            self._engine.flush(0, 1)
            return self._take()
        finally:
            self._lock.release()

    def _take(self) -> NDArray[np.float64]:
        return self._engine.take()[0]["time_s"].copy()
