"""Pace per second: python -m benchmarks.accuracy.pace [--write]

With --write it first refits the shipped models, on all of SisFall's D01 to D04.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import print_table, trials
from gaitcore.activity import pace
from gaitcore.analysis import measure
from gaitcore.pipeline.labelling import label_settings, relabel
from gaitcore.pipeline.outcomes import Options
from gaitcore_c.records import SECOND

SISFALL_PACES = dict(zip(("D01", "D02", "D03", "D04"), pace.PACE_NAMES, strict=True))
PERSONAL_S = 30
SPLICE_S = 15
IS_RUNNING = {
    "dsa": {"a09": False, "a10": False, "a12": True},
    "selfback": {"walk_slow": False, "walk_mod": False, "walk_fast": False, "jogging": True},
}
PLACEMENTS = {"torso": "chest", "right_arm": "wrist", "right_leg": "thigh"}

People = dict[str, dict[str, np.ndarray]]
"""Each person's SECOND records for each pace."""


def load_people() -> People:
    people: People = {}
    for each in trials("sisfall", lambda row: row["label"] in SISFALL_PACES):
        seconds = measure(each.xyz, each.rate_hz, placement="waist").seconds
        people.setdefault(each.subject, {})[SISFALL_PACES[each.label]] = seconds
    return people


def fit_group(people: People, method: str, without: str = "") -> pace.PaceModel:
    examples = {
        name: [own[name] for subject, own in people.items() if subject != without and name in own]
        for name in pace.PACE_NAMES
    }
    return gc.fit_pace(examples, method)


def score(
    people: People, model_for: Callable[[str], pace.PaceModel], skip_s: int = 0
) -> list[float]:
    """Percent right of four paces, and of walk or run. A second without a pace is wrong."""
    truth, found = [], []
    for subject, own in people.items():
        labelling = label_settings(
            Options.checked(placement="waist", pace_model=model_for(subject))
        )
        for name, seconds in own.items():
            found.append(relabel(seconds[skip_s:], labelling)["pace"])
            truth.append(np.full(len(found[-1]), pace.PACE_NAMES.index(name) + 1))
    true, given = np.concatenate(truth), np.concatenate(found)
    same_gait = (given > 0) & ((given > 2) == (true > 2))
    return [100 * float(each.mean()) for each in (given == true, same_gait, given == 0)]


def fit_person(people: People, subject: str, method: str) -> pace.PaceModel:
    try:
        return gc.fit_pace({k: rows[:PERSONAL_S] for k, rows in people[subject].items()}, method)
    except gc.InputError:
        # The fuzzy classifier needs all four paces, with ISVM rising from each to the next.
        return fit_group(people, method, without=subject)


def while_changing(people: People, method: str) -> float:
    """Percent right when each person's unfitted seconds are spliced into a new pace every 15 s."""
    order = np.array([0, 1, 2, 3, 1, 3, 2, 0, 2, 1, 0])
    right = []
    for subject, own in people.items():
        if len(own) == len(pace.PACE_NAMES):
            starts = PERSONAL_S + SPLICE_S * (np.arange(len(order)) % 4)
            pieces = [
                own[pace.PACE_NAMES[k]][i : i + SPLICE_S]
                for k, i in zip(order, starts, strict=True)
            ]
            labelling = label_settings(
                Options.checked(pace_model=fit_person(people, subject, method))
            )
            found = relabel(np.concatenate(pieces, dtype=SECOND), labelling)["pace"]
            right.append(found == np.repeat(order + 1, SPLICE_S))
    return 100 * float(np.mean(right))


def other_devices() -> None:
    right: dict[tuple[str, str], list[list[np.ndarray]]] = {}
    for dataset, is_running in IS_RUNNING.items():
        for each in trials(dataset):
            site = each.row["placement"]
            if each.label not in is_running or site.startswith("left"):
                continue
            placement = PLACEMENTS.get(site, site)
            runs = [{"placement": placement}, {}, {"pace_model": "fuzzy_b"}]
            codes = [measure(each.xyz, each.rate_hz, **run).seconds["pace"] for run in runs]
            right.setdefault((dataset, placement), []).append(
                [(code > 0) & ((code > 2) == is_running[each.label]) for code in codes]
            )
    print_table(
        "Walk or run on other people and devices, %",
        ["data", "sensor", "with the placement", "without", "published table"],
        [[*key, *map(float, 100 * np.hstack(rows).mean(axis=1))] for key, rows in right.items()],
    )


def main() -> None:
    people = load_people()
    if "--write" in sys.argv:
        for method in ("linear", "cadence"):
            fit_group(people, method).save(Path(pace.__file__).with_name(f"pace_{method}.json"))
        print("Wrote the models. Run again without --write to score them.")
        return
    rows: list[list[object]] = []
    for membership in "AB":
        published = gc.FuzzyPace(membership=membership)
        rows.append(
            [
                f"`{published.name}`",
                "the published table",
                *score(people, lambda _, model=published: model),
            ]
        )
    for method in ("fuzzy_a", "fuzzy_b", "cadence", "linear"):
        group = score(people, lambda subject, method=method: fit_group(people, method, subject))
        rows.append([f"`{method}`", "the other 25 people", *group])
    for method in ("fuzzy_a", "fuzzy_b", "cadence", "linear"):
        own = score(
            people, lambda subject, method=method: fit_person(people, subject, method), PERSONAL_S
        )
        rows.append([f"`{method}`", f"the person's first {PERSONAL_S} s", *own])
    header = ["model", "fitted to", "four paces, %", "walk or run, %", "no pace, %"]
    print_table("SisFall D01 to D04", header, rows)
    methods = ["linear", "fuzzy_b"]
    shares = [while_changing(people, method) for method in methods]
    print_table(f"Fitted to the person, with a new pace every {SPLICE_S} s, %", methods, [shares])
    other_devices()


if __name__ == "__main__":
    main()
