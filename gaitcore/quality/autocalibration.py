"""Auto-calibration (van Hees et al. 2014): a still sensor should read 1 g, however it lies."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore._checks import as_xyz, check_integer, check_number
from gaitcore.io import Block, Gap, Source, open_source
from gaitcore.quality.calibration import Calibration, as_temperatures
from gaitcore_c.measures.stillness import StillFinder

Doubles = NDArray[np.float64]

WINDOW_S = 10.0
SD_LIMIT_G = 0.013
FEWEST_WINDOWS = 10

_STILL_WINDOW = np.dtype([("mean_g", "f8", 3), ("end_row", "i8")], align=True)
_REACH_G = 0.3  # every axis must be seen beyond this, both ways
_GOOD_ERROR_G = 0.01
_HOTTEST_C = 120.0
_LEAST_TEMPERATURE_SD_C = 0.01
_CELL_G = 1 / 32
_CELL_C = 2.0
_MOST_ITERATIONS = 50
# A still window's error over a usual sensor's offset, scale error and temperature slope. As a
# prior, it holds at zero whatever the orientations in a recording leave undetermined.
_PRIOR = np.repeat(0.002 / np.array([0.1, 0.05, 0.002]), 3) ** 2
_LARGEST_TERMS = np.repeat([0.5, 0.25, 0.02], 3)


def calibrate(
    source: Any,
    rate_hz: float | None = None,
    *,
    temperature_c: ArrayLike | None = None,
    window_s: float = WINDOW_S,
    sd_limit_g: float = SD_LIMIT_G,
    fewest_windows: int = FEWEST_WINDOWS,
) -> Calibration:
    """Find a sensor's offsets and scales from the moments when it was still.

    `source` is a path, a Recording, or an (n, 3) array in g with its `rate_hz` and, if known, a
    `temperature_c` for each sample. A window is still when every axis has an SD under
    `sd_limit_g`; for a noisy device use 1.2 times its noise. If the data cannot support a
    calibration, the result says why in `reason` and changes nothing.

    The model, weights and tests are those of van Hees et al. (2014), as in GGIR 3.3. Departures:
    windows in one orientation and at one temperature count once, so that a night on a table does
    not outweigh the rest, and the fit is by Gauss-Newton steps.
    """
    opened = open_source(source, rate_hz)
    if temperature_c is not None:
        xyz = as_xyz(source, "with temperature_c, source")
        readings_c = as_temperatures(temperature_c, len(xyz)).astype(np.float32)
        opened.blocks = lambda: iter([Block(xyz, 0.0, temperature_c=readings_c)])
    return fit_calibration(
        opened, window_s=window_s, sd_limit_g=sd_limit_g, fewest_windows=fewest_windows
    )


def fit_calibration(
    source: Source,
    *,
    window_s: float = WINDOW_S,
    sd_limit_g: float = SD_LIMIT_G,
    fewest_windows: int = FEWEST_WINDOWS,
) -> Calibration:
    """`calibrate` for an opened recording, in one pass over its blocks."""
    window = round(check_number(window_s, "window_s", 1, 3600) * source.rate_hz)
    sd_limit_g = check_number(sd_limit_g, "sd_limit_g", 0, 1)
    check_integer(fewest_windows, "fewest_windows", 1)
    if not source.has_gravity:
        return Calibration(reason="the recording holds no gravity")

    means_g, temperatures_c = _still_windows(source, max(window, 2), sd_limit_g)
    error_before_g = _sphere_error(means_g) if len(means_g) else None
    skipped = Calibration(error_before_g=error_before_g, still_windows=len(means_g))
    if error_before_g is None or len(means_g) < fewest_windows:
        found = f"{len(means_g)} still windows of {window_s:g} s"
        return replace(
            skipped, reason=f"the recording has {found}, and {fewest_windows} are needed"
        )
    if unseen := _unseen_directions(means_g):
        return replace(skipped, reason=f"the sensor never lay still with {unseen} upward")

    reference_c, warming_c = _centre_temperatures(temperatures_c)
    terms = _fit_sphere(*_merge_alike(means_g, warming_c))
    if not (np.abs(terms) <= _LARGEST_TERMS).all():
        return replace(skipped, reason="the fit asks for a larger correction than a sensor needs")
    error_after_g = _sphere_error(_correct(means_g, warming_c, terms))
    if not error_after_g < min(error_before_g, _GOOD_ERROR_G):
        outcome = f"from {1000 * error_before_g:.1f} to {1000 * error_after_g:.1f} mg"
        needed = f"it must fall, to under {1000 * _GOOD_ERROR_G:g} mg"
        return replace(skipped, reason=f"the fit would take the error {outcome}; {needed}")
    shift_g, stretch, slope = terms.reshape(3, 3)
    return replace(
        skipped,
        offset_g=tuple(shift_g / (1 + stretch)),
        scale=tuple(1 + stretch),
        temperature_slope=tuple(slope),
        reference_c=reference_c,
        error_after_g=error_after_g,
    )


def _still_windows(source: Source, window: int, sd_limit_g: float) -> tuple[Doubles, Doubles]:
    """Return each still window's (3,) mean, and its temperature or NaN."""
    finder = StillFinder(window, sd_limit_g)
    means_g: list[Doubles] = [np.empty((0, 3))]
    temperatures_c: list[Doubles] = [np.empty(0)]
    for item in source.blocks():
        if isinstance(item, Gap):
            # A device falls asleep after a short stillness, which is all that it records of it.
            found = np.empty(1, _STILL_WINDOW)
            found = found[: finder.flush(window // 5 if item.kind == "idle" else window, found)]
        else:
            found = np.empty(len(item.xyz) // window + 2, _STILL_WINDOW)
            found = found[: finder.process(item.xyz, found)]
        if len(found):
            means_g.append(found["mean_g"].copy())
            temperatures_c.append(_temperatures_at(item, found["end_row"] - window // 2))
    means = np.concatenate(means_g)
    keep = np.abs(_lengths(means) - 1) < 0.5  # not rows of zeros, nor a stuck sensor
    return means[keep], np.concatenate(temperatures_c)[keep]


def _temperatures_at(item: Block | Gap, rows: NDArray[np.int64]) -> Doubles:
    if isinstance(item, Gap) or item.temperature_c is None or len(item.temperature_c) == 0:
        return np.full(len(rows), np.nan)
    readings = np.maximum(rows, 0) * len(item.temperature_c) // len(item.xyz)
    return item.temperature_c[readings].astype(np.float64)


def _unseen_directions(means_g: Doubles) -> str:
    return " or ".join(
        f"{label}{axis}"
        for axis, values in zip("xyz", means_g.T, strict=True)
        for label, reach_g in (("+", values.max()), ("-", -values.min()))
        if reach_g <= _REACH_G
    )


def _centre_temperatures(temperatures_c: Doubles) -> tuple[float, Doubles]:
    """Return the mean, and each window's distance from it: zeros if temperature is of no use."""
    is_known = np.isfinite(temperatures_c)
    known_c = temperatures_c[is_known]
    if (
        not len(known_c)
        or abs(known_c).max() > _HOTTEST_C
        or known_c.std() < _LEAST_TEMPERATURE_SD_C
    ):
        return 0.0, np.zeros(len(temperatures_c))
    reference_c = float(known_c.mean())
    return reference_c, np.where(is_known, temperatures_c - reference_c, 0.0)


def _merge_alike(means_g: Doubles, warming_c: Doubles) -> tuple[Doubles, Doubles]:
    """Average the windows that share a small cell of orientation and temperature."""
    columns = np.vstack([means_g.T, warming_c])
    cells = np.rint(columns / np.array([[_CELL_G]] * 3 + [[_CELL_C]]))
    _, cell = np.unique(256.0 ** np.arange(4) @ cells, return_inverse=True)
    merged = np.array([np.bincount(cell, column) for column in columns]) / np.bincount(cell)
    return merged[:3].T, merged[3]


def _fit_sphere(means_g: Doubles, warming_c: Doubles) -> Doubles:
    """Return the nine terms of `_correct` that bring the means nearest to the unit sphere."""
    terms = np.zeros(9)
    for _ in range(_MOST_ITERATIONS):
        corrected = _correct(means_g, warming_c, terms)
        lengths = _lengths(corrected)
        outward = corrected.T / lengths
        jacobian = np.vstack([outward, outward * means_g.T, outward * warming_c])
        weighted = jacobian * (_GOOD_ERROR_G / np.maximum(np.abs(lengths - 1), _GOOD_ERROR_G))
        step = np.linalg.solve(
            weighted @ jacobian.T + np.diag(_PRIOR), weighted @ (1 - lengths) - _PRIOR * terms
        )
        terms += step
        if np.abs(step).max() < 1e-5 or (np.abs(terms) > 2 * _LARGEST_TERMS).any():
            break
    return terms


def _correct(means_g: Doubles, warming_c: Doubles, terms: Doubles) -> Doubles:
    shift_g, stretch, slope = terms.reshape(3, 3, 1)
    return (means_g.T * (1 + stretch) + shift_g + slope * warming_c).T


def _lengths(vectors: Doubles) -> Doubles:
    x, y, z = vectors.T
    return np.sqrt(x * x + y * y + z * z)


def _sphere_error(means_g: Doubles) -> float:
    return float(np.abs(_lengths(means_g) - 1).mean())
