"""Sums over spans of seconds. Minutes add up to days, and days to the summary."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.energy.units import INTENSITIES, kcal_from_met
from gaitcore.terrain import TERRAINS
from gaitcore_c import records

Columns = dict[str, NDArray[Any]]

POSTURES = records.POSTURES[1:]
PACES = records.PACES[1:]
# The seconds' label columns hold indices into these; 0 is "none".
LABELS = {
    "posture": records.POSTURES,
    "pace": records.PACES,
    "intensity": ("", *INTENSITIES),
    "terrain": ("", *TERRAINS),
}
MEANS = ("isvm", "enmo_mg", "mad_mg", "met")


def sum_seconds(seconds: Columns, starts: NDArray[np.intp], duration_s: float) -> Columns:
    """Return float64 sums over the spans of rows that begin at `starts`.

    Means are kept as a weighted sum, and its weight as ``<name>_s``, so that they can be added.
    """
    sizes = np.diff(starts, append=len(seconds["time_s"]))
    span_of_row = np.repeat(np.arange(len(starts)), sizes)
    measured_s = seconds["measured_s"]
    wear_s = measured_s * seconds["wear"]

    def total(values: NDArray[Any]) -> NDArray[np.float64]:
        sums: NDArray[np.float64] = np.add.reduceat(values, starts, dtype=np.float64)
        return sums

    sums: Columns = {
        "duration_s": np.diff(starts, append=duration_s).astype(np.float64),
        "measured_s": total(measured_s),
        "idle_s": total(seconds["idle_s"]),
        "wear_s": total(wear_s),
        "sound_wear_s": total(wear_s * ~seconds["clipped"]),
        "steps": total(seconds["steps"]),
        **{f"counts_{a}": total(np.fmax(seconds[f"counts_{a}"], 0)) for a in "xyz"},
    }
    for name in MEANS:
        # None of these is ever negative, so fmax turns only NaN into 0.
        sums[name] = total(np.fmax(seconds[name] * wear_s, 0))
        sums[f"{name}_s"] = total(wear_s * ~np.isnan(seconds[name]))
    for column, names in LABELS.items():
        if column not in seconds:
            continue
        cells = span_of_row * len(names) + seconds[column]
        by_label = np.bincount(cells, wear_s, len(starts) * len(names)).reshape(-1, len(names))
        sums.update({f"{name}_s": by_label[:, code] for code, name in enumerate(names) if name})
    return sums


def sum_spans(sums: Columns, starts: NDArray[np.intp]) -> Columns:
    return {name: np.add.reduceat(values, starts) for name, values in sums.items()}


def sum_all(sums: Columns) -> Columns:
    return {name: values.sum(keepdims=True) for name, values in sums.items()}


def figures(sums: Columns, weight_kg: float | None) -> Columns:
    """Return what minutes, days and the summary all report; NaN where it is not known."""
    is_measured, has_met = sums["measured_s"] > 0, sums["met_s"] > 0
    with np.errstate(invalid="ignore"):
        means = {name: sums[name] / sums[f"{name}_s"] for name in MEANS}
    kcal = np.full(len(has_met), np.nan)
    if weight_kg is not None:
        kcal[has_met] = kcal_from_met(sums["met"][has_met], weight_kg, 1.0)
    bands = {
        f"{name}_min": np.where(has_met, sums[f"{name}_s"] / 60, np.nan) for name in INTENSITIES
    }
    return {
        "duration_s": sums["duration_s"],
        "measured_s": sums["measured_s"],
        "wear_s": sums["wear_s"],
        "steps": np.where(is_measured, sums["steps"], np.nan),
        **means,
        "kcal": kcal,
        **bands,
        "mvpa_min": bands["moderate_min"] + bands["vigorous_min"],
    }


def time_in(sums: Columns, names: Sequence[str], is_known: NDArray[np.bool_]) -> Columns:
    return {f"{name}_s": np.where(is_known, sums[f"{name}_s"], np.nan) for name in names}


def commonest(sums: Columns, names: Sequence[str]) -> NDArray[np.intp]:
    """Return each span's commonest label, counted from 1; 0 if it has none."""
    times_s = [np.zeros_like(sums["wear_s"]), *(sums[f"{name}_s"] for name in names)]
    codes: NDArray[np.intp] = np.argmax(times_s, axis=0)
    return codes
