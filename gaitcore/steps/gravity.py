"""The orientation-free step counter of Kim, Hong and Lee (2005)."""

import math
from dataclasses import dataclass
from typing import Any

from gaitcore.schema.sites import PLACE_OF, check_placement
from gaitcore.utils.checks import check_choice, check_number, check_rate
from gaitcore_c.steps.gravity_steps import MAX_EXAMINED, RATE_HZ

PATTERNS = ("chest", "pocket")
"""Indexed by the kernel's code."""

_RANGES = {
    "gravity_time_s": (0.1, 60),
    "smoothing": (0, 0.99),
    "units_per_g": (0.01, 100),
    "trough": (-100, 0),
    "peak": (1e-6, 100),
    "crossing": (1e-6, 100),
    "debounce_s": (0, 2),
    "longest_rise_s": (0.05, 10),
    "longest_peak_s": (0.05, 1),
    "longest_step_s": (0, 10),
    "moved_deg": (1, 180),
    "examined_s": (1, MAX_EXAMINED / RATE_HZ),
    "pocket_asymmetry": (0, 1),
}


@dataclass(frozen=True, kw_only=True)
class GravityMethod:
    """Settings of the gravity step counter, for ``detect_steps(..., method=GravityMethod())``.

    N.-J. Kim, J.-H. Hong and T.-S. Lee (2005), "Motion Sensor Data Normalization Algorithm for
    Pedestrian Pattern Detection". Movement along gravity, at 24 Hz and smoothed, must fall to
    `trough` and then rise to `peak` to make a step.

    Settings marked *chosen* are not in the paper.

    Parameters
    ----------
    pattern : {"auto", "chest", "pocket"}
        "chest" is for even steps, and "pocket" for a trouser pocket.
    gravity_time_s : float
        The time constant with which gravity is followed. Chosen.
    smoothing : float
        The weight of the past in the autoregressive filter.
    units_per_g : float
        The scale of `trough`, `peak` and `crossing`, which the paper leaves open. Chosen.
    trough, peak : float
        The two thresholds.
    crossing : float
        In a pocket, how far either side of zero the far leg's step must reach. Chosen.
    debounce_s : float
        No second step starts this soon after the first.
    longest_rise_s : float
        How long a trough waits for its peak: the paper's longest usual step.
    longest_peak_s : float
        A step is reported this long after it rose, at the latest. Chosen, to bound the delay.
    longest_step_s : float
        In a pocket, how long the far leg's step is awaited. Chosen.
    moved_deg : float
        A turn of gravity that means the sensor was put somewhere else. Chosen.
    examined_s : float
        How much movement is then examined to choose the pattern.
    pocket_asymmetry : float
        The difference over the sum of the two legs' troughs that means a pocket. Chosen.
    """

    pattern: str = "auto"
    gravity_time_s: float = 1.0
    smoothing: float = 0.65
    units_per_g: float = 5.0
    trough: float = -0.1
    peak: float = 0.2
    crossing: float = 0.05
    debounce_s: float = 8 / RATE_HZ
    longest_rise_s: float = 14 / RATE_HZ
    longest_peak_s: float = 0.5
    longest_step_s: float = 1.0
    moved_deg: float = 30.0
    examined_s: float = 100 / RATE_HZ
    pocket_asymmetry: float = 0.25

    def __post_init__(self) -> None:
        check_choice(self.pattern, "pattern", ("auto", *PATTERNS))
        for name, (low, high) in _RANGES.items():
            check_number(getattr(self, name), name, low, high)

    def kernel_settings(self, placement: str | None = None) -> dict[str, Any]:
        """Return the settings in the form that compiled code takes.

        Parameters
        ----------
        placement : str, optional
            One with a known pattern settles the pattern.

        Returns
        -------
        dict
            The kernel's GravitySettings.
        """
        pattern = self.pattern
        if pattern == "auto":
            pattern = PLACE_OF[check_placement(placement)].step_pattern
        return {
            "edges": self.edge_settings(RATE_HZ),
            "gravity_weight": -math.expm1(-1 / (self.gravity_time_s * RATE_HZ)),
            "smoothing": self.smoothing,
            "moved_cosine": math.cos(math.radians(self.moved_deg)),
            "pocket_asymmetry": self.pocket_asymmetry,
            "examined": round(self.examined_s * RATE_HZ),
            "pattern": PATTERNS.index("chest" if pattern == "auto" else pattern),
            "detect_pattern": pattern == "auto",
        }

    def edge_settings(self, rate_hz: float) -> dict[str, Any]:
        """Return the thresholds and waits in the form that compiled code takes.

        Parameters
        ----------
        rate_hz : float
            The rate of the signal, which is in g.

        Returns
        -------
        dict
            The kernel's EdgeSettings.
        """
        rate_hz = check_rate(rate_hz)
        return {
            "trough_g": self.trough / self.units_per_g,
            "peak_g": self.peak / self.units_per_g,
            "crossing_g": self.crossing / self.units_per_g,
            "debounce": round(self.debounce_s * rate_hz),
            "longest_rise": round(self.longest_rise_s * rate_hz),
            "longest_peak": round(self.longest_peak_s * rate_hz),
            "longest_step": round(self.longest_step_s * rate_hz),
        }
