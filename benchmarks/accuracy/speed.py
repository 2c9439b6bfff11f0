"""The error of speed and distance: python -m benchmarks.accuracy.speed"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import resample_poly

import gaitcore as gc
from benchmarks.accuracy.fit_speed import Day, Example, Pair, examples_of, fit, free_days, pairs_of
from benchmarks.accuracy.seconds import print_table
from benchmarks.accuracy.speed_walks import Walk, known_walks
from gaitcore.training.speed import estimate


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


def left_out(
    examples: list[Example], pairs: list[Pair], key: Callable[[Walk], str], walks: list[Walk]
) -> list[Any]:
    """Return for each walk the model fitted without all that share its key."""
    keys = set(map(key, walks))
    models = {k: fit([e for e in examples if key(e.walk) != k], pairs) for k in keys}
    return [models[key(walk)] for walk in walks]


def groups_of(walks: list[Walk]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for i, walk in enumerate(walks):
        if walk.source.startswith("sle") and walk.distance_m > 50:
            groups["SLE, all over 50 m"].append(i)
        if walk.gait == "walk" and walk.site != "foot" and not 0.7 <= walk.speed_m_s <= 1.7:
            groups[f"all {'over 1.7' if walk.speed_m_s > 1 else 'under 0.7'} m/s"].append(i)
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


def print_extrapolation(examples: list[Example], pairs: list[Pair]) -> None:
    """Fit without the fastest or the slowest walks, and score those."""
    rows = []
    for name, least, most, is_scored in (
        ("over 1.7 m/s, fitted up to 1.5", 0, 1.5, lambda speed: speed > 1.7),
        ("under 0.7 m/s, fitted from 0.8", 0.8, 9, lambda speed: speed < 0.7),
    ):
        kept = [e for e in examples if e.walk.gait == "run" or least < e.walk.speed_m_s < most]
        model = fit(kept, pairs)
        for site in ("trunk", "thigh", "wrist"):
            walks = [e.walk for e in examples if (e.walk.gait, e.walk.site) == ("walk", site)]
            walks = [each for each in walks if is_scored(each.speed_m_s)]
            found = [analysed(each, speed_model=model).by_second_m_s for each in walks]
            errors = 100 * (np.divide(found, [each.speed_m_s for each in walks]) - 1)
            rows.append([name, site, len(walks), np.nanmean(abs(errors)), np.nanmean(errors)])
    print_table("Beyond the fitted speeds", ["walks", "site", "n", "error, %", "bias, %"], rows)


def print_agreement(examples: list[Example], pairs: list[Pair], days: list[Day]) -> None:
    """Free living has no known distance, but two sensors on one person should agree."""
    rows = []
    for left_out in ("subject", "source"):
        ratios = defaultdict(list)
        for day in days:
            key = getattr(day, left_out)
            model = fit(examples, [each for each in pairs if getattr(each.day, left_out) != key])
            worn = (day.back, "trunk"), (day.thigh, "thigh")
            back_m, thigh_m = (estimate(x, model, None, at).distance_m.sum() for x, at in worn)
            ratios[day.source].append(thigh_m / back_m)
        for source, each in ratios.items():
            centiles = (f"{q:.2f}" for q in np.percentile(each, [50, 0, 100]))
            n_near = np.count_nonzero(abs(np.subtract(each, 1)) <= 0.1)
            rows.append([source, left_out, *centiles, f"{n_near} of {len(each)}"])
    header = ["", "left out", "median", "least", "most", "within 10%"]
    print_table("The thigh's distance over the back's", header, rows)


def main() -> None:
    walks, days = [*known_walks()], [*free_days()]
    examples, pairs = examples_of(walks), [*pairs_of(days)]
    by_person = left_out(examples, pairs, lambda walk: walk.person, walks)
    by_source = left_out(examples, pairs, lambda walk: walk.source, walks)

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
    print_extrapolation(examples, pairs)
    print_agreement(examples, pairs, days)


if __name__ == "__main__":
    main()
