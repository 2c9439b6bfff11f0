"""Keeps a recording's seconds."""

import math

import numpy as np

from gaitcore.epochs.pooling import EpochLog
from gaitcore.pipeline.column_log import USUAL_LONG_S, ColumnLog, sparing_zeros
from gaitcore.pipeline.hindsight import start_hindsight
from gaitcore.pipeline.outcomes import QUEUES, columns_in
from gaitcore.pipeline.plan import Plan
from gaitcore.schema.columns import Columns
from gaitcore.schema.records import Rows, fields_of
from gaitcore_c.records import SECOND

_ONLY_POOLED = {
    "sensor",
    "clipped",
    *(f"{end}_{axis}_g" for end in ("min", "max") for axis in "xyz"),
}
_COUNTS = {f"counts_{axis}" for axis in "xyz"}
_SHOWN = {each.source for each in columns_in("seconds")} & fields_of(SECOND).keys()


class SecondLog:
    """Takes the engine's rows while they are in the cache: pools them, counts their votes on the
    site, and lays them out as columns. Only `all_columns` has those outside `window_s`.
    """

    def __init__(
        self, plan: Plan, lead_s: int, window_s: tuple[float, float], expected_s: float = 0.0
    ) -> None:
        self.epochs = EpochLog(lead_s, expected_s=min(expected_s, 4 * USUAL_LONG_S))
        self.hindsight = start_hindsight(plan)
        self.window_s, self._n_before = window_s, 0
        self._unwanted = set(_ONLY_POOLED)
        # Only a calibration that is still to be fitted reads each second's temperature.
        if plan.options.calibration != "auto":
            self._unwanted.add("temperature_c")
        # Sleep and wear have their counts from the epochs; only a chosen equation needs these.
        blank = set() if plan.keeps_tables or plan.options.energy_model != "auto" else _COUNTS
        together = _SHOWN - {"idle_s"} - self._unwanted - blank
        self._log = ColumnLog(
            QUEUES["seconds"], expected_s, self._unwanted | blank, ("site", "site_votes"), together
        )

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        self._log.add(rows)
        if self.window_s != (-math.inf, math.inf):
            first, stop = rows["time_s"].searchsorted(self.window_s).tolist()
            rows, self._n_before = rows[first:stop], self._n_before + first
        self.epochs.add(rows)
        if self.hindsight is not None:
            self.hindsight.count_votes(rows.view(np.uint8))

    def all_columns(self) -> Columns:
        """Return what a calibration is fitted on."""
        columns = self._columns()
        if "temperature_c" in columns:
            columns["temperature_c"] = np.ascontiguousarray(columns["temperature_c"])
        return columns

    def columns(self) -> Columns:
        kept = slice(self._n_before, self._n_before + self.epochs.n_rows)
        return {name: values[kept] for name, values in self._columns().items()}

    def _columns(self) -> Columns:
        columns = {k: v for k, v in self._log.columns().items() if k not in self._unwanted}
        # Kernels want this in one piece.
        if (idle_s := columns["idle_s"]).strides == (0,) and len(idle_s):
            columns["idle_s"] = (
                idle_s.copy() if idle_s[0] else sparing_zeros(len(idle_s), idle_s.dtype)
            )
        return columns
