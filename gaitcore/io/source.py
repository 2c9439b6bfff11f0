"""What every reader yields: blocks of measured samples, and the gaps between them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.notices import Notice, as_notices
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


@dataclass(frozen=True, slots=True)
class Gap:
    """Attributes
    ----------
    span of a recording without samples.
    time_s, duration_s : float
        Its start, counted from the first sample, and its length.
    kind : {"missing", "idle"}
        It is idle if the device slept because it was still.
    """

    time_s: float
    duration_s: float
    kind: Literal["missing", "idle"] = "missing"


@dataclass(slots=True)
class Room:
    """What is still free of the arrays that will hold a whole recording."""

    xyz: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 3), np.float32))
    time_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))


@dataclass
class Source:
    """An opened recording that has not been read yet."""

    rate_hz: float
    blocks: Callable[[], Iterator[Block | Gap]]
    """Starts a new pass over the recording, in order of time. A pass may add to `warnings`."""
    start: datetime | None = None
    """The first sample's clock time; naive when the zone is not known."""
    has_gravity: bool = True
    range_g: float | None = None
    """The sensor's full scale, if the file states it."""
    metadata: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    expected_rows: int | None = None
    """About how many rows a pass yields, if the file's size tells."""
    room: Room | None = None
    """If set, the reader can write its blocks straight into arrays that are lent to it."""
    glimpses: Callable[[int, float], Iterator[Block]] | None = None
    """If the reader can skip: given n and a duration in s, it yields about n such stretches from
    all over the recording, each of ``round(duration * rate_hz)`` rows. They lie end to end in a few
    blocks, whose times mean nothing."""

    _coded: dict[str, Notice] = field(default_factory=dict)

    @property
    def notices(self) -> list[Notice]:
        return as_notices(self._coded.get(text, text) for text in self.warnings)

    def warn(self, message: Notice | str) -> None:
        """Add a warning, unless an earlier pass did."""
        if isinstance(message, Notice):
            self._coded[message.text] = message
        if str(message) not in self.warnings:
            self.warnings.append(str(message))
