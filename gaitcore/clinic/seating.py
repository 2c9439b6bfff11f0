"""When the wearer of a test sits still, from how fast the sensor turns and how far it slants."""

from typing import NamedTuple

import numpy as np

from gaitcore.clinic.trial import Floats, Trial

REACH_S = 15
"""The longest from a chair to the walk."""

_SMOOTHING_S = 0.2
_SLANT_SMOOTHING_S = 0.4
_LEAST_STILL_S = 0.2
_LONGEST_TRANSITION_S = 5
_SLANTS_DEG = (12, 30)  # the least and the most that is asked of a chair
_MOST_BIAS_DEG_S = 20
_STILL_DEG_S = {-1: 15, 1: 18}  # before the walk and after it
_STILL_TILT_DEG_S = 9
_USUAL_BRISK_DEG_S = 130  # the 90th centile in a healthy adult's walk
_LEAST_VIGOUR = 0.35


class Span(NamedTuple):
    start_s: float
    end_s: float
    angle_deg: float = np.nan


class Seating:
    """A `way` is -1 to look back from the walk, and 1 to look ahead."""

    def __init__(self, trial: Trial) -> None:
        from scipy.ndimage import gaussian_filter1d

        self._rate_hz = rate_hz = trial.recording.rate_hz
        xyz, width = trial.even(trial.recording.xyz), _SMOOTHING_S * rate_hz
        self._gravity = gaussian_filter1d(xyz, _SLANT_SMOOTHING_S * rate_hz, 0, mode="nearest")
        change = gaussian_filter1d(xyz, width, 0, order=1, mode="nearest")
        self._speed_deg_s = np.degrees(np.linalg.norm(change, axis=1)) * rate_hz
        self.has_gyro = False
        """Whether there is one that turns as the sensor tilts. One in rad/s would not."""
        if (gyro := trial.recording.gyro) is not None and np.isfinite(gyro).mean() > 0.5:
            sizes = np.linalg.norm(_without_bias(trial.even(gyro), round(rate_hz / 2)), axis=1)
            if sizes.mean() > 0.25 * self._speed_deg_s.mean():
                self._speed_deg_s = gaussian_filter1d(sizes, width, mode="nearest")
                self.has_gyro = True

    def _index(self, time_s: float) -> int:
        return min(max(round(time_s * self._rate_hz), 0), len(self._gravity) - 1)

    def _rows(self, span: Span) -> slice:
        return slice(self._index(span.start_s), self._index(span.end_s) + 1)

    def _calms(self, walk: Span, first: int, way: int, reach_s: float) -> np.ndarray:
        """Count samples from `first` to each calm. The recording's end may cut one short.

        A slow walker rises slowly too, so the bar sinks with the walk's vigour.
        """
        bar_deg_s, n_still = float(_STILL_TILT_DEG_S), self._index(_LEAST_STILL_S)
        if self.has_gyro:
            vigour = np.percentile(self._speed_deg_s[self._rows(walk)], 90) / _USUAL_BRISK_DEG_S
            bar_deg_s = _STILL_DEG_S[way] * np.clip(vigour, _LEAST_VIGOUR, 1)
        is_moving = np.append(self._speed_deg_s[first::way] >= bar_deg_s, np.zeros(n_still, bool))
        n_moving = np.convolve(is_moving, np.ones(n_still + 1), "valid")
        return np.flatnonzero(n_moving[: round(reach_s * self._rate_hz)] == 0)

    def follows_rest(self, rising: Span) -> bool:
        before = self._speed_deg_s[self._rows(Span(rising.start_s - 2, rising.start_s))]
        return rising.start_s < 2 or bool(before.min() < _STILL_DEG_S[-1])

    def still_s(self, walk: Span, transition: Span, way: int) -> tuple[float, bool]:
        """Return the first calm beyond a transition, and true; or else the calmest moment."""
        first = self._index((transition.start_s + transition.end_s) / 2)
        calms = self._calms(walk, first, way, _LONGEST_TRANSITION_S)
        near = self._speed_deg_s[first::way][: round(_LONGEST_TRANSITION_S * self._rate_hz)]
        n = calms[0] if len(calms) else near.argmin()
        return float(first + way * n) / self._rate_hz, len(calms) > 0

    def transition(self, walk: Span, way: int) -> Span | None:
        """Find the change from the walk's direction of gravity to a rest at a slant to it."""
        first = self._index(walk.start_s if way < 0 else walk.end_s)
        up = self._gravity[self._rows(walk)].mean(0)
        gravity = self._gravity[first::way][: round(REACH_S * self._rate_hz)]
        slant_deg = np.degrees(
            np.arctan2(np.linalg.norm(np.cross(gravity, up), axis=1), gravity @ up)
        )
        rests = self._calms(walk, first, way, REACH_S)
        if len(gravity) < _LONGEST_TRANSITION_S * self._rate_hz:  # it may have been cut to the test
            rests = np.append(rests, len(gravity) - 1)
        rests = rests[
            slant_deg[rests] >= np.clip(0.6 * slant_deg[rests].max(initial=0), *_SLANTS_DEG)
        ]
        if not len(rests):
            return None
        shares = slant_deg[: rests[0] + 1] / slant_deg[rests[0]]
        edges = (np.flatnonzero(shares < bar).max(initial=0) for bar in (0.25, 0.9))
        return Span(*sorted(float(first + way * each) / self._rate_hz for each in edges))


def _without_bias(gyro: Floats, n: int) -> Floats:
    """The bias is the mean of the steadiest n samples, if they are steady enough to be a rest."""
    if len(gyro) < n:
        return gyro
    parts = gyro[: len(gyro) // n * n].reshape(-1, n, 3)
    steadiest = parts[parts.var(1).sum(1).argmin()]
    is_rest = steadiest.var(0).sum() < 4 and abs(steadiest.mean(0)).max() < _MOST_BIAS_DEG_S
    return np.asarray(gyro - is_rest * steadiest.mean(0))
