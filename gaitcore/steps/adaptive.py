"""The adaptive step counter of Kim, Lho and Cho (2011)."""

from dataclasses import dataclass
from typing import Any

from gaitcore.errors import InputError
from gaitcore.utils.checks import check_integer, check_number
from gaitcore_c.steps.adaptive_steps import MAX_INTERVALS, RATE_HZ

_RANGES = {
    "counts_per_g": (1, 1e6),
    "initial_lower": (0, 1e8),
    "initial_upper": (0, 1e8),
    "lower_share": (0, 1),
    "upper_gain": (0, 1e4),
    "running_swing": (0, 1e8),
    "walking_lock_s": (0, 2),
    "running_lock_s": (0, 2),
    "fixed_lock_s": (0, 2),
    "missed_tolerance": (0, 1),
    "relax_after_s": (0.1, 4),
    "relax_share": (0, 1),
    "restart_after_s": (0.1, 4),
    "longest_peak_s": (0.1, 1),
}


@dataclass(frozen=True, kw_only=True)
class AdaptiveMethod:
    """Settings of the adaptive step counter, for ``detect_steps(..., method=AdaptiveMethod())``.

    Y.-K. Kim, H.-S. Lho and W.-D. Cho (2011), "Step Count Detection Algorithm and Activity
    Monitoring System Using a Accelerometer". The magnitude, at 32 Hz and in counts, must rise over
    an upper threshold and come back to make a step, and dip under a lower one before the next.

    Departure: the paper prints the squared magnitude, but its constants fit the magnitude itself.
    Settings marked *chosen* are not in the paper.

    Parameters
    ----------
    ha : bool, default True
        Add a step in the middle of an interval that is twice as long as usual.
    ata : bool, default True
        Move the thresholds with the last two peaks and troughs.
    alpa : bool, default True
        Choose the locking period by the size of the step; otherwise use `fixed_lock_s`.
    counts_per_g : float
        The scale of the settings that are in counts.
    initial_lower, initial_upper : float
        Tmin and Tmax at the start, in counts. Chosen.
    lower_share : float
        C1: how far Tmin lies from the troughs toward the smaller peak.
    upper_gain : float
        C2: Tmax is this many times the root of (smaller peak - Tmin) above Tmin.
    running_swing : float
        C3: the peak-to-trough size, in counts, from which a step is a running one.
    walking_lock_s, running_lock_s : float
        The locking period, in which no further step is counted, after each kind of step.
    fixed_lock_s : float
        The locking period without ALPA. Chosen.
    missed_history : int
        How many intervals HA averages.
    missed_tolerance : float
        HA acts on an interval within this many mean intervals of two. Chosen.
    relax_after_s : float
        After this long without a step, ATA moves both thresholds toward their middle.
    relax_share : float
        How much of the way they go.
    restart_after_s : float
        After this long without a step, the thresholds return to their initial values.
    longest_peak_s : float
        A longer stay above Tmax is no step. Chosen, to bound the delay.
    """

    ha: bool = True
    ata: bool = True
    alpa: bool = True
    counts_per_g: float = 64.0
    initial_lower: float = 63.0
    initial_upper: float = 67.0
    lower_share: float = 0.3
    upper_gain: float = 3.4
    running_swing: float = 55.0
    walking_lock_s: float = 12 / RATE_HZ
    running_lock_s: float = 8 / RATE_HZ
    fixed_lock_s: float = 8 / RATE_HZ
    missed_history: int = 4
    missed_tolerance: float = 0.3
    relax_after_s: float = 1.0
    relax_share: float = 1.0
    restart_after_s: float = 2.0
    longest_peak_s: float = 1.0

    def __post_init__(self) -> None:
        for name in ("ha", "ata", "alpa"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        for name, (low, high) in _RANGES.items():
            check_number(getattr(self, name), name, low, high)
        check_integer(self.missed_history, "missed_history", 1, MAX_INTERVALS)
        check_number(self.initial_upper, "initial_upper", self.initial_lower)

    def kernel_settings(self, placement: str | None = None) -> dict[str, Any]:
        """Return the settings in the form that compiled code takes.

        Parameters
        ----------
        placement : str, optional
            It changes nothing for this method.

        Returns
        -------
        dict
            The kernel's AdaptiveSettings.
        """
        settings = {}
        for name, value in vars(self).items():
            if name.endswith("_s"):
                settings[name.removesuffix("_s")] = round(value * RATE_HZ)
            else:
                settings[name] = value
        return settings
