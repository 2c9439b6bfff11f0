"""Calibrate speed and distance to one wearer, from walks of known length."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.gait.speed import (
    ADULT_HEIGHT_M,
    GAITS,
    SIGNALS,
    TERMS,
    SpeedModel,
    check_height,
    shipped_model,
    speed_settings,
)
from gaitcore.results.result import Result
from gaitcore.schema.records import Rows, columns_of
from gaitcore.schema.sites import check_placement, site_of
from gaitcore.utils.checks import as_floats, check_number
from gaitcore_c.gait.speed import label_rows
from gaitcore_c.records import ACTIVITIES, SECOND

Walk: TypeAlias = Result | pa.Table | Rows

_READ = ("steps", "cadence_spm", "bounce_m_s", "isvm", "sd_x_g", "sd_y_g", "sd_z_g", "measured_s")
# A table without these can still be fitted, as if its steps had the usual shape.
_SHAPE = {"svm_sd_g": 0.13, "isvm_vertical": 10.0}
_LEAST_STEPS = 10
_LEAST_MEASURED = 0.98
_MOST_CORRECTION = 2.0  # people differ by a tenth or so; twice is a wrong unit or the wrong walk


class Estimate(NamedTuple):
    """What a model makes of each second of a walk."""

    distance_m: NDArray[np.float32]
    speed_m_s: NDArray[np.float32]
    terms: NDArray[np.float32]
    is_running: NDArray[np.bool_]


def estimate(rows: Rows, model: SpeedModel, height_m: float | None, signal: str) -> Estimate:
    """Run the speed kernel on a copy of SECOND records, with the weights for one of SIGNALS."""
    has_gravity = signal != "no_gravity"
    settings = speed_settings(model, height_m, signal if has_gravity else None, has_gravity)
    rows, found = rows.copy(), np.zeros((len(rows), len(TERMS)), np.float32)
    label_rows(settings, rows.view(np.uint8), found)
    distance_m = np.nan_to_num(rows["distance_m"])
    return Estimate(distance_m, rows["speed_m_s"], found[:, :-1], found[:, -1] > 0)


def fit_speed(
    walks: Walk | Sequence[Walk],
    distance_m: float | Sequence[float],
    *,
    placement: str | None = None,
    height_m: float | None = None,
) -> SpeedModel:
    """Calibrate speed, stride length and distance to one wearer, for the `speed_model` option.

    The shipped model's steps are scaled so that they add up to the known distance. Walks scale
    walking, and runs scale running. One walk of 50 m or more at the usual pace is enough.

    Parameters
    ----------
    walks : Result, table of seconds, or a list of those
        Each holds all the steps of one known distance, and no others.
    distance_m : float or list of float
        The distance of each.
    placement : str, optional
        Where the sensor was worn. By default, the site in the first Result's summary.
    height_m : float, optional
        It matters for a gait that `walks` lacks. By default, the one in the first Result's summary.

    Returns
    -------
    SpeedModel
        It can be saved, and holds for this wearer at the other sites too.
    """
    listed = list(walks) if isinstance(walks, list | tuple) else [walks]
    given = np.atleast_1d(as_floats(distance_m, "distance_m"))
    if not listed or given.shape != (len(listed),):
        raise InputError(f"give one distance_m for each walk, not {given.size} for {len(listed)}")
    true_m = np.array([check_number(each, "distance_m", 1, 1e6) for each in given.tolist()])
    summary = next((each.summary for each in listed if isinstance(each, Result)), {})
    site = site_of(check_placement(placement) or summary.get("placement")) or summary.get("site")
    height_m = check_height(height_m) or summary.get("height_m") or ADULT_HEIGHT_M
    examples = [_as_records(each) for each in listed]
    has_gravity = all(np.isfinite(rows["mad_mg"]).any() for rows in examples)

    def log_scales(signal: str) -> NDArray[np.float64]:
        found = [estimate(rows, shipped_model(), height_m, signal) for rows in examples]
        found_m = np.array([each.distance_m.sum() for each in found])
        gaits = [
            int(each.distance_m @ each.is_running > each.distance_m.sum() / 2) for each in found
        ]
        wanted_m, got_m = (np.bincount(gaits, each, len(GAITS)) for each in (true_m, found_m))
        if signal == worn:
            _check_plausible(true_m, found_m)
        return np.log(np.where(got_m > 0, wanted_m, 1.0) / np.where(got_m > 0, got_m, 1.0))

    # Each model that could be applied to this signal must give the distance. The others take the
    # same correction, because most of it is the wearer's own step, whatever the site.
    worn = (site or "unknown") if has_gravity else "no_gravity"
    fitted = (worn, "unknown", "no_gravity") if site else SIGNALS
    weights, shared = np.array(shipped_model().weights), log_scales(worn)
    for k, signal in enumerate(SIGNALS):
        weights[k, :, 0] += log_scales(signal) if has_gravity and signal in fitted else shared
    return SpeedModel(weights.tolist(), height_m)


def _check_plausible(true_m: NDArray[np.float64], found_m: NDArray[np.float32]) -> None:
    for given, found in zip(true_m.tolist(), found_m.tolist(), strict=True):
        if not found or abs(math.log(given / found)) > math.log(_MOST_CORRECTION):
            raise InputError(
                f"a walk of {given:g} m has steps for about {found:.0f} m: give the distance in "
                "metres, and a stretch of the recording that holds that walk and no other"
            )


def _as_records(walk: Walk) -> Rows:
    table = walk.seconds if isinstance(walk, Result) else walk
    try:
        if isinstance(table, np.ndarray):
            table = columns_of(table)
        columns = {name: as_floats(table[name], name) for name in (*_READ, "mad_mg")}
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            f"a walk must be a Result, or a table of seconds with the columns {', '.join(_READ)} "
            f"and mad_mg; this {type(walk).__name__} is not. Analyse an older result's file again."
        ) from None
    names = getattr(table, "column_names", table)
    columns |= {n: as_floats(table[n] if n in names else usual, n) for n, usual in _SHAPE.items()}
    if "activity" in names:
        labels = np.asarray(table["activity"])
        is_walk = labels == ("walk" if labels.dtype.kind in "OU" else ACTIVITIES.index("walk"))
        columns["activity"] = is_walk * ACTIVITIES.index("walk")
    columns["steps"] = np.nan_to_num(columns["steps"]).clip(0, 100)
    rows = np.zeros(len(columns["steps"]), SECOND)
    for name, column in columns.items():
        columns_of(rows)[name][:] = column
    if (n_steps := rows["steps"].sum()) < _LEAST_STEPS:
        raise InputError(
            f"a walk has {n_steps} steps, and needs {_LEAST_STEPS} or more: give a longer one"
        )
    first, last = np.flatnonzero(rows["steps"])[[0, -1]]
    if rows["measured_s"][first + 1 : last].sum() < _LEAST_MEASURED * (last - first - 1):
        raise InputError("a walk has a gap, so some of its steps are missing: record it again")
    return rows
