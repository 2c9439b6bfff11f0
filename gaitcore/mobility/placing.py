"""Takes back what the detector found in strides while it took the sensor to be elsewhere.

A week has a million strides, so nothing here copies them all until their table is read.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.columns import Columns, LazyColumns
from gaitcore.schema.sites import Place
from gaitcore_c.mobility import steadiness

ON_BODY = ("pelvis", "chest", "thigh")
ON_LEG = ("foot", "shin", "shin or foot")

_OF_PELVIS = ("stance_pct", "double_support_pct", "side", "harmonics", "foot", "basis")
_DESCRIBED = ("time_s", "duration_s", "length_m", "turning", *_OF_PELVIS)
_LONGEST_STRIDE_S = 4
_STRIDES_AT_ONCE = 1 << 15


class PlacedStrides:
    """Strides as they are at `place`."""

    def __init__(self, found: Columns, place: Place) -> None:
        self._found, self._place = found, place
        self._n_found, basis = len(found["time_s"]), found["basis"]
        n_of_one_leg = int(np.count_nonzero(basis >= steadiness.IMPACTS))
        n_right = n_of_one_leg if place.segment in ON_LEG else self._n_found - n_of_one_leg
        # Where the detector never had the site right, its strides are the best that there are.
        self.n = n_right or self._n_found
        self._has_false_phases = place.segment != "pelvis" and (basis == steadiness.TRUNK).any()

    def _column(self, name: str, rows: slice) -> NDArray[Any]:
        values, basis = self._found[name][rows], self._found["basis"][rows]
        if name == "turning" and self._place.segment is None:
            values = np.broadcast_to(np.float32(np.nan), len(values))
        if name in _OF_PELVIS and self._has_false_phases:
            unknown = values.dtype.type(np.nan if values.dtype.kind == "f" else 0)
            values = np.where(basis == steadiness.TRUNK, unknown, values)
        if self.n < self._n_found:
            values = values[(basis >= steadiness.IMPACTS) == (self._place.segment in ON_LEG)]
        return values

    def table(self) -> LazyColumns:
        table = LazyColumns()
        for name in self._found:
            table.defer(name, partial(self._whole_column, name))
        return table

    def _whole_column(self, name: str, _: Columns) -> NDArray[Any]:
        return self._column(name, slice(None))

    def describe(self, bouts: Columns) -> Columns:
        """Return `describe_bouts`, worked out for a few bouts at a time."""
        starts_s, time_s = bouts["time_s"], self._found["time_s"]
        figures = {name: np.empty(len(starts_s)) for name in steadiness.FIGURES}
        edges = sorted({0, *starts_s.searchsorted(time_s[::_STRIDES_AT_ONCE]), len(starts_s)})
        for some in map(slice, edges[:-1], edges[1:]):
            chosen = {name: bouts[name][some] for name in ("time_s", "duration_s")}
            end_s = chosen["time_s"][-1] + chosen["duration_s"][-1]
            span_s = chosen["time_s"][0] - _LONGEST_STRIDE_S, end_s
            rows = slice(*time_s.searchsorted(span_s, "right"))
            strides = {name: self._column(name, rows) for name in _DESCRIBED}
            for name, values in describe_bouts(chosen, strides).items():
                figures[name][some] = values
        return figures


def describe_bouts(
    bouts: Columns, strides: Columns, is_steady: NDArray[np.bool_] | None = None
) -> Columns:
    figures = np.empty((len(steadiness.FIGURES), len(bouts["time_s"])))
    flags = None if is_steady is None else is_steady.view(np.uint8)
    steadiness.describe(strides, bouts["time_s"], bouts["duration_s"], figures, flags)
    return dict(zip(steadiness.FIGURES, figures, strict=True))
