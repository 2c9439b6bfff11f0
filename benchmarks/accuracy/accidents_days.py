"""The days that accidents are done to: those of compose.py, and the same plan with other people."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

import gaitcore as gc
from benchmarks.accuracy.whole_days import recordings
from benchmarks.datasets import DATA, read_index

N_WRISTS = 4
# When four of zio's nights begin, by its posture; and its axes as those of harth's sensors.
_ZIO_NIGHTS_H = (11.4, 156.0, 204.1, 227.8)
_AS_HARTH = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


def recipes(name: str) -> ModuleType:
    """Import compose.py or faults.py from where it lies."""
    read_index("days/composed", "ggir_days.csv")  # stops, with the reason, if there are no data
    with patch.object(sys, "path", [str(DATA / "days" / "composed"), *sys.path]):
        return import_module(name)


@dataclass
class Days:
    name: str
    placement: str
    xyz: np.ndarray
    walk: np.ndarray | None = None
    """A walk at this site, at 20 Hz, if the recipes' own is from another."""
    nights_h: list[tuple[float, float]] = field(default_factory=lambda: recipes("compose").NIGHTS_H)
    _clean: dict[str, gc.Result] = field(default_factory=dict)

    def analyze(self, xyz: np.ndarray, **options: object) -> gc.Result:
        plan = recipes("compose")
        options = {"start": plan.START} | options | {"placement": self.placement}
        return gc.analyze(xyz, plan.RATE_HZ, **options)

    def clean(self, sleep_method: str = "auto") -> gc.Result:
        if sleep_method not in self._clean:
            self._clean[sleep_method] = self.analyze(self.xyz, sleep_method=sleep_method)
        return self._clean[sleep_method]

    def with_accident(self, name: str, seed: int) -> Any:
        walks = _wrist_walks() if self.walk is None else [(None, self.walk)]
        with patch.multiple(recipes("faults"), NIGHTS_H=self.nights_h, pieces=lambda *_: walks):
            return recipes("faults").FAULTS[name](self.xyz, DATA, seed)


@cache
def _wrist_walks() -> list:
    folder = DATA / "activity" / "wisdm_watch"
    return list(recipes("compose").pieces(folder, lambda r: r.label == "walk" and r.rate_hz == 20))


def at_the_wrist(number: int) -> Days:
    """Number 0 is compose.py's own. Each other has the next four nights, and other waking hours."""
    plan = recipes("compose")
    pieces = plan.pieces

    def rotated(folder: object, keep: object) -> list:
        found = list(pieces(folder, keep))
        first = 4 * number % len(found)
        return found[first:] + found[:first]

    with patch.object(plan, "pieces", rotated):
        return Days(f"wrist {number}", "wrist", plan.compose(DATA))


def single_nights() -> Iterator[Days]:
    """Every night from the clinic, treated as compose.py does, between a few waking hours."""
    plan, rng = recipes("compose"), np.random.default_rng(0)
    per_h = 3600 * plan.RATE_HZ
    awake = plan.compose(DATA)[: 11 * per_h].copy()
    for i, worn in enumerate(recordings("ichi14")):
        night = resample_poly(worn.xyz, 3, 10, axis=0, padtype="line")[per_h // 2 :][: 8 * per_h]
        night /= uniform_filter1d(np.linalg.norm(night, axis=1), 10 * plan.RATE_HZ)[:, None]
        night += 0.004 * rng.standard_normal(night.shape, np.float32)
        around = awake[i * per_h // 5 :][: 4 * per_h]
        xyz = np.vstack([around[: 2 * per_h], night, around[2 * per_h :]], dtype=np.float32)
        yield Days(f"night {i}", "wrist", xyz, nights_h=[(2, len(night) / per_h)])


def on_the_body(dataset: str, placement: str) -> Days:
    """One person's real waking hour, over and over, and the nights of another's chest patch."""
    plan = recipes("compose")
    worn = next(each for each in recordings(dataset) if each.placement == placement)
    awake = resample_poly(worn.xyz, plan.RATE_HZ, round(worn.rate_hz), axis=0, padtype="line")
    per_h = 3600 * plan.RATE_HZ
    xyz = np.resize(awake, (plan.HOURS * per_h, 3))
    patch_worn, rng = next(recordings("zio")), np.random.default_rng(0)
    for (at_h, length_h), from_h in zip(plan.NIGHTS_H, _ZIO_NIGHTS_H, strict=True):
        at = (from_h + np.arange(round(length_h * per_h)) / per_h) * 3600 * patch_worn.rate_hz
        rows = np.arange(len(patch_worn.xyz))
        night = np.column_stack([np.interp(at, rows, axis) for axis in patch_worn.xyz.T])
        night /= np.linalg.norm(night, axis=1, keepdims=True)
        night = night @ _AS_HARTH + rng.normal(0, 0.004, night.shape)
        xyz[round(at_h * per_h) :][: len(night)] = night
    cadence_spm = gc.analyze(awake, plan.RATE_HZ).seconds["cadence_spm"].to_numpy()
    first_s = np.convolve(cadence_spm > 0, np.ones(60), "valid").argmax()
    walk = resample_poly(awake[first_s * plan.RATE_HZ :][: 60 * plan.RATE_HZ], 2, 3, padtype="line")
    site = placement.replace("lower_back", "waist")
    return Days(f"{dataset} {placement}", site, xyz.astype(np.float32), walk)


def all_days() -> Iterator[Days]:
    yield from map(at_the_wrist, range(N_WRISTS))
    for placement in ("lower_back", "thigh"):
        yield from (on_the_body(dataset, placement) for dataset in ("harth", "har70"))
