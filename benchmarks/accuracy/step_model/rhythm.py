"""Model-labels the steps of steady walking, for recordings that come without step times.

These labels see a whole recording and know its activity. They train the counter and never score it.
"""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from benchmarks.accuracy.step_model.example import RATE_HZ

LONGEST_STRIDE_S = 2.6


def trunk_step_hz(xyz: np.ndarray, low_hz: float, high_hz: float) -> float:
    """Return the frequency at which the trunk's vertical speed has the most power."""
    magnitude = np.linalg.norm(xyz, axis=1)
    hz, power = signal.welch(magnitude, RATE_HZ, nperseg=min(len(xyz), 4 * RATE_HZ), nfft=2048)
    in_band = (hz >= low_hz) & (hz <= high_hz)
    return float(hz[in_band][(power[in_band] / hz[in_band] ** 2).argmax()])


def stride_step_hz(xyz: np.ndarray, high_hz: float, where: np.ndarray | None = None) -> float:
    """A limb's signal repeats once a stride: take the shortest lag that is nearly the best."""
    movement = _band_pass(xyz, 0.6, 5.0)
    if where is not None:
        movement *= where[:, None]
    power = (np.abs(np.fft.rfft(movement, 2 * len(xyz), axis=0)) ** 2).sum(axis=1)
    correlation = np.fft.irfft(power)[: round(LONGEST_STRIDE_S * RATE_HZ)]
    lags = signal.find_peaks(correlation)[0]
    lags = lags[(lags > 2 * RATE_HZ / high_hz) & (correlation[lags] > 0)]
    if not len(lags):
        return 0.7 * high_hz  # no rhythm will be found at this rate either
    return float(2 * RATE_HZ / lags[correlation[lags] >= 0.8 * correlation[lags].max()][0])


def follow_count(xyz: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Follow the most trusted rhythm that would give about this total if kept up while moving."""
    magnitude = np.linalg.norm(xyz, axis=1)
    size_g = ndimage.uniform_filter1d(np.abs(_band_pass(magnitude, 0.8, 4.0)), RATE_HZ)
    n_moving = np.count_nonzero(size_g > 0.3 * np.percentile(size_g, 80))

    def merit(labels: tuple[np.ndarray, np.ndarray]) -> float:
        steps_s, trusted = labels
        n_trusted = trusted[(steps_s * RATE_HZ).round().astype(int)].sum()
        if not n_trusted or n_trusted > 1.15 * count:
            return 0
        total = n_trusted * n_moving / trusted.sum()
        return float(trusted.mean() * np.exp(-((np.log(total / count) / 0.3) ** 2)))

    return max((follow_rhythm(xyz, hz) for hz in (1.3, 1.6, 1.9, 2.3, 2.8)), key=merit)


def follow_rhythm(xyz: np.ndarray, step_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return step times in s near this rate, and a mask of the samples where they can be trusted.

    Trust needs even intervals, and a signal that repeats itself one stride later.
    """
    magnitude = np.linalg.norm(xyz, axis=1)
    wave = _band_pass(magnitude, 0.75 * step_hz, 1.3 * step_hz)
    peaks = signal.find_peaks(wave)[0]
    trusted = np.zeros(len(xyz), bool)
    if len(peaks) < 8:
        return peaks / RATE_HZ, trusted

    intervals = np.diff(peaks)
    is_even = np.abs(intervals / ndimage.median_filter(intervals, 7) - 1) < 0.2
    is_even &= np.abs(np.log(intervals * step_hz / RATE_HZ)) < 0.3
    is_strong = wave[peaks] > max(0.25 * np.percentile(wave[peaks], 75), 0.015)

    samples = np.arange(len(xyz))
    stride_later = np.interp(samples, peaks[:-2], peaks[2:]).round().astype(int)
    movement = _band_pass(np.column_stack([xyz, 1.5 * magnitude]), 0.4, 4.0)
    later = movement[stride_later]
    width = round(3 * RATE_HZ / step_hz)
    shared, own, other = (
        ndimage.uniform_filter1d((a * b).sum(axis=1), width)[peaks]
        for a, b in ((movement, later), (movement, movement), (later, later))
    )
    repeats = shared > 0.4 * np.sqrt(np.abs(own * other))
    repeats[2:] |= repeats[:-2].copy()

    is_step = is_strong & repeats
    is_good = ndimage.binary_opening(is_even & is_step[1:] & is_step[:-1], np.ones(4))
    trusted[peaks[0] : peaks[-1]] = np.repeat(is_good, intervals)
    return peaks / RATE_HZ, trusted


def follow_impacts(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `follow_rhythm`, for a trunk that hurries: its landings are plain, if uneven."""
    sos = signal.butter(4, 5.5, fs=RATE_HZ, output="sos")
    magnitude = signal.sosfiltfilt(sos, np.linalg.norm(xyz, axis=1))
    peaks = signal.find_peaks(magnitude, height=1.25, prominence=0.4, distance=0.18 * RATE_HZ)[0]
    trusted = np.zeros(len(xyz), bool)
    trusted[peaks] = True
    return peaks / RATE_HZ, ndimage.maximum_filter1d(trusted, round(0.4 * RATE_HZ))


def _band_pass(values: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    return signal.sosfiltfilt(_band_filter(low_hz, high_hz), values, axis=0)


@cache
def _band_filter(low_hz: float, high_hz: float) -> np.ndarray:
    return signal.butter(2, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
