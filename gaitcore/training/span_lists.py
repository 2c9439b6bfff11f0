"""Reads the lists of labelled stretches that pace, speed and energy models are fitted to."""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity.pace import PACE_NAMES
from gaitcore.analysis import measure as run_engine
from gaitcore.energy.measures import MEASURES, energy_measure
from gaitcore.energy.units import KCAL_PER_KG_MIN_PER_MET, VO2_PER_MET
from gaitcore.errors import InputError
from gaitcore.io import open_source, parse_number, read_text_table
from gaitcore.schema.wearer import check_weight
from gaitcore.utils.checks import check_choice

Row = dict[str, str]
Parsed = TypeVar("Parsed")

_KCAL_PER_MIN_PER_WATT = 60 / 4184
# Each energy column's factor to MET; the second group also needs dividing by the weight.
_PER_KG = {"met": 1.0, "vo2": 1 / VO2_PER_MET, "vo2_ml_kg_min": 1 / VO2_PER_MET}
_WHOLE_BODY = {
    "kcal_per_min": 1 / KCAL_PER_KG_MIN_PER_MET,
    "kcal_min": 1 / KCAL_PER_KG_MIN_PER_MET,
    "kcal/min": 1 / KCAL_PER_KG_MIN_PER_MET,
    "watts": _KCAL_PER_MIN_PER_WATT / KCAL_PER_KG_MIN_PER_MET,
}


class EnergyPoint(NamedTuple):
    x: float
    met: float
    subject: str


class SpanList:
    """A CSV whose rows name a `file`, relative to it, and optionally `start_s` and `end_s`."""

    def __init__(self, path: Path, placement: str | None, read_options: Mapping[str, Any]) -> None:
        self.path, self._placement, self._read_options = path, placement, read_options
        self.warnings: list[str] = []
        self.inputs = {path.resolve()}
        self._seconds: dict[Path, NDArray[np.void]] = {}
        self._lacks_gravity: set[Path] = set()

    def pace_examples(self) -> dict[str, list[NDArray[np.void]]]:
        """Return the argument of `fit_pace`."""
        examples: dict[str, list[NDArray[np.void]]] = {}
        for pace, seconds in self._parse(["file", "pace"], self._pace_example):
            examples.setdefault(pace, []).append(seconds)
        return examples

    def known_walks(self, distance_m: float | None) -> list[tuple[NDArray[np.void], float]]:
        """Return the seconds and the distance of each walk. With `distance_m`, the path is one."""
        if distance_m is not None:
            return [(self._span({"file": self.path.name}, needs_gravity=False), distance_m)]
        if self.path.is_file() and not _is_list_of_walks(self.path):
            raise InputError(
                f"{self.path} is no list with the columns file and distance_m. If it is a "
                "recording, say how far the wearer went with --distance."
            )
        return self._parse(
            ["file", "distance_m"],
            lambda row: (
                self._span(row, needs_gravity=False, margin_s=0.5),
                parse_number(row["distance_m"], "distance_m"),
            ),
        )

    def energy_points(self, measure: str, weight_kg: float | None) -> list[EnergyPoint]:
        """Return one point per row. `weight_kg` serves the rows that have none."""
        return self._parse(
            [],
            lambda row: EnergyPoint(
                met=_met(row, weight_kg),
                x=self._movement(row, measure),
                subject=row.get("subject", "").casefold(),
            ),
        )

    def _parse(self, required: list[str], parse: Callable[[Row], Parsed]) -> list[Parsed]:
        parsed = []
        for number, row in enumerate(read_text_table(self.path, required), 1):
            try:
                parsed.append(parse(row))
            except InputError as error:
                raise InputError(f"{self.path}, entry {number}: {error}") from None
        return parsed

    def _pace_example(self, row: Row) -> tuple[str, NDArray[np.void]]:
        pace = check_choice(re.sub(r"[\s-]+", "_", row["pace"].lower()), "pace", PACE_NAMES)
        return pace, self._span(row, needs_gravity=True)

    def _movement(self, row: Row, measure: str) -> float:
        if row.get(measure):
            return parse_number(row[measure], measure)
        if row.get("file"):
            span = self._span(row, MEASURES[measure].needs_gravity)
            return float(np.nanmean(energy_measure(span, measure)))
        statistics = {
            f"svm_{name}": parse_number(text, name)
            for name in ("mean_g", "sd_g")
            if (text := row.get(f"svm_{name}") or row.get(f"vm_{name}"))
        }
        if not statistics or MEASURES[measure].columns != tuple(statistics):
            raise InputError(f"it has no movement: fill in a column named file or {measure}")
        return energy_measure(statistics, measure).item()

    def _span(self, row: Row, needs_gravity: bool, margin_s: float = 0) -> NDArray[np.void]:
        """Return the row's seconds: those that reach at most `margin_s` beyond its stretch."""
        if not row["file"]:
            raise InputError("it names no recording: fill in the column file")
        # A list made on Windows may part folders with backslashes.
        file = self.path.parent / row["file"].replace("\\", "/")
        start_s = parse_number(row.get("start_s") or "0", "start_s")
        end_s = parse_number(row["end_s"], "end_s") if row.get("end_s") else math.inf
        if file not in self._seconds:
            source = open_source(file, **self._read_options)
            self._seconds[file] = run_engine(source, placement=self._placement).seconds
            self.inputs.add(file.resolve())
            self.warnings += [f"{file.name}: {text}" for text in source.warnings]
            if not source.has_gravity:
                self._lacks_gravity.add(file)
        if needs_gravity and file in self._lacks_gravity:
            raise InputError(f"this model needs a signal with gravity, and {file.name} has none")
        seconds = self._seconds[file]
        time_s = seconds["time_s"]
        span = seconds[(time_s + margin_s >= start_s) & (time_s + 1 - margin_s <= end_s)]
        if not span["measured_s"].any():
            raise InputError(
                f"{file.name} lasts {len(seconds)} s, and has no samples from {start_s:g} to "
                f"{end_s:g} s: give start_s and end_s in seconds from its first sample"
            )
        return span

    def model_path(self, out: Path, default_name: str) -> Path:
        """Return where `--out` means the model to go, with its folder made."""
        path = out / default_name if out.is_dir() else out
        if path.resolve() in self.inputs:
            raise InputError(f"the model would overwrite {path}: give --out another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        return path


def _met(row: Row, weight_kg: float | None) -> float:
    name = next((name for name in (*_PER_KG, *_WHOLE_BODY) if row.get(name)), None)
    if name is None:
        raise InputError("it has no energy: fill in a column named met, vo2, kcal_per_min or watts")
    value = parse_number(row[name], name)
    if name in _PER_KG:
        return value * _PER_KG[name]
    if text := row.get("weight_kg") or row.get("weight"):
        weight_kg = parse_number(text, "weight_kg")
    if weight_kg is None:
        raise InputError(
            f"{name} needs a weight: fill in a column named weight_kg, or give --weight"
        )
    return value * _WHOLE_BODY[name] / check_weight(weight_kg)


def _is_list_of_walks(path: Path) -> bool:
    """Look at the start alone, for a recording may be large. Dropping zeros reads UTF-16."""
    with open(path, "rb") as file:
        return b"distance" in file.read(4096).replace(b"\0", b"").lower()
