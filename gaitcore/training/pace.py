"""Fit a pace model to a group or to one person, from seconds of known pace."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity.pace import PACE_FEATURES, PACE_NAMES, FuzzyPace, LinearPace, PaceModel
from gaitcore.errors import InputError
from gaitcore.steps.bouts import is_in_bout
from gaitcore.utils.checks import as_floats, check_choice, check_number
from gaitcore_c.activity.pace import fill_features
from gaitcore_c.records import SECOND

Floats = NDArray[np.float64]

FIT_METHODS = ("linear", "cadence", "fuzzy_a", "fuzzy_b")

_LEAST_SECONDS = 5
_NEVER = -1e9  # the bias of a pace without examples
# Added to each feature's SD: half a minute of one person understates how much a pace varies.
_DRIFT = 0.01
# This share of the variance between bouts is added too. The intensities nearly repeat each other,
# and would otherwise get large opposing weights that fit a few people and no others.
_SHRINKAGE = 0.1
_RUN_CADENCES_SPM = np.arange(110, 181, 5)


def fit_pace(
    examples: Mapping[str, Any], method: str = "linear", *, memory_s: float = 6.0
) -> PaceModel:
    """Fit a model for the `pace_model` option.

    Parameters
    ----------
    examples : mapping
        From pace names to a Result, a table of its seconds, or a list of those. Seconds outside a
        bout are left out. Half a minute of each pace is enough for one person.
    method : {"linear", "cadence", "fuzzy_a", "fuzzy_b"}
        "linear" is a discriminant on cadence and intensity, and "cadence" the same on cadence
        alone. Both need two paces or more, and give only those. The fuzzy ones are the published
        classifier, and need all four.
    memory_s : float, default 6
        The time over which a discriminant's inputs are averaged.

    Returns
    -------
    LinearPace or FuzzyPace
    """
    check_choice(method, "method", FIT_METHODS)
    memory_s = check_number(memory_s, "memory_s", 1, 600)
    if not isinstance(examples, Mapping):
        raise InputError('examples must map paces to seconds, as in {"slow_walk": result, ...}')
    rows = {
        check_choice(pace, "a pace", PACE_NAMES): _as_records(each, pace)
        for pace, each in examples.items()
    }
    n_needed = 4 if method.startswith("fuzzy") else 2
    if len(rows) < n_needed:
        raise InputError(
            f"{method} needs examples of {n_needed} of {', '.join(PACE_NAMES)}; "
            f"got {', '.join(rows) or 'none'}"
        )
    if method.startswith("fuzzy"):
        return _fit_fuzzy([rows[pace][is_in_bout(rows[pace])] for pace in PACE_NAMES], method[-1])
    return _fit_linear(rows, 1 if method == "cadence" else len(PACE_FEATURES), memory_s)


def _as_records(example: Any, pace: str) -> NDArray[np.void]:
    """Join the tables as SECOND records, with a second outside any bout after each."""
    parts = [np.zeros(0, SECOND)]
    for each in example if isinstance(example, list | tuple) else [example]:
        table: Any = getattr(each, "seconds", each)
        try:
            columns = np.array([as_floats(table[name], name) for name in PACE_FEATURES])
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(
                f"an example of {pace} must be a Result, or a table of seconds with the columns "
                f"{', '.join(PACE_FEATURES)}; not {type(each).__name__}"
            ) from None
        if np.isnan(columns[3]).all() and not np.isnan(columns[1]).all():
            raise InputError(
                f"an example of {pace} has ISVM but no MAD: fitting needs a signal with gravity"
            )
        is_sound = (np.isfinite(columns) & (columns >= 0)).all(axis=0)
        records = np.zeros(columns.shape[1] + 1, SECOND)
        for name, column in zip(PACE_FEATURES, columns, strict=True):
            records[name][:-1] = np.where(is_sound, column, 0)
        parts.append(records)
    joined = np.concatenate(parts, dtype=SECOND)
    if (n_seconds := is_in_bout(joined).sum()) < _LEAST_SECONDS:
        raise InputError(
            f"{pace} has {n_seconds} s of steps, and needs {_LEAST_SECONDS} s or more: "
            "give a longer stretch of walking or running"
        )
    return joined


def _fit_fuzzy(rows: list[NDArray[np.void]], membership: str) -> FuzzyPace:
    def table(column: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
        means = tuple(float(each[column].mean()) for each in rows)
        return means, tuple(max(float(each[column].std(ddof=1)), 0.1) for each in rows)

    return FuzzyPace(*table("isvm"), *table("isvm_vertical"), membership=membership.upper())


def _fit_linear(rows: dict[str, NDArray[np.void]], n_features: int, memory_s: float) -> LinearPace:
    """Linear discriminant analysis in which every pace is equally likely."""
    features, between_bouts = {}, np.zeros(n_features)
    for pace, records in rows.items():
        values = np.zeros((len(records), len(PACE_FEATURES)))
        fill_features(memory_s, records.view(np.uint8), values)
        in_bout = is_in_bout(records)
        features[pace] = values[in_bout, :n_features]
        bouts = np.cumsum(~in_bout, dtype=np.int64)[in_bout]
        between_bouts += _variance_between(features[pace], bouts) / len(rows)
    scatter = np.mean([np.atleast_2d(np.cov(each.T)) for each in features.values()], axis=0)
    scatter += np.diag(_SHRINKAGE * between_bouts + _DRIFT**2)

    weights, biases = np.zeros((4, len(PACE_FEATURES))), np.full(4, _NEVER)
    for pace, each in features.items():
        k, mean = PACE_NAMES.index(pace), each.mean(axis=0)
        weights[k, :n_features] = np.linalg.solve(scatter, mean)
        biases[k] = -weights[k, :n_features] @ mean / 2
    run_cadence_spm = _run_cadence_spm(features, weights[:, :n_features], biases)
    return LinearPace(tuple(map(tuple, weights)), tuple(biases), memory_s, run_cadence_spm)


def _variance_between(values: Floats, bouts: NDArray[np.integer]) -> Floats:
    _, starts, sizes = np.unique(bouts, return_index=True, return_counts=True)
    means = np.add.reduceat(values, starts) / sizes[:, None]
    return np.average((means - values.mean(axis=0)) ** 2, axis=0, weights=sizes)


def _run_cadence_spm(features: dict[str, Floats], weights: Floats, biases: Floats) -> float:
    """The cadence that best parts walking from running, or 0 if the scores do it as well.

    In a group they do not: one person's brisk walk is as intense as another's gentle jog.
    """
    rows = np.concatenate(list(features.values()))
    is_run = np.concatenate([np.full(len(each), "run" in pace) for pace, each in features.items()])
    n_wrong_by_scores = np.sum((np.argmax(rows @ weights.T + biases, axis=1) >= 2) != is_run)
    n_wrong = np.sum((100 * rows[:, 0] >= _RUN_CADENCES_SPM[:, None]) != is_run, axis=1)
    if n_wrong.min() >= n_wrong_by_scores:
        return 0.0
    return float(np.median(_RUN_CADENCES_SPM[n_wrong == n_wrong.min()]))
