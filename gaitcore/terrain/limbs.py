"""Terrain from two recordings, lined up by their clocks and read side by side."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io import Source, open_source
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.timeline.feeding import feed
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.terrain.gait import RATE_HZ, Windows
from gaitcore.terrain.model import TerrainModel, as_model, window_samples
from gaitcore.terrain.stream import Rows, as_table, end_rows_at, label_windows
from gaitcore.terrain.windows import LimbWindows, Numbers, take_pairs
from gaitcore.utils.checks import FloatArray, check_choice, check_number
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    import pyarrow as pa

_LARGEST_OFFSET_S = 1e10


LIMBS_SWAPPED = NoticeKind(
    "limbs_swapped",
    "The arm's signal looks like a leg's, and the leg's like an arm's.",
    "Check which recording is which.",
)
LIMBS_UNDATED = NoticeKind(
    "limbs_undated",
    "Two limbs have no common clock, and were taken to start together.",
    "If they do not, give `limb_offset_s`.",
)


def terrain_windows(
    arm: Any,
    leg: Any,
    model: TerrainModel | PathLike | None = None,
    *,
    axis: str = "arm",
    offset_s: float | None = None,
) -> "pa.Table":
    """`classify_terrain` for two recordings with clocks and rates of their own, in bounded memory.

    Parameters
    ----------
    arm, leg : path, Recording or opened Source
        Limbs without clocks start together. Sources get a warning for that, and if they seem
        swapped.
    model : TerrainModel or path, optional
        Your own, in place of the shipped one.
    axis : {"arm", "leg"}
        The limb from whose first sample `time_s` counts, and whose clock `time` is.
    offset_s : float, optional
        How long after the arm the leg starts, whatever the clocks say.

    Returns
    -------
    pyarrow.Table
        As from `classify_terrain`, with a row for each window that both limbs measured.
    """
    return as_table(*label_limbs(arm, leg, as_model(model), axis, offset_s))


def label_limbs(
    arm: Any, leg: Any, chosen: TerrainModel, axis: str, offset_s: float | None
) -> tuple[Rows, datetime | None]:
    """Return the rows of `terrain_windows`, and the clock time that they count from."""
    pair = LimbPair(arm, leg, chosen.window_s, axis, offset_s)
    parts, is_arm_rougher = [], []
    for numbers, arm_windows, leg_windows in pair.windows():
        parts.append(label_windows(chosen, numbers, arm_windows, leg_windows))
        walking = parts[-1]["terrain"] != ""
        is_arm_rougher.append(_roughness(arm_windows[walking]) > _roughness(leg_windows[walking]))
    votes = np.concatenate(is_arm_rougher)
    if len(votes) >= 3 and votes.mean() > 0.75:
        text = "the arm takes harder jolts than the leg: check that the two are not swapped"
        pair.warn(LIMBS_SWAPPED(text))
    rows = np.concatenate(parts)
    rows = end_rows_at(rows[rows["movement"] != ""], pair.end)
    if not len(rows):
        raise pair.no_overlap()
    return rows, pair.start


def _roughness(windows: Windows) -> FloatArray:
    return np.nansum(np.diff(windows, axis=1) ** 2, axis=(1, 2))


class LimbPair:
    """Two recordings on one time axis."""

    def __init__(
        self, arm: Any, leg: Any, window_s: float, axis: str = "arm", offset_s: float | None = None
    ) -> None:
        arm, leg = (each if isinstance(each, Source) else open_source(each) for each in (arm, leg))
        if not (arm.has_gravity and leg.has_gravity):
            limb = "leg" if arm.has_gravity else "arm"
            raise InputError(f"the {limb} recording has had gravity removed: give the raw signal")
        self._sources = arm, leg
        if offset_s is None:
            offset_s = _clock_offset_s(arm, leg)
        if offset_s is None:
            text = "the two limbs have no clock to line up, and were taken to start together"
            self.warn(LIMBS_UNDATED(text))
            offset_s = 0
        self._offset_s = check_number(
            offset_s, "offset_s (--offset)", -_LARGEST_OFFSET_S, _LARGEST_OFFSET_S
        )
        on_arm = check_choice(axis, "axis", ("arm", "leg")) == "arm"
        self._n = window_samples(window_s)
        self._arm = LimbWindows(arm.rate_hz, self._n, 0 if on_arm else -self._offset_s)
        self._leg = LimbWindows(leg.rate_hz, self._n, self._offset_s if on_arm else 0)
        self.start = (arm if on_arm else leg).start

    @property
    def end(self) -> float:
        """The 25 Hz sample at which the first recording to finish does so."""
        return min(self._arm.end, self._leg.end)

    def windows(self) -> Iterator[tuple[Numbers, Windows, Windows]]:
        """Yield batches of window numbers, with each limb's samples. It makes one pass only."""
        limbs = self._arm, self._leg
        feeds = {limb: feed(limb, each) for limb, each in zip(limbs, self._sources, strict=True)}
        while math.isinf((behind := min(limbs, key=lambda limb: limb.settled)).end):
            next(feeds[behind], None)
            yield take_pairs(*limbs, min(limb.settled for limb in limbs) // self._n)

    def warn(self, notice: Notice) -> None:
        for source in self._sources:
            source.warn(notice)

    def no_overlap(self) -> InputError:
        lead = describe_duration(abs(self._offset_s))
        return InputError(
            "the recordings do not overlap for as long as one window "
            f"({self._n / RATE_HZ:g} s); the leg's starts {lead} "
            f"{'before' if self._offset_s < 0 else 'after'} the arm's: check the files and their "
            "clocks, or give offset_s (--offset)"
        )


def _clock_offset_s(arm: Source, leg: Source) -> float | None:
    """Return how long after the arm's first sample the leg's comes, if the files tell."""
    if arm.start is not None and leg.start is not None:
        if (arm.start.tzinfo is None) != (leg.start.tzinfo is None):
            raise InputError(
                "only one of the two recordings states its time zone: say where they were worn "
                "with timezone (--timezone), or give offset_s (--offset)"
            )
        if arm.start.tzinfo is None:
            return (leg.start - arm.start).total_seconds()
        return (leg.start.astimezone(UTC) - arm.start.astimezone(UTC)).total_seconds()
    if arm.start is not None or leg.start is not None:
        raise InputError(
            f"only the {'leg' if arm.start is None else 'arm'} recording has a clock: say how many "
            "seconds after the arm the leg starts, with offset_s (--offset)"
        )
    firsts_s = [source.metadata.get("first_time_s") for source in (arm, leg)]
    return None if firsts_s[0] is None or firsts_s[1] is None else firsts_s[1] - firsts_s[0]
