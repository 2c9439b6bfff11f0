"""One short recording, analysed, with its samples kept."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.analysis import analyze
from gaitcore.errors import InputError
from gaitcore.io import Recording, open_source
from gaitcore.io.opening import Readable
from gaitcore.io.recording import collect
from gaitcore.results.result import Result
from gaitcore.schema.columns import Columns
from gaitcore.schema.notices import Notice

Floats = NDArray[np.float64]

MOST_SAMPLES = 2_000_000
# A test needs no more than its strides, so these say nothing about it.
_BESIDE_THE_POINT = ("left_out", "not_at_site", "model_off_site", "up_unknown")


@dataclass(frozen=True)
class Trial:
    recording: Recording
    result: Result

    @property
    def notices(self) -> list[Notice]:
        return [each for each in self.result.notices if each.code not in _BESIDE_THE_POINT]

    def columns(self, table: str) -> Columns:
        """Return a table in NumPy. An unknown number or flag is NaN, and an unknown label None."""
        found = getattr(self.result, table).to_pydict()
        is_text = {"side", "kind", "activity"}.__contains__
        return {
            name: np.array(values, object if is_text(name) else np.float64)
            for name, values in found.items()
            if name != "time"
        }

    def even(self, rows: NDArray[Any]) -> Floats:
        """Put the recording's rows on an even grid from its start, bridging whatever was lost."""
        recording = self.recording
        grid_s = np.arange(round(recording.duration_s * recording.rate_hz)) / recording.rate_hz
        is_known = np.isfinite(rows).all(1) & recording.xyz.any(1)
        if not is_known.any():
            return np.full((len(grid_s), 3), np.nan)
        begins_late = bool(recording.gaps) and recording.gaps[0].time_s <= 0
        time_s = recording.time_s[is_known] - (0 if begins_late else recording.time_s[0])
        return np.column_stack([np.interp(grid_s, time_s, axis) for axis in rows[is_known].T])


def run_trial(
    source: Readable, rate_hz: float | None, wearer: dict[str, Any], read_options: dict[str, Any]
) -> Trial:
    opened = open_source(source, rate_hz, **read_options)
    too_long = InputError(
        f"a test may last for {MOST_SAMPLES:,} samples, and this recording is longer: cut the test "
        "out of it, or use analyze, which takes any length"
    )
    if (opened.expected_rows or 0) > MOST_SAMPLES:
        raise too_long
    recording = collect(opened)
    if max(len(recording), recording.duration_s * recording.rate_hz) > MOST_SAMPLES:
        raise too_long
    result = analyze(recording, outputs="speed", calibration=None, non_wear="none", **wearer)
    name = os.path.basename(source) if isinstance(source, str | os.PathLike) else None
    return Trial(recording, replace(result, summary=result.summary | {"name": name}))
