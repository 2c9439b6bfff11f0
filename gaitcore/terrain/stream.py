"""Terrain per window, from blocks as they arrive or from whole arrays."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError, StreamBusyError
from gaitcore.schema.columns import Columns
from gaitcore.terrain.features import MOVEMENTS, as_limb_pair
from gaitcore.terrain.gait import RATE_HZ, Windows, describe_gait
from gaitcore.terrain.labels import LABELS
from gaitcore.terrain.model import TerrainModel, as_model, window_samples
from gaitcore.terrain.windows import LimbWindows, Numbers, check_units, take_pairs
from gaitcore.utils.checks import as_xyz
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    import pyarrow as pa

Rows = NDArray[np.void]

ROW = np.dtype(
    [
        ("time_s", "f8"),
        ("duration_s", "f8"),
        ("terrain", "U11"),
        ("confidence", "f4"),
        ("movement", "U10"),
    ]
)

_LONGEST_LEAD_S = 3600
_BLOCK_S = 600


class TerrainStream:
    """`classify_terrain` for samples that arrive in blocks, with equal results however cut.

    `push` and `flush` return a structured array with that table's columns, in which an empty
    string or NaN stands for null. Both sensors start at the same moment; send NaN for lost samples.

    Parameters
    ----------
    rate_hz : float
        The arm's sample rate.
    model : TerrainModel or path, optional
        Your own, in place of the shipped one.
    leg_rate_hz : float, optional
        The leg's sample rate, if it is another.
    """

    def __init__(
        self,
        rate_hz: float,
        model: TerrainModel | PathLike | None = None,
        *,
        leg_rate_hz: float | None = None,
    ) -> None:
        self._model = as_model(model)
        self._rates_hz = (rate_hz, rate_hz if leg_rate_hz is None else leg_rate_hz)
        self._n = window_samples(self._model.window_s)
        self._busy = threading.Lock()
        self._start()

    @property
    def delay_s(self) -> float:
        """How long after its `time_s` a row appears: one window, and the resampler's delay."""
        return self._n / RATE_HZ + max(self._arm.delay_s, self._leg.delay_s)

    def push(self, arm: ArrayLike, leg: ArrayLike) -> Rows:
        """Take each limb's next samples.

        Parameters
        ----------
        arm, leg : array_like, shapes (n, 3) and (m, 3)
            Acceleration in g. One limb may run up to an hour ahead.

        Returns
        -------
        structured ndarray
            A row for each window that both limbs have now finished.
        """
        arm_xyz, leg_xyz = as_xyz(arm, "arm"), as_xyz(leg, "leg")
        with self._claimed():
            lead_s = (self._arm.settled - self._leg.settled) / RATE_HZ
            lead_s += len(arm_xyz) / self._rates_hz[0] - len(leg_xyz) / self._rates_hz[1]
            if abs(lead_s) > _LONGEST_LEAD_S:
                raise InputError(
                    f"one limb would be {abs(lead_s):.0f} s ahead of the other, and the limit is "
                    f"{_LONGEST_LEAD_S} s: push NaN for the samples that were lost"
                )
            self._arm.push(arm_xyz)
            self._leg.push(leg_xyz)
            return self._settled_rows()

    def flush(self) -> Rows:
        """Return the last rows, and start afresh."""
        with self._claimed():
            try:
                self._arm.flush()
                self._leg.flush()
                return end_rows_at(self._settled_rows(), min(self._arm.end, self._leg.end))
            finally:
                self._start()

    def reset(self) -> None:
        """Drop what was held back, and start the clock again at 0."""
        with self._claimed():
            self._start()

    def _start(self) -> None:
        self._arm, self._leg = (LimbWindows(rate_hz, self._n) for rate_hz in self._rates_hz)
        self._n_done = 0
        self._units_checked = False

    @contextmanager
    def _claimed(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise StreamBusyError("another thread is using this stream: give each its own")
        try:
            yield
        finally:
            self._busy.release()

    def _settled_rows(self) -> Rows:
        n_settled = min(self._arm.settled, self._leg.settled) // self._n
        if n_settled == self._n_done:
            return np.empty(0, ROW)
        self._n_done = n_settled
        numbers, arm, leg = take_pairs(self._arm, self._leg, n_settled)
        if not self._units_checked:
            self._units_checked = check_units(arm, "arm") & check_units(leg, "leg")
        return label_windows(self._model, numbers, arm, leg)


def classify_terrain(
    arm: ArrayLike, leg: ArrayLike, rate_hz: float, model: TerrainModel | PathLike | None = None
) -> "pa.Table":
    """Name the terrain in each 5 s window of two simultaneous recordings.

    Parameters
    ----------
    arm, leg : array_like, shape (n, 3)
        Acceleration in g. The shipped model is for a wrist and a thigh, turned any way.
    rate_hz : float
        The sample rate of both.
    model : TerrainModel or path, optional
        Your own. The shipped one knows `level`, `stairs_up`, `stairs_down` and `slope_up`, but not
        `slope_down`.

    Returns
    -------
    pyarrow.Table
        The columns are `time_s`, `duration_s`, `terrain`, `confidence` and `movement`. Terrain and
        confidence are null unless the wearer is walking, so also while running or cycling.
        `movement` is null where over 40% of a limb's samples are in gaps: runs of NaN or 0, 0, 0
        that last over 0.5 s. Shorter ones are bridged.

    Examples
    --------
    >>> xyz = gc.simulate(60).xyz
    >>> gc.classify_terrain(xyz, xyz, rate_hz=100).num_rows
    12
    """
    arm_xyz, leg_xyz = as_limb_pair(arm, leg)
    stream = TerrainStream(rate_hz, model)
    step = round(_BLOCK_S * float(rate_hz))
    parts = [
        stream.push(arm_xyz[i : i + step], leg_xyz[i : i + step])
        for i in range(0, len(arm_xyz), step)
    ]
    return as_table(np.concatenate([*parts, stream.flush()]))


def label_windows(model: TerrainModel, numbers: Numbers, arm: Windows, leg: Windows) -> Rows:
    gait = describe_gait(arm, leg, model.feature_set)
    probabilities = model.probabilities(gait.inputs)
    rows = np.zeros(len(numbers), ROW)
    rows["time_s"] = numbers * arm.shape[1] / RATE_HZ
    rows["duration_s"] = arm.shape[1] / RATE_HZ
    rows["movement"] = np.take(MOVEMENTS, gait.movement)
    rows["terrain"][gait.is_walking] = np.take(model.terrains, probabilities.argmax(axis=1))
    rows["confidence"] = np.nan
    rows["confidence"][gait.is_walking] = probabilities.max(axis=1)
    return rows


def end_rows_at(rows: Rows, end: float) -> Rows:
    """Shorten the window in which the recording ends, or drop it if it is too short to judge."""
    left_s = (end - np.rint(rows["time_s"] * RATE_HZ)) / RATE_HZ
    is_kept = (left_s >= rows["duration_s"]) | (rows["movement"] != "")
    rows["duration_s"] = np.minimum(rows["duration_s"], left_s)
    return rows[is_kept]


def as_columns(rows: Rows) -> Columns:
    """Return the rows' fields, with each label as its code."""
    columns = {name: rows[name] for name in ROW.names or ()}
    for name, labels in LABELS.items():
        columns[name] = (rows[name][:, None] == np.array(labels)).argmax(axis=1)
    return columns


def as_table(rows: Rows, start: datetime | None = None) -> "pa.Table":
    from gaitcore.utils import arrow

    columns = as_columns(rows)
    labels = {name: arrow.labels(columns[name], names) for name, names in LABELS.items()}
    return arrow.table(columns | labels, start)
