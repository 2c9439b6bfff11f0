"""Prints every figure of docs/accuracy/strides.md: python -m benchmarks.accuracy.mobility

Name any of back, foot, turns, risings and tug to run those parts alone. At the waist, each
recording is scored by a model that was fitted without its wearer, or without its whole source.
"""

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from zlib import crc32

import numpy as np
import pandas as pd

import gaitcore as gc
from benchmarks.accuracy.mobility import fit, scores
from benchmarks.accuracy.mobility.conditions import under
from benchmarks.accuracy.mobility.recordings import (
    Clip,
    Walk,
    at_back,
    free_living,
    trials,
    walks,
)

N_FOLDS = 6
DEVICES = ("25 Hz", "50 Hz", "128 Hz", "biased", "2% lost", "no placement")

Figures = Callable[[pd.DataFrame], dict[str, float]]


def fold_of(subject: str) -> int:
    return crc32(subject.encode()) % N_FOLDS


@cache
def model_without(part: int | str) -> fit.Model:
    """`part` is a fold of people, or a source."""
    people = {*fit.true_strides().subject, *fit.labelled_lifts().subject}
    return fit.fit({part} | {each for each in people if fold_of(each) == part})


def unseen(recording: Walk | Clip, by_source: bool = False) -> gc.Result:
    with fit.using(model_without(recording.source if by_source else fold_of(recording.subject))):
        return recording.analyze()


def show(title: str, rows: dict[str, pd.DataFrame], figures: Figures) -> None:
    table = pd.DataFrame({name: figures(each) for name, each in rows.items()}).T
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format, na_rep='')}", flush=True)


def parts(rows: pd.DataFrame, by: str, prefix: str = "") -> dict[str, pd.DataFrame]:
    return {f"{prefix}{name}": each for name, each in rows.groupby(by)}


def show_worst(rows: pd.DataFrame, figures: Figures) -> None:
    people = pd.DataFrame({name: figures(each) for name, each in rows.groupby("subject")}).T
    for name, values in people.iloc[:, 1:].dropna(axis=1, how="all").items():
        worst = values.idxmin() if name.startswith(("found", "side")) else values.idxmax()
        print(f"  worst person, {name}: {values[worst]:.4g} ({worst})")


def study(
    title: str, score: Callable[[str], pd.DataFrame], conditions: Iterable[str], figures: Figures
) -> pd.DataFrame:
    """Show the first condition by source and at its worst, and the others as wholes."""
    rows = {name: score(name) for name in conditions}
    first = next(iter(rows.values()))
    show(title, parts(first, "source", "of which ") | rows, figures)
    show_worst(first, figures)
    return first


def back() -> None:
    def score(condition: str, by_source: bool = False) -> pd.DataFrame:
        changed = under(condition, at_back())
        return pd.concat(scores.match_strides(each, unseen(each, by_source)) for each in changed)

    conditions = ("as recorded", "no gyroscope", "turned", *DEVICES, "slowed")
    study("Lower back, people left out", score, conditions, scores.stride_figures)
    rows = parts(score("no gyroscope", by_source=True), "source")
    show("Lower back, source left out", rows, scores.stride_figures)
    print("\nA healthy walk's step_time_cv_pct, the median of the walks")
    for condition in conditions[:2]:
        healthy = under(condition, walks("ipol", "lower_back"))
        cvs = pd.DataFrame(scores.step_time_cvs_pct(each, unseen(each)) for each in healthy)
        print(f"  {condition}: {cvs.found.median():.1f}, truly {cvs.true.median():.1f}")


def foot() -> None:
    feet = [walk for source in ("ipol", "gaitmap") for walk in walks(source, "foot")]
    feet = [walk for walk in feet if len(walk.strides)]

    def scorer(chosen: list[Walk]) -> Callable[[str], pd.DataFrame]:
        return lambda condition: pd.concat(
            scores.match_strides(walk, walk.analyze()) for walk in under(condition, chosen)
        )

    conditions = ("turned", "as recorded", *DEVICES, "clipped", "no gyroscope")
    study("Foot; nothing is fitted", scorer(feet), conditions, scores.foot_figures)
    # The stroke contacts come from the feet, so they can judge the shins alone.
    shins = scorer(walks("stroke", "ankle"))
    study("Shin, after a stroke", shins, ("turned", "no gyroscope"), scores.stride_figures)


def turns() -> None:
    places = {"back": at_back(), "pocket": walks("uji_tug", "pocket")}
    for place, chosen in places.items():

        def score(condition: str, chosen: list[Walk] = chosen) -> pd.DataFrame:
            labelled = [walk for walk in chosen if (walk.spans.kind == "turn").any()]
            changed = under(condition, labelled)
            return pd.concat(scores.match_turns(walk, walk.analyze()) for walk in changed)

        conditions = ("turned", *DEVICES, *["slowed"] * (place == "back"))
        study(f"Turns, {place}; nothing is fitted", score, conditions, scores.turn_figures)


def risings() -> None:
    staged, days = list(trials()), list(free_living("lower_back"))

    def score(clips: Iterable[Clip], by_source: bool = False) -> pd.DataFrame:
        return pd.DataFrame(
            row for clip in clips for row in scores.count_transitions(clip, unseen(clip, by_source))
        )

    by_people, by_source = score(staged + days), score(staged + days, by_source=True)
    chairs, rng = [clip for clip in staged if clip.has_chair], np.random.default_rng(1)
    walk_of = {clip.subject: clip for clip in staged if clip.label == "D01"}
    into_walks = [
        replace(clip, xyz=fit.run_into_walk(clip, times_s, walk_of[clip.subject])[0])
        for clip in chairs
        if clip.subject in walk_of and (times_s := fit.chair_times_s(clip))
    ]
    rows = {
        "people left out": by_people,
        **parts(by_people, "source", "of which "),
        **parts(by_source, "source", "source left out: "),
        "chairs, spliced into a walk": score(into_walks),
        "chairs, slowed and biased": score(clip.slowed(1.4, rng) for clip in chairs),
        "chairs, 12.5 Hz": score(clip.at(12.5) for clip in chairs),
        "thigh; nothing is fitted": score(free_living("thigh")),
    }
    show("Transitions at the waist, without a gyroscope", rows, scores.transition_figures)
    show_worst(by_people[by_people.label != "day"], scores.transition_figures)


def tug() -> None:
    def score(condition: str) -> pd.DataFrame:
        return pd.DataFrame(map(scores.match_test, under(condition, walks("uji_tug", "pocket"))))

    conditions = ("as recorded", "with rests", "turned", *DEVICES, "no gyroscope")
    conditions += ("slowed", "half speed", "slowed, no gyroscope")
    study("Up-and-go, pocket; nothing is fitted", score, conditions, scores.test_figures)


if __name__ == "__main__":
    for part in (back, foot, turns, risings, tug):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
