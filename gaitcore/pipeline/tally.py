"""What the timeline did to each sensor's input, and the notices that follow from it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.units import STANDARD_GRAVITY
from gaitcore.schema.notices import Notice, NoticeKind

Tally = NDArray[np.void]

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


STAMPS_NOT_SECONDS = NoticeKind(
    "stamps_not_seconds",
    "A stream's stamps run far too fast for its rate.",
    "Give `time_s` in seconds.",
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


def make_tally(counted: Sequence[Sequence[float]], rate_hz: float) -> Tally:
    counts = dict(zip(COUNTS.split(), np.array(counted, np.float64).T, strict=True))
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
    if row["gaps"] >= 20 and row["elapsed_s"] - row["missing_s"] < 2 * row["gaps"] / rate_hz:
        text = "Nearly every sample is followed by a gap: check that time_s is in seconds."
        yield STAMPS_NOT_SECONDS(text)
    elif max(row["rate_hz"] / rate_hz, rate_hz / row["rate_hz"]) > _RATE_TOLERANCE:
        yield RATE_MISMATCH(
            f"Samples arrive at about {row['rate_hz']:.0f} Hz, not {rate_hz:g}: check rate_hz "
            "(--rate), and whether the link loses packets."
        )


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
