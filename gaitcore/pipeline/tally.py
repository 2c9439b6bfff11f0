"""What the timeline did to each sensor's input, and the notices that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.units import STANDARD_GRAVITY
from gaitcore.schema.notices import Notice, NoticeKind

if TYPE_CHECKING:
    from gaitcore_c.engine.live import LiveEngine

InputTotals = NDArray[np.void]
"""What `Stream.tally` gives."""

COUNTS = "position origin_s pushed bridged missing gaps dropped retimed still_g"
"""What the engine reports. The position, bridged and missing are in sample periods."""

_TALLY = np.dtype(
    [
        ("sensor", "i4"),
        *((name, "f8") for name in ("elapsed_s", "origin_s", "bridged_s", "missing_s")),
        *((name, "i8") for name in ("gaps", "dropped", "retimed")),
        *((name, "f8") for name in ("rate_hz", "resting_g")),
    ]
)
_RATE_KNOWN_S = 5.0
_RATE_TOLERANCE = 1.25
_SURELY_WRONG_S = 60
_UNIT_NAMES = {1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_NOTABLE_DELAY_S = 0.1


class Doubts(NamedTuple):
    """What one sensor's stamps have shown: see dating.pxd. Each size is that of the latest."""

    per_s: float
    n_late: int
    n_misdated: int
    n_leaps: int
    leap_s: float
    leapt_to_s: float
    n_jumps: int
    jump_s: float
    jumped_to_s: float
    worst_delay_s: float


STAMPS_NOT_SECONDS = NoticeKind(
    "stamps_not_seconds",
    "Live stamps run far too fast for the rate. Milliseconds and smaller units are converted.",
    "Give `time_s` in seconds.",
)
STAMPS_ON_ARRIVAL = NoticeKind(
    "stamps_on_arrival",
    "Live stamps carry the link's delays, so samples are timed by their count and order.",
    "Stamp the samples on the sensor, if the link can reorder or lose packets.",
)
LATE_SAMPLES = NoticeKind(
    "late_samples",
    "Live samples came after their time had been analysed, and were left out.",
    "In a fleet, take them from `update.late`, or raise `reorder_s`.",
)
WRONG_DATES = NoticeKind(
    "wrong_dates",
    "Some live samples had no date, or one that those around them contradict.",
    "Check the clock that stamps them.",
)
CLOCK_JUMP_FOLLOWED = NoticeKind(
    "clock_jump_followed",
    "A live sensor's clock was set anew, and is followed.",
    "A stream's times run on, and its `origin_s` moves. A fleet's times jump too.",
)
CLOCK_LEAPT = NoticeKind(
    "clock_leapt",
    "A live sensor's stamps leap ahead by a minute or more, which is taken as a gap.",
    "Nothing, unless its clock was set ahead.",
)
RATE_MISMATCH = NoticeKind(
    "rate_mismatch",
    "Live samples arrive at another rate than the one given.",
    "Check `rate_hz`, and whether the link loses packets.",
)
WRONG_SCALE = NoticeKind(
    "wrong_scale",
    "At rest the sensor does not read 1 g, from `time_s` on.",
    "Check `units` and the sensor's range.",
    check="scale",
)


def make_tally(
    counted: Sequence[Sequence[float]], rate_hz: float | NDArray[np.float64]
) -> InputTotals:
    names = COUNTS.split()
    counts = dict(zip(names, np.array(counted, np.float64).reshape(-1, len(names)).T, strict=True))
    tally = np.zeros(len(counted), _TALLY)
    tally["sensor"] = np.arange(len(counted))
    for name in ("origin_s", "gaps", "dropped", "retimed"):
        tally[name] = counts[name]
    tally["elapsed_s"] = counts["position"] / rate_hz
    tally["bridged_s"] = counts["bridged"] / rate_hz
    tally["missing_s"] = counts["missing"] / rate_hz
    measured_s = tally["elapsed_s"] - tally["missing_s"]
    tally["rate_hz"] = counts["pushed"] / np.where(measured_s < _RATE_KNOWN_S, np.nan, measured_s)
    tally["resting_g"] = np.where(counts["still_g"] > 0, counts["still_g"], np.nan)
    return tally


def describe_timing(row: np.void, rate_hz: float) -> Iterator[Notice]:
    """Say if a sensor's stamps do not fit the stream's rate."""
    if np.isnan(row["origin_s"]):
        return
    measured_s, is_unix_time = row["elapsed_s"] - row["missing_s"], 1e9 <= row["origin_s"] < 4e9
    if row["gaps"] >= 20 and measured_s < 2 * row["gaps"] / rate_hz:
        text = "Nearly every sample is followed by a gap: check that time_s is in seconds."
        yield STAMPS_NOT_SECONDS(text)
    elif row["gaps"] >= 3 and row["missing_s"] > 700 * measured_s and not is_unix_time:
        yield STAMPS_NOT_SECONDS(
            "The stamps run about a thousand times as fast as the samples, as milliseconds would: "
            "check that time_s is in seconds."
        )
    elif max(row["rate_hz"] / rate_hz, rate_hz / row["rate_hz"]) > _RATE_TOLERANCE:
        yield RATE_MISMATCH(
            f"Samples arrive at about {row['rate_hz']:.0f} Hz, not {rate_hz:g}: check rate_hz "
            "(--rate), and whether the link loses packets."
        )


def describe_doubts(doubts: Doubts, origin_s: float = 0.0) -> Iterator[Notice]:
    """Say what was wrong with the stamps. The notices' times count from `origin_s`."""
    if doubts.per_s != 1:
        yield STAMPS_NOT_SECONDS(
            f"The stamps run {doubts.per_s:,.0f} times too fast, so they are read as "
            f"{_UNIT_NAMES.get(doubts.per_s)}: check that time_s is in seconds."
        )
    if doubts.worst_delay_s >= _NOTABLE_DELAY_S:
        yield STAMPS_ON_ARRIVAL(
            f"The stamps look like times of arrival, with delays that vary by "
            f"{doubts.worst_delay_s:.1f} s. Samples are timed by their count, so steps are lost if "
            "the link reorders packets: stamp them on the sensor."
        )
    if doubts.n_late:
        text = "dated further back than can still be used: late, sent again or wrongly dated."
        yield LATE_SAMPLES(f"{_samples_were(doubts.n_late)} left out, being {text}")
    if doubts.n_misdated:
        text = "given no date, or a wrong date that the clock did not keep to."
        yield WRONG_DATES(f"{_samples_were(doubts.n_misdated)} {text}")
    if doubts.n_jumps:
        way = "ahead" if doubts.jump_s > 0 else "back"
        yield CLOCK_JUMP_FOLLOWED(
            f"The clock jumped {way} by {describe_duration(abs(doubts.jump_s))}"
            f"{_as_latest_of(doubts.n_jumps)}, and the new one is followed.",
            doubts.jumped_to_s - origin_s,
        )
    if doubts.n_leaps:
        yield CLOCK_LEAPT(
            f"The stamps leap ahead by {describe_duration(doubts.leap_s)}"
            f"{_as_latest_of(doubts.n_leaps)}. That is taken as a gap: the sensor was away, or "
            "its clock jumped.",
            doubts.leapt_to_s - doubts.leap_s - origin_s,
            doubts.leap_s,
        )


def _samples_were(n: int) -> str:
    return "1 sample was" if n == 1 else f"{n:,} samples were"


def _as_latest_of(n: int) -> str:
    return "" if n == 1 else f" (the latest of {n:,} times)"


def describe_input(
    engine: "LiveEngine", sensor: int, row: np.void, rate_hz: float, origin_s: float
) -> list[Notice]:
    return [
        *describe_scale(engine.resting(sensor)),
        *describe_doubts(Doubts(*engine.doubts(sensor)), origin_s),
        *describe_timing(row, rate_hz),
    ]


def describe_scale(resting: Mapping[str, float]) -> Iterator[Notice]:
    """Say if a sensor does not read 1 g at rest, given the Resting struct of resting.pxd."""
    n_wrong = resting["n_wrong"]
    if n_wrong < min(max(resting["n_judged"] / 2, 1), _SURELY_WRONG_S):
        return
    size_g, from_s = resting["wrong_g"] / n_wrong, resting["wrong_from_s"]
    cause = "m/s2" if abs(size_g / STANDARD_GRAVITY - 1) < 0.2 else "a wrong scale"
    since = f" from {describe_duration(from_s)} on" if from_s > 10 else ""
    yield WRONG_SCALE(
        f"At rest the sensor reads {size_g:.2g} g{since}, not 1 g, which looks like {cause}: "
        "steps, falls and intensity are then wrong. Check units (--units) and the sensor's range.",
        from_s,
    )
