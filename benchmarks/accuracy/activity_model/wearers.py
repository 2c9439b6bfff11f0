"""Runs the engine over the recordings, as they are and as other people and devices might give."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from zlib import crc32

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.activity_model.network import distinct
from benchmarks.accuracy.activity_model.recordings import TRUTHS, Recording
from gaitcore.activity.networks import Networks
from gaitcore.analysis import measure
from gaitcore.pipeline.feeding import RecordLog
from gaitcore.pipeline.hindsight import Settled, settle
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import Plan, plan_analysis

N_FOLDS = 5
_SLOW_RATES_HZ = (10, 12.5, 12.5, 12.5, 20, 25)
_ROAD_G = {"trunk": 0.2, "wrist": 0.6}


@dataclass(frozen=True)
class Measured:
    recording: Recording
    seconds: np.ndarray
    """SECOND records, one for each of the recording's `truth`."""


def measured(recording: Recording) -> Measured:
    seconds = measure(recording.xyz, recording.rate_hz).seconds
    kept = seconds["time_s"].astype(int)
    truth, free_living = recording.truth[kept], recording.free_living[kept]
    return Measured(replace(recording, truth=truth, free_living=free_living), seconds)


def sampled(xyz: np.ndarray, rate_hz: float, new_hz: float) -> np.ndarray:
    """Take samples at another rate with no filter, as cheap loggers do."""
    at = np.arange(0, len(xyz) - 1, rate_hz / new_hz)
    before, share = at.astype(int), np.float32(at % 1)[:, None]
    return xyz[before] * (1 - share) + xyz[before + 1] * share


def varied(recording: Recording, rng: np.random.Generator) -> Recording:
    """The same movement at another tempo and size, on a sensor that is turned and has faults."""
    tempo, rate_hz = np.exp(rng.uniform(-0.2, 0.2)), recording.rate_hz
    xyz, slow_hz, choice = recording.xyz, rng.choice(_SLOW_RATES_HZ) / tempo, rng.random()
    if rate_hz > 1.5 * slow_hz and choice < 0.7:
        if choice < 0.25:
            xyz = uniform_filter1d(xyz, round(rate_hz / slow_hz), axis=0)
        xyz, rate_hz = sampled(xyz, rate_hz, slow_hz), slow_hz
    gravity = uniform_filter1d(xyz, round(2 * rate_hz), axis=0)
    xyz = gravity + (xyz - gravity) * np.float32(tempo * np.exp(rng.uniform(-0.25, 0.25)))
    xyz = xyz @ np.float32(Rotation.random(None, rng).as_matrix())
    xyz = xyz * np.float32(rng.normal(1, 0.015, 3) + rng.normal(0, 0.02))
    xyz += np.float32(rng.normal(0, 0.04, 3))
    xyz += np.float32(rng.uniform(0, 0.012)) * rng.standard_normal(xyz.shape, np.float32)
    is_riding = np.isin(recording.truth, [TRUTHS.index("cycle"), TRUTHS.index("coast")])
    if rng.random() < 0.4 and is_riding.any():
        # Most rides were recorded indoors, and a road shakes the rider.
        at = (np.arange(len(xyz)) / rate_hz).astype(int)
        roughness = np.exp(3 * uniform_filter1d(rng.normal(0, 0.4, len(is_riding)), 9))
        size_g = rng.uniform(0.45, 1) * _ROAD_G.get(recording.site, 0.4) * roughness * is_riding
        shaking = rng.standard_normal(xyz.shape) * size_g[at, None] * rng.uniform(0.6, 1, 3)
        xyz += shaking - uniform_filter1d(shaking, max(3, round(rate_hz / 5)), axis=0)
    if rng.random() < 0.2:
        xyz = xyz.clip(-2, 2)
    was = (np.arange(0.5, len(recording.truth) / tempo + 2) * tempo).astype(int)
    was = was.clip(max=len(recording.truth) - 1)
    return replace(
        recording,
        xyz=xyz,
        rate_hz=float(rate_hz * tempo),
        truth=recording.truth[was],
        free_living=recording.free_living[was],
    )


def by_wearer(every: Iterable[Measured]) -> list[list[Measured]]:
    """Gather the recordings of each person at each placement."""
    groups = defaultdict(list)
    for each in every:
        groups[each.recording.subject, each.recording.placement].append(each)
    return list(groups.values())


def fold_of(subject: str) -> str:
    return str(crc32(subject.encode()) % N_FOLDS)


def splits(
    subjects: np.ndarray, sources: np.ndarray, left_out: str
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each fold of people, or each source, with the samples to fit on without it."""
    names, codes = distinct(subjects)
    keys = sources if left_out == "source" else np.array([*map(fold_of, names)])[codes]
    for key in distinct(keys)[0]:
        yield str(key), keys != key


def split_of(recording: Recording, left_out: str) -> str:
    return recording.source if left_out == "source" else fold_of(recording.subject)


def in_hindsight(seconds: np.ndarray, networks: Networks, placement: str | None) -> Settled:
    """Label a copy of these rows as `analyze` would, but with other networks."""
    plan = _plan(placement)
    plan = replace(plan, labelling=replace(plan.labelling, networks=networks))
    return settle(plan, RecordLog().records()._replace(seconds=seconds.copy()))


@cache
def _plan(placement: str | None) -> Plan:
    return plan_analysis(50, Options.checked(placement=placement))
