"""Model-labels the steps of steady walking, for recordings that come without step times.

These labels see a whole recording and know its activity. They train the counter and never score it.
"""

import numpy as np
from scipy import ndimage, signal

RATE_HZ = 50


def trunk_step_hz(xyz: np.ndarray, low_hz: float, high_hz: float) -> float:
    """Return the frequency at which the trunk's vertical speed has the most power."""
    magnitude = np.linalg.norm(xyz, axis=1)
    hz, power = signal.welch(magnitude, RATE_HZ, nperseg=min(len(xyz), 4 * RATE_HZ), nfft=2048)
    in_band = (hz >= low_hz) & (hz <= high_hz)
    return float(hz[in_band][(power[in_band] / hz[in_band] ** 2).argmax()])


def thigh_step_hz(xyz: np.ndarray, high_hz: float) -> float:
    """A thigh's signal repeats once a stride: take the shortest lag that is nearly the best."""
    movement = _band_pass(xyz, 0.6, 5.0)
    power = (np.abs(np.fft.rfft(movement, 2 * len(xyz), axis=0)) ** 2).sum(axis=1)
    correlation = np.fft.irfft(power)[: 2 * RATE_HZ]
    lags = signal.find_peaks(correlation)[0]
    lags = lags[lags > 2 * RATE_HZ / high_hz]
    return float(2 * RATE_HZ / lags[correlation[lags] >= 0.8 * correlation[lags].max()][0])


def follow_count(xyz: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Follow the rhythm whose trusted steps come nearest to a known total."""

    def miscount(labels: tuple[np.ndarray, np.ndarray]) -> int:
        steps_s, trusted = labels
        return abs(int(trusted[(steps_s * RATE_HZ).round().astype(int)].sum()) - count)

    return min((follow_rhythm(xyz, hz) for hz in (1.3, 1.6, 1.9, 2.3, 2.8)), key=miscount)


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


def _band_pass(values: np.ndarray, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    sos = signal.butter(order, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfiltfilt(sos, values, axis=0)
