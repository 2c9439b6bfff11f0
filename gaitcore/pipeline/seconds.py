"""Keeps a recording's seconds as columns, which Arrow takes without a copy."""

import math

import numpy as np

from gaitcore.epochs.pooling import EpochLog
from gaitcore.pipeline.hindsight import start_hindsight
from gaitcore.pipeline.plan import Plan
from gaitcore.schema.columns import Columns
from gaitcore.schema.records import Rows, as_rows, fields_of
from gaitcore_c.records import SECOND

_ONLY_POOLED = {
    "sensor",
    "clipped",
    *(f"{end}_{axis}_g" for end in ("min", "max") for axis in "xyz"),
}
_KEPT = {name: kind for name, (kind, _) in fields_of(SECOND).items() if name not in _ONLY_POOLED}
_USUAL_LONG_S = 8 * 86_400
_LONG_S = 40_000
_LINE = 64  # bytes


class SecondLog:
    """Takes the engine's rows while they are in the cache: pools them, counts their votes on the
    site, and lays them out as columns. Only `all_columns` has those outside `window_s`.
    """

    def __init__(
        self, plan: Plan, lead_s: int, window_s: tuple[float, float], expected_s: float = 0.0
    ) -> None:
        self.epochs = EpochLog(lead_s, expected_s=min(expected_s, 4 * _USUAL_LONG_S))
        self.hindsight = start_hindsight(plan)
        self.window_s, self._n_rows, self._n_before = window_s, 0, 0
        # Only a calibration that is still to be fitted reads each second's temperature.
        needs_temperature = plan.options.calibration == "auto"
        self._kinds = {k: v for k, v in _KEPT.items() if needs_temperature or k != "temperature_c"}
        self._capacity = _LINE * math.ceil(min(1.01 * expected_s + 2, 4 * _USUAL_LONG_S) / _LINE)
        # One allocation gets huge pages, and so far fewer faults.
        memory = np.empty(self._capacity * sum(k.itemsize for k in self._kinds.values()), np.uint8)
        self._columns, offset = {}, 0
        for name, kind in self._kinds.items():
            self._columns[name] = np.ndarray(self._capacity, kind, memory, offset)
            offset += self._capacity * kind.itemsize
        self._rows = as_rows(self._columns, SECOND)

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        if self._n_rows + len(rows) > self._capacity:
            self._grow(self._n_rows + len(rows))
        self._rows.store(rows.view(np.uint8), self._n_rows)
        self._n_rows += len(rows)
        if self.window_s != (-math.inf, math.inf):
            first, stop = rows["time_s"].searchsorted(self.window_s).tolist()
            rows, self._n_before = rows[first:stop], self._n_before + first
        self.epochs.add(rows)
        if self.hindsight is not None:
            self.hindsight.count_votes(rows.view(np.uint8))

    def all_columns(self) -> Columns:
        return {name: values[: self._n_rows] for name, values in self._columns.items()}

    def columns(self) -> Columns:
        kept = slice(self._n_before, self._n_before + self.epochs.n_rows)
        return {name: values[kept] for name, values in self._columns.items()}

    def _grow(self, n_rows: int) -> None:
        """Take room for a week once the recording proves long: unwritten pages cost nothing."""
        self._capacity = max(2 * self._capacity, n_rows, _USUAL_LONG_S * (n_rows > _LONG_S))
        for name, values in self.all_columns().items():
            self._columns[name] = np.empty(self._capacity, values.dtype)
            self._columns[name][: len(values)] = values
        self._rows = as_rows(self._columns, SECOND)
