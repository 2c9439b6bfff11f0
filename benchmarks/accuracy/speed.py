"""The error of speed and distance: python -m benchmarks.accuracy.speed"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import resample_poly

import gaitcore as gc
from benchmarks.accuracy.fit_speed import Example, examples_of, fit
from benchmarks.accuracy.seconds import print_table
from benchmarks.accuracy.speed_walks import Walk, known_walks
from benchmarks.datasets import long_recordings, read_index, step_recording

IPOL_DISTANCE_M = 20


class Found(NamedTuple):
    """NaN where no step was counted."""

    by_second_m_s: float
    by_bout_m_s: float
    distance_m: float


def analysed(walk: Walk, **options: Any) -> Found:
    options = {"placement": walk.placement, "height_m": walk.height_m, **options}
    result = gc.analyze(walk.trial.xyz, walk.trial.rate_hz, **options)
    time_s, speed_m_s, distance_m = (
        result.seconds[name].to_numpy() for name in ("time_s", "speed_m_s", "distance_m")
    )
    speed_m_s = speed_m_s[walk.covers(time_s) & np.isfinite(speed_m_s)]
    start_s, duration_s, bout_m_s = (
        result.bouts[name].to_numpy() for name in ("time_s", "duration_s", "speed_m_s")
    )
    shared_s = np.minimum(start_s + duration_s, walk.stop_s) - np.maximum(start_s, walk.start_s)
    inside = (np.minimum(time_s + 1, walk.stop_s) - np.maximum(time_s, walk.start_s)).clip(0)
    return Found(
        speed_m_s.mean() if len(speed_m_s) else np.nan,
        np.average(bout_m_s, weights=shared_s.clip(0)) if (shared_s > 0).any() else np.nan,
        np.nansum(distance_m * inside),
    )


def left_out(examples: list[Example], key: Callable[[Walk], str], walks: list[Walk]) -> list[Any]:
    """Return for each walk the model fitted without all that share its key."""
    models = {k: fit([e for e in examples if key(e.walk) != k]) for k in set(map(key, walks))}
    return [models[key(walk)] for walk in walks]


def groups_of(walks: list[Walk]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for i, walk in enumerate(walks):
        if walk.source.startswith("sle") and walk.distance_m > 50:
            groups["SLE, all over 50 m"].append(i)
        groups[f"{walk.group}, {'all' if walk.group.endswith('15 m') else walk.site}"].append(i)
    return dict(sorted(groups.items()))


def percent(found: Iterable[float], true: Iterable[float]) -> float:
    return float(100 * np.nanmean(abs(np.divide(list(found), list(true)) - 1)))


def print_errors(walks: list[Walk], found: list[Found]) -> None:
    rows = []
    for name, members in groups_of(walks).items():
        by_second, by_bout, distance_m = np.array([found[i] for i in members]).T
        true = np.array([walks[i].speed_m_s for i in members])
        rows.append(
            [
                name,
                len({walks[i].person for i in members}),
                f"{np.isfinite(by_bout).sum()} of {len(members)}",
                percent(by_bout, true),
                f"{np.nanmean(abs(by_bout - true)):.3f}",
                f"{np.nanmean(by_bout - true):+.2f}",
                f"{np.nanmean(abs(by_second - true)):.3f}",
                percent(distance_m, (walks[i].distance_m for i in members)),
            ]
        )
    header = ["", "people", "walks with a speed", "%", "m/s", "bias", "by second", "distance, %"]
    print_table("Mean absolute error of the bouts' speed, with the person left out", header, rows)


def thinned(walk: Walk) -> Walk:
    xyz = resample_poly(walk.trial.xyz, 1, round(walk.trial.rate_hz / 12.5), padtype="line")
    rate_hz = walk.trial.rate_hz / round(walk.trial.rate_hz / 12.5)
    return replace(walk, trial=replace(walk.trial, xyz=xyz, rate_hz=rate_hz))


def print_variants(walks: list[Walk], runs: dict[str, list[Found]]) -> None:
    rows = [
        [name]
        + [
            percent((run[i].by_bout_m_s for i in members), (walks[i].speed_m_s for i in members))
            for run in runs.values()
        ]
        for name, members in groups_of(walks).items()
    ]
    print_table("The same error in %, with less to go on", ["", *runs], rows)


def print_calibrated(walks: list[Walk]) -> None:
    """Calibrate on each person's 108 m at the normal pace, and score their other long walks."""
    long = [each for each in walks if each.group == "sle_paths 108 m"]
    pairs = defaultdict(list)
    for known in (each for each in long if each.trial.row["array"].endswith("normal")):
        model = gc.fit_speed(known.seconds, known.distance_m, placement=known.placement)
        for walk in long:
            if walk.person == known.person and walk is not known:
                name = "the same site" if walk.site == known.site else "another site"
                pairs[name].append((analysed(walk, speed_model=model).by_bout_m_s, walk.speed_m_s))
    rows = [[name, len(each), percent(*zip(*each, strict=True))] for name, each in pairs.items()]
    print_table("After calibration on one walk", ["other walks at", "pairs", "error, %"], rows)


def print_ipol() -> None:
    distances_m = defaultdict(list)
    for row in read_index("steps"):
        if row["source"] == "ipol":
            time_s, xyz = step_recording(row["name"])
            placement = "ankle" if row["placement"] == "foot" else "waist"
            summary = gc.analyze(xyz, time_s=time_s, placement=placement).summary
            distances_m[row["placement"]].append(summary["distance_m"])
    rows = [
        [name, len(each), float(np.mean(each)), percent(each, [IPOL_DISTANCE_M])]
        for name, each in distances_m.items()
    ]
    print_table("ipol, 10 m and back: never fitted to", ["", "walks", "mean, m", "error, %"], rows)


def print_agreement() -> None:
    """Free living has no known distance, but two sensors on one person should agree."""
    rows = []
    for source in ("harth", "har70"):
        back_m, thigh_m = (
            np.array(
                [
                    gc.analyze(xyz, rate_hz, placement=placement).summary["distance_m"]
                    for _, xyz, rate_hz in long_recordings(source, name)
                ]
            )
            for name, placement in (("lower_back", "waist"), ("thigh", "thigh"))
        )
        rows.append([source, *(f"{q:.2f}" for q in np.percentile(thigh_m / back_m, [50, 0, 100]))])
    print_table("The thigh's distance over the back's", ["", "median", "least", "most"], rows)


def main() -> None:
    walks = list(known_walks())
    examples = examples_of(walks)
    by_person = left_out(examples, lambda walk: walk.person, walks)
    by_source = left_out(examples, lambda walk: walk.source, walks)

    def run(some: Iterable[Walk], models: list[Any], **options: Any) -> list[Found]:
        return [analysed(w, speed_model=m, **options) for w, m in zip(some, models, strict=True)]

    print_errors(walks, run(walks, by_person))
    runs = {
        "no height": run(walks, by_person, height_m=None),
        "no placement": run(walks, by_person, placement=None),
        "at 12.5 Hz": run(map(thinned, walks), by_person),
        "source left out": run(walks, by_source),
    }
    print_variants(walks, runs)
    print_calibrated(walks)
    print_ipol()
    print_agreement()


if __name__ == "__main__":
    main()
