"""Auto-calibration (van Hees et al. 2014): a still sensor should read 1 g, however it lies."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.io import Block, Gap, Source, open_source
from gaitcore.io.opening import Readable
from gaitcore.io.replay import Replay
from gaitcore.quality.calibration import Calibration, as_temperatures
from gaitcore.schema.columns import Columns
from gaitcore.utils.checks import as_xyz, check_integer, check_number
from gaitcore_c.measures.pooling import pool_still
from gaitcore_c.measures.stillness import StillFinder

Doubles = NDArray[np.float64]

WINDOW_S = 10.0
SD_LIMIT_G = 0.013
FEWEST_WINDOWS = 10
GOOD_ERROR_G = 0.01

_STILL_WINDOW = np.dtype([("mean_g", "f8", 3), ("end_row", "i8")], align=True)
_REACH_G = 0.3  # every axis must be seen beyond this, both ways
_HOTTEST_C = 120.0
_LEAST_TEMPERATURE_SD_C = 0.01
_CELL_G = 1 / 32
_CELL_C = 2.0
_MOST_ITERATIONS = 50

_SHORTEST_GLIMPSED_S = 6 * 3600
_MOST_GLIMPSES = 2000
_WINDOWS_PER_GLIMPSE = 12
_HEAD_STEP_S = 12 * 3600.0
_LONGEST_FRUITLESS_S = 36 * 3600
_AMPLE_ORIENTATIONS = 20
_ORIENTATION_G = 1 / 4

# A recording that shows few sides is short of still time too, so it makes do with calm windows.
_CALM_WINDOW_S = 3
_CALM_SD_G = 0.05
_PLENTY_OF_WINDOWS = 1000
_SHORTEST_PARTIAL_S = 180
_SOUND_ERROR_G = 0.005
_LARGEST_PARTIAL_ERROR_G = 0.24  # beyond this, the units are likelier to be wrong
_MOST_ERROR_LEFT = 0.5
_STUCK_RANGE_G = 0.1

# A still window's error over a usual sensor's offset, scale error and temperature slope. As a
# prior, it holds at zero whatever the orientations in a recording leave undetermined.
_PRIOR = np.diag(np.repeat(0.002 / np.array([0.1, 0.05, 0.002]), 3) ** 2)
# With few sides it must be firmer, and it matters that the axes share a part of their scale error.
_SPREADS = np.diag(np.repeat([0.06, 0.02, 0.001], 3) ** 2)
_SPREADS[3:6, 3:6] += 0.02**2
_FIRM_PRIOR = 0.006**2 * np.linalg.inv(_SPREADS)
_FIRM_ITERATIONS = 5  # a fit that can explain the error has settled by then
_LARGEST_TERMS = np.repeat([0.5, 0.25, 0.02], 3)


def calibrate(
    source: Readable,
    rate_hz: float | None = None,
    *,
    temperature_c: ArrayLike | None = None,
    window_s: float = WINDOW_S,
    sd_limit_g: float = SD_LIMIT_G,
    fewest_windows: int = FEWEST_WINDOWS,
) -> Calibration:
    """Find a sensor's offsets and scales from the moments when it was still.

    The model, weights and tests are those of van Hees et al. (2014), as in GGIR 3.3. Departures:
    windows in one orientation and at one temperature count once, so that a night on a table does
    not outweigh the rest, and the fit is by Gauss-Newton steps.

    Parameters
    ----------
    source : path, Recording, DataFrame or (n, 3) array in g
        The recording, all of which is used.
    rate_hz : float, optional
        The rate of an array's samples.
    temperature_c : array_like, optional
        For an array, the temperature at each sample.
    window_s : float
        The length of a window.
    sd_limit_g : float
        A window is still when every axis has an SD under this. For a noisy device use 1.2 times
        its noise.
    fewest_windows : int
        The number of still windows that a fit needs.

    Returns
    -------
    Calibration
        If the data cannot support one, it says why in `reason` and changes nothing.
    """
    opened = open_source(source, rate_hz)
    if temperature_c is not None:
        xyz = as_xyz(np.asarray(source), "with temperature_c, source")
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
    """`calibrate` for an opened recording, in one pass over its blocks.

    Parameters
    ----------
    source : Source
        What `gaitcore.io.open_source` returns.
    window_s, sd_limit_g, fewest_windows : float, float, int
        As for `calibrate`.

    Returns
    -------
    Calibration
        As from `calibrate`.
    """
    window = round(check_number(window_s, "window_s", 1, 3600) * source.rate_hz)
    sd_limit_g = check_number(sd_limit_g, "sd_limit_g", 0, 1)
    check_integer(fewest_windows, "fewest_windows", 1)
    if not source.has_gravity:
        return Calibration(reason="the recording holds no gravity")
    still = _Windows(window, sd_limit_g)
    for item in source.blocks():
        still.add(item)
    return _fit(_joined(still.parts), window_s, fewest_windows)


def foresee_calibration(source: Source) -> Calibration | None:
    """Calibrate from a part of the recording; None if that gives no cause to correct it.

    The part is windows from all over a long recording if its reader can skip. Otherwise it is the
    first hours, and `source` is changed so that its next pass need not decode them again. If they
    show too few sides, what those do determine is corrected.
    """
    if not source.has_gravity:
        return fit_calibration(source)
    expected_s = (source.expected_rows or 0) / source.rate_hz
    if source.glimpses is not None and 0 < expected_s < _SHORTEST_PARTIAL_S:
        return None
    seen = _Sightings(source.rate_hz)
    if source.glimpses is not None and expected_s >= _SHORTEST_GLIMPSED_S:
        n_glimpses = min(int(expected_s / WINDOW_S) // _WINDOWS_PER_GLIMPSE, _MOST_GLIMPSES)
        for block in source.glimpses(n_glimpses, WINDOW_S):
            seen.add(block)
        if not _is_all_round(windows := seen.still()):
            return seen.fit_few_sides()
        return _fit(windows) if _is_ample(windows) else fit_calibration(source)

    replay = Replay(source.blocks)
    source.blocks = replay.blocks
    until_s = _HEAD_STEP_S
    for item in replay.ahead():
        seen.add(item)
        if (time_s := item.time_s if isinstance(item, Gap) else item.start_s) >= until_s:
            windows, until_s = seen.still(), time_s + _HEAD_STEP_S
            if _is_ample(windows) if _is_all_round(windows) else time_s >= _LONGEST_FRUITLESS_S:
                break
    if not _is_all_round(windows := seen.still()):
        return seen.fit_few_sides()
    return fitted if (fitted := _fit(windows)).applied else None


def review_calibration(
    foreseen: Calibration | None, seconds: Columns, source: Source
) -> Calibration | None:
    """Return what to use in place of `foreseen`, if anything, given the seconds made with it.

    The whole recording may show sides that the part did not.
    """
    if foreseen is not None and not foreseen.unseen:
        return None
    windows = np.empty(((n_rows := len(seconds["time_s"])) // 2 + 1, 4))
    n_windows = pool_still(seconds, int(WINDOW_S), SD_LIMIT_G, windows) if n_rows else 0
    windows = _joined([windows[:n_windows]]) if n_windows else windows[:0]
    if foreseen is None:
        return _fit(windows)
    return full if _is_all_round(windows) and (full := fit_calibration(source)).applied else None


class _Sightings:
    """The still windows so far, and the calm ones for as long as those are scarce."""

    def __init__(self, rate_hz: float) -> None:
        self._still = _Windows(round(WINDOW_S * rate_hz), SD_LIMIT_G)
        self._calm = _Windows(round(_CALM_WINDOW_S * rate_hz), _CALM_SD_G)
        self._rate_hz, self._n_rows = rate_hz, 0

    def add(self, item: Block | Gap) -> None:
        self._n_rows += len(item.xyz) if isinstance(item, Block) else 0
        self._still.add(item)
        if self._still.count < _PLENTY_OF_WINDOWS:
            self._calm.add(item)

    def still(self) -> Doubles:
        return _joined(self._still.parts)

    def fit_few_sides(self) -> Calibration | None:
        """Correct what a few orientations determine. A sensor that is sound in them is left alone.

        So is one whose error the fit mostly leaves: its cause is then not gain or offset.
        """
        windows = self.still()
        unseen = _unseen_directions(windows[:, :3])
        if self._still.count < _PLENTY_OF_WINDOWS:
            windows = _joined(self._calm.parts)
        if len(windows) < FEWEST_WINDOWS or self._n_rows < _SHORTEST_PARTIAL_S * self._rate_hz:
            return None
        error_g = _sphere_error(windows[:, :3])
        if not _SOUND_ERROR_G <= error_g <= _LARGEST_PARTIAL_ERROR_G:
            return None
        fitted = _fit_terms(windows, _FIRM_PRIOR, _FIRM_ITERATIONS)
        if fitted.error_after_g is None or fitted.error_after_g > _MOST_ERROR_LEFT * error_g:
            return None
        return replace(fitted, unseen=unseen or None)


def _fit(
    windows: Doubles, window_s: float = WINDOW_S, fewest_windows: int = FEWEST_WINDOWS
) -> Calibration:
    if len(windows) < fewest_windows:
        found = f"{len(windows)} still windows of {window_s:g} s"
        return _skipped(windows, f"the recording has {found}, and {fewest_windows} are needed")
    if unseen := _unseen_directions(windows[:, :3]):
        return _skipped(windows, f"the sensor never lay still with {unseen} upward")
    return _fit_terms(windows, _PRIOR, _MOST_ITERATIONS)


def _skipped(windows: Doubles, reason: str) -> Calibration:
    error_g = _sphere_error(windows[:, :3]) if len(windows) else None
    return Calibration(error_before_g=error_g, still_windows=len(windows), reason=reason)


def _fit_terms(windows: Doubles, prior: Doubles, most_iterations: int) -> Calibration:
    means_g = windows[:, :3]
    error_before_g = _sphere_error(means_g)
    reference_c, warming_c = _centre_temperatures(windows[:, 3])
    terms = _fit_sphere(*_merge_alike(means_g, warming_c), prior, most_iterations)
    if not (np.abs(terms) <= _LARGEST_TERMS).all():
        return _skipped(windows, "the fit asks for a larger correction than a sensor needs")
    error_after_g = _sphere_error(_correct(means_g, warming_c, terms))
    if not error_after_g < error_before_g:
        reason = f"the fit would not lower the error of {1000 * error_before_g:.1f} mg"
        return _skipped(windows, reason)
    shift_g, stretch, slope = terms.reshape(3, 3)
    return Calibration(
        offset_g=tuple(shift_g / (1 + stretch)),
        scale=tuple(1 + stretch),
        temperature_slope=tuple(slope),
        reference_c=reference_c,
        error_before_g=error_before_g,
        error_after_g=error_after_g,
        still_windows=len(windows),
    )


class _Windows:
    """Collects a row of x, y, z and temperature for each window in which no axis varies much."""

    def __init__(self, size: int, sd_limit_g: float) -> None:
        self._size = max(size, 2)
        self._finder = StillFinder(self._size, sd_limit_g)
        self.parts: list[Doubles] = []
        self.count = 0

    def add(self, item: Block | Gap) -> None:
        finder, size = self._finder, self._size
        if isinstance(item, Gap):
            # A device falls asleep after a short stillness, which is all that it records of it.
            found = np.empty(1, _STILL_WINDOW)
            found = found[: finder.flush(size // 5 if item.kind == "idle" else size, found)]
        else:
            found = np.empty(len(item.xyz) // size + 2, _STILL_WINDOW)
            found = found[: finder.process(item.xyz, found)]
        if len(found):
            temperatures_c = _temperatures_at(item, found["end_row"] - size // 2)
            self.parts.append(np.column_stack([found["mean_g"], temperatures_c]))
            self.count += len(found)


def _joined(parts: Iterable[Doubles]) -> Doubles:
    windows = np.concatenate([np.empty((0, 4)), *parts])
    lengths = _lengths(windows[:, :3])
    is_sound = np.abs(lengths - 1) < 0.5  # not zeros, nor a stuck sensor
    for values in windows.T[:3] if len(windows) > 1 else ():
        # Nor a stuck axis, which keeps its value while the others take the length far from 1 g.
        if (is_same := np.abs(values[1:] - values[:-1]) < 1e-6).any():
            firsts = np.append(0, np.flatnonzero(~is_same) + 1)
            ranges = np.maximum.reduceat(lengths, firsts) - np.minimum.reduceat(lengths, firsts)
            is_sound &= np.repeat(ranges < _STUCK_RANGE_G, np.diff(firsts, append=len(values)))
    return windows[is_sound]


def _is_all_round(windows: Doubles) -> bool:
    return len(windows) >= FEWEST_WINDOWS and not _unseen_directions(windows[:, :3])


def _is_ample(windows: Doubles) -> bool:
    """Whether the orientations are so many that more of them would hardly change the fit."""
    cells = np.rint(windows[:, :3] / _ORIENTATION_G) @ 64.0 ** np.arange(3)
    return len(set(cells.tolist())) >= _AMPLE_ORIENTATIONS


def _temperatures_at(item: Block | Gap, rows: NDArray[np.int64]) -> Doubles:
    if isinstance(item, Gap) or item.temperature_c is None or len(item.temperature_c) == 0:
        return np.full(len(rows), np.nan)
    readings = np.maximum(rows, 0) * len(item.temperature_c) // len(item.xyz)
    return item.temperature_c[readings].astype(np.float64)


def _unseen_directions(means_g: Doubles) -> str:
    return " or ".join(
        f"{label}{axis}"
        for axis, values in zip("xyz", means_g.T, strict=True)
        for label, reach_g in (("+", values.max(initial=0)), ("-", -values.min(initial=0)))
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


def _fit_sphere(
    means_g: Doubles, warming_c: Doubles, prior: Doubles, most_iterations: int
) -> Doubles:
    """Return the nine terms of `_correct` that bring the means nearest to the unit sphere."""
    terms = np.zeros(9)
    for _ in range(most_iterations):
        corrected = _correct(means_g, warming_c, terms)
        lengths = _lengths(corrected)
        outward = corrected.T / lengths
        jacobian = np.vstack([outward, outward * means_g.T, outward * warming_c])
        weighted = jacobian * (GOOD_ERROR_G / np.maximum(np.abs(lengths - 1), GOOD_ERROR_G))
        step = np.linalg.solve(
            weighted @ jacobian.T + prior, weighted @ (1 - lengths) - prior @ terms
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
