"""The last guard for a layout that nobody has seen: is this what a worn sensor gives?"""

from collections.abc import Iterator

import numpy as np

from gaitcore.io.notices import RATE_DOUBTFUL, SENSOR_DOUBTFUL, START_DOUBTFUL, UNITS_DOUBTFUL
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.time_column import TimeColumn
from gaitcore.io.timeline.gaps import is_measured
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.stamps import Timing
from gaitcore.io.units import measure_level
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import FloatArray

_MAX_USUAL_RATE_HZ = 2100.0
_UNIX_S_OF_2001_TO_2060 = (0.98e9, 2.84e9)
# Swinging a limb adds to gravity, and a poorly calibrated sensor reads a little under it.
_USUAL_LENGTH_G = (0.7, 1.6)
_MOVING_G = 0.08
_MOVEMENT_HZ = (0.3, 10.0)
_GAIT_HZ = (0.7, 6.0)


def doubts_of_times(
    times: TimeColumn, timing: Timing, stated_hz: float | None, options: ReadOptions
) -> Iterator[Notice]:
    if options.rate_hz:
        pass
    elif stated_hz and abs(timing.rate_hz / stated_hz - 1) > 0.2:
        yield RATE_DOUBTFUL(
            f"the file states {stated_hz:g} Hz, but its times give {timing.rate_hz:.4g} Hz, which "
            "was used: if they are wrong, set --rate"
        )
    elif times.is_guess and timing.rate_hz > _MAX_USUAL_RATE_HZ:
        yield RATE_DOUBTFUL(
            f"read as {times.meaning}, the times give {timing.rate_hz:,.0f} Hz, which few worn "
            "sensors reach: if that is wrong, set --time-unit or --rate"
        )
    earliest_s, latest_s = _UNIX_S_OF_2001_TO_2060
    is_unix = times.meaning.startswith("Unix") and not options.start
    if is_unix and not earliest_s < timing.origin_s < latest_s:
        yield START_DOUBTFUL(
            f"read as {times.meaning}, the times fall in {1970 + timing.origin_s // 31_556_952:.0f}"
            ", so the clock may count from another date: if so, set --start"
        )


def doubts_of_signal(xyz: FloatArray, source: Source, *, is_rate_sure: bool) -> Iterator[Notice]:
    """`xyz` holds the first measured samples, in g."""
    xyz = xyz.compress(is_measured(xyz, False), axis=0)
    level = measure_level(xyz, source.rate_hz)
    if level is None or len(xyz) < min(2 * source.rate_hz, 200):
        return
    if _alternates(xyz):
        yield SENSOR_DOUBTFUL(
            "the rows jump to and fro, as if those of several sensors took turns: if so, keep one "
            "sensor's rows, or add a column named sensor and set --sensor"
        )
    is_short = level.magnitude < _USUAL_LENGTH_G[0] and level.steady > 0.06
    is_steady = level.steady > 0.9 * level.magnitude
    is_doubted = any(each.code == UNITS_DOUBTFUL.code for each in source.notices)
    if (level.steady > _USUAL_LENGTH_G[1] or (is_short and is_steady)) and not is_doubted:
        yield UNITS_DOUBTFUL(
            f"the signal has a steady length of {level.steady:.2g} g, where gravity gives 1 g: if "
            "it is not acceleration, set --columns, and if its scale is wrong, set --units"
        )
    if not is_rate_sure and (usual_hz := _odd_frequency_hz(xyz, source.rate_hz)):
        yield RATE_DOUBTFUL(
            f"at {source.rate_hz:.4g} Hz, the movement repeats {usual_hz:.2g} times a second, "
            "unlike a person's: if the rate is wrong, set --rate or --time-unit"
        )


def _alternates(xyz: FloatArray) -> bool:
    """One sensor's rows are more like the next row than like one further on."""
    steps_g = [median(np.einsum("ij->i", np.abs(xyz[n:] - xyz[:-n]))) for n in (1, 2, 3, 4)]
    return bool(steps_g[0] > max(0.2, 3 * min(steps_g[1:])))


def is_gait_at(xyz: FloatArray, rate_hz: float) -> bool:
    """Tell whether most of the movement, in any unit, has the pace of steps at this rate."""
    xyz = xyz[(np.abs(xyz) < 1e6).all(axis=1)]
    if len(xyz) < 3 * rate_hz or (lengths := _lengths(xyz)).std() <= _MOVING_G * lengths.mean():
        return False
    hz, power = _spectrum(lengths, rate_hz)
    return bool(power[(hz >= _GAIT_HZ[0]) & (hz <= _GAIT_HZ[1])].sum() > 0.5 * power.sum())


def _odd_frequency_hz(xyz: FloatArray, rate_hz: float) -> float | None:
    """Return the strongest frequency of the length, if hardly any power is where people move."""
    if (lengths := _lengths(xyz)).std() < _MOVING_G:
        return None
    hz, power = _spectrum(lengths, rate_hz)
    human = power[(hz >= _MOVEMENT_HZ[0]) & (hz <= _MOVEMENT_HZ[1])]
    # Fewer cycles than this are a change of posture.
    is_rhythm = power.argmax() >= 8
    return float(hz[power.argmax()]) if is_rhythm and human.sum() < 0.1 * power.sum() else None


def _lengths(xyz: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("ij,ij->i", xyz, xyz))  # type: ignore[no-any-return]


def _spectrum(lengths: FloatArray, rate_hz: float) -> tuple[FloatArray, FloatArray]:
    power = np.abs(np.fft.rfft(lengths - lengths.mean())) ** 2
    return np.fft.rfftfreq(len(lengths), 1 / rate_hz), power
