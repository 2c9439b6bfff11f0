"""What every reader yields: blocks of measured samples, and the gaps between them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import InitVar, dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.notices import Noticing
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import FloatArray


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive measured samples, with no gap among them.

    All times are seconds from the recording's first sample.
    """

    xyz: FloatArray
    """Shape (n, 3), in g, C-contiguous float32 or float64."""
    start_s: float
    """The time of the first row."""
    time_s: NDArray[np.float64] | None = None
    """Each row's time, never decreasing; None when rows are evenly spaced at the source's rate."""
    temperature_c: NDArray[np.float32] | None = None
    """Readings spread evenly over the rows, if the device takes any."""
    gyro: NDArray[np.float32] | None = None
    """Shape (n, 3), in deg/s, if the source has a gyroscope; NaN where that alone has no sample."""

    def times(self, rate_hz: float) -> NDArray[np.float64]:
        """Return each row's time, given the source's rate."""
        if self.time_s is not None:
            return self.time_s
        return self.start_s + np.arange(len(self.xyz), dtype=np.float64) / rate_hz


@dataclass(frozen=True, slots=True)
class Gap:
    """A span of a recording without samples.

    Attributes
    ----------
    time_s, duration_s : float
        Its start, counted from the first sample, and its length.
    kind : {"missing", "idle"}
        It is idle if the device slept because it was still.
    """

    time_s: float
    duration_s: float
    kind: Literal["missing", "idle"] = "missing"


Pass = Callable[[], Iterator[Block | Gap]]


@dataclass(frozen=True)
class Passes:
    """A `Source.blocks` that has a quicker form for those who want an even grid in any case."""

    as_stored: Pass
    gridded: Pass

    def __call__(self) -> Iterator[Block | Gap]:
        return self.as_stored()


def gridded(blocks: Pass) -> Pass:
    """Return the pass that suits a timeline. Some of its blocks may be interpolated already."""
    return blocks.gridded if isinstance(blocks, Passes) else blocks


@dataclass(slots=True)
class Room:
    """What is still free of the arrays that will hold a whole recording."""

    xyz: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 3), np.float32))
    time_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))


@dataclass
class Source(Noticing):
    """An opened recording that has not been read yet."""

    rate_hz: float
    blocks: Pass
    """Starts a new pass over the recording, in order of time. A pass may add to `notices`."""
    start: datetime | None = None
    """The first sample's clock time; naive when the zone is not known."""
    has_gravity: bool = True
    range_g: float | None = None
    """The sensor's full scale, if the file states it."""
    metadata: dict[str, Any] = field(default_factory=dict)
    warnings: InitVar[Iterable[str]] = Noticing.warnings  # type: ignore[assignment]
    expected_rows: int | None = None
    """About how many rows a pass yields, if the file's size tells."""
    room: Room | None = None
    """If set, the reader can write its blocks straight into arrays that are lent to it."""
    glimpses: Callable[[int, float], Iterator[Block]] | None = None
    """If the reader can skip: given n and a duration in s, it yields about n such stretches from
    all over the recording, each of ``round(duration * rate_hz)`` rows. They lie end to end in a few
    blocks, whose times mean nothing."""
    has_gyro: bool = False
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self, warnings: Iterable[str]) -> None:
        # Unless it is given, the argument is the property of that name.
        for text in () if isinstance(warnings, property) else warnings:
            self.warn(text)
