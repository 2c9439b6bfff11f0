"""Non-wear from ActiGraph counts (Choi et al. 2011)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.epochs.spans import Flags, find_runs, mark_runs, sum_between
from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, check_integer

_MINUTES_PER_WEEK = 7 * 24 * 60


@dataclass(frozen=True, kw_only=True)
class ChoiRule:
    """The sensor was not worn during a long run of minutes without counts.

    The rule of Choi et al. (2011). Departure from the R package PhysicalActivity: zeros at the
    start or end of a recording must last `window_min` like any others.

    Parameters
    ----------
    window_min : int
        The shortest run.
    spike_min : int
        The longest run of counts that can be a knock.
    flank_min : int
        The zeros that a knock needs on both sides. The R package has 45.
    """

    window_min: int = 90
    spike_min: int = 2
    flank_min: int = 30

    def __post_init__(self) -> None:
        check_integer(self.window_min, "window_min", 1, _MINUTES_PER_WEEK)
        check_integer(self.spike_min, "spike_min", 0, _MINUTES_PER_WEEK)
        check_integer(self.flank_min, "flank_min", 0, _MINUTES_PER_WEEK)


def choi_non_wear(counts_per_minute: ArrayLike, rule: ChoiRule | None = None) -> Flags:
    """Return a flag per minute, true where the sensor was not worn.

    Parameters
    ----------
    counts_per_minute : array_like
        (n,) for one axis, or (n, 3) for the vector magnitude. A minute of NaN is taken as zero.
    rule : ChoiRule, optional
        Other lengths than the paper's.

    Returns
    -------
    (n,) bool array
        True for non-wear.
    """
    counts = as_floats(counts_per_minute, "counts_per_minute")
    if counts.ndim == 0 or counts.shape[1:] not in ((), (3,)):
        raise InputError(f"counts_per_minute must have shape (n,) or (n, 3), not {counts.shape}")
    if not isinstance(rule, ChoiRule | None):
        raise InputError(f"rule must be a ChoiRule, not {rule!r}")
    rule = rule or ChoiRule()
    is_active = np.logical_or.reduce(np.atleast_2d(counts.T) > 0)

    starts, stops = find_runs(is_active)
    active_nearby = sum_between(is_active, starts - rule.flank_min, stops + rule.flank_min)
    is_knock = (stops - starts <= rule.spike_min) & (active_nearby == stops - starts)
    starts, stops = find_runs(~mark_runs(starts[~is_knock], stops[~is_knock], len(counts)))
    is_long = stops - starts >= rule.window_min
    return mark_runs(starts[is_long], stops[is_long], len(counts))
