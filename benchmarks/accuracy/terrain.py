"""Terrain on people left out of the fitting: ``python -m benchmarks.accuracy.terrain``.

Each recording goes through `classify_terrain`, and a window that gets no terrain counts as wrong.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.terrain_walks import Trial, trials
from benchmarks.datasets import activity_recording, read_index
from gaitcore.signal import resample
from gaitcore.terrain import TerrainModel, classify_terrain
from gaitcore.training.terrain import LabelledWalk, fit_terrain

N_FOLDS = 6
TERRAINS = ("level", "stairs_up", "stairs_down", "slope_up")
RNG = np.random.default_rng(0)

Confusions = Counter[tuple[str, str | None]]


def turned(walk: LabelledWalk) -> LabelledWalk:
    arm, leg = (Rotation.from_quat(RNG.normal(size=4)).apply(xyz) for xyz in walk[:2])
    return walk._replace(arm=arm, leg=leg)


def at_20_hz(walk: LabelledWalk) -> LabelledWalk:
    limbs = (np.where(np.any(xyz, axis=1, keepdims=True), xyz, np.nan) for xyz in walk[:2])
    arm, leg = (resample(xyz, walk.rate_hz, 20) for xyz in limbs)
    return walk._replace(arm=arm, leg=leg, rate_hz=20)


def swapped(walk: LabelledWalk) -> LabelledWalk:
    return walk._replace(arm=walk.leg, leg=walk.arm)


def unchanged(walk: LabelledWalk) -> LabelledWalk:
    return walk


CONDITIONS: dict[str, dict[str, Callable[[LabelledWalk], LabelledWalk]]] = {
    "orientation_free": {
        "as worn": unchanged,
        "turned at random": turned,
        "at 20 Hz": at_20_hz,
        "arm and leg swapped": swapped,
    },
    "lpc": {"as worn": unchanged},
    "lpc_lag": {"as worn": unchanged, "turned at random": turned},
}


def tally(walks: Iterable[LabelledWalk], model: TerrainModel | None) -> Confusions:
    return Counter(
        (walk.terrain, found)
        for walk in walks
        for found in classify_terrain(*walk[:3], model)["terrain"].to_pylist()
    )


def balanced_accuracy(counts: Confusions) -> float:
    totals = Counter[str]()
    for (truth, _), count in counts.items():
        totals[truth] += count
    return float(np.mean([counts[truth, truth] / total for truth, total in totals.items()]))


def held_out(
    walking: list[Trial], feature_set: str
) -> dict[tuple[str, str], dict[str, Confusions]]:
    """Return each subject's tally, by condition and data set. A fold holds one person of dsa."""
    people = sorted({(trial.dataset, trial.walk.subject) for trial in walking})
    tallies: dict[tuple[str, str], dict[str, Confusions]] = defaultdict(dict)
    for fold in range(N_FOLDS):
        left_out = people[fold::N_FOLDS]
        others = (t.walk for t in walking if (t.dataset, t.walk.subject) not in left_out)
        model = fit_terrain(others, feature_set)
        for dataset, subject in left_out:
            own = [t.walk for t in walking if (t.dataset, t.walk.subject) == (dataset, subject)]
            for condition, change in CONDITIONS[feature_set].items():
                tallies[condition, dataset][subject] = tally(map(change, own), model)
    return tallies


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def report_held_out(walking: list[Trial]) -> None:
    results = {feature_set: held_out(walking, feature_set) for feature_set in CONDITIONS}
    rows = []
    for feature_set, tallies in results.items():
        for condition in CONDITIONS[feature_set]:
            row = [f"`{feature_set}`", condition]
            for dataset in ("selfback", "dsa"):
                people = tallies[condition, dataset].values()
                worst = min(map(balanced_accuracy, people))
                row.append(f"{balanced_accuracy(sum(people, Counter())):.1%} ({worst:.0%})")
            rows.append(row)
    print_table(["feature set", "sensors", "selfback (worst person)", "dsa (worst person)"], rows)
    rows = []
    for dataset in ("selfback", "dsa"):
        counts: Confusions = sum(
            results["orientation_free"]["as worn", dataset].values(), Counter()
        )
        for truth in TERRAINS:
            if counts[truth, truth]:
                rows.append([dataset, truth, *(str(counts[truth, t]) for t in (*TERRAINS, None))])
    print_table(["data", "true", *TERRAINS, "none"], rows)


def report_other_device(walking: list[Trial]) -> None:
    shared = [trial for trial in walking if trial.walk.terrain != "slope_up"]
    rows = []
    for fitted, scored in (("dsa", "selfback"), ("selfback", "dsa")):
        model = fit_terrain(trial.walk for trial in shared if trial.dataset == fitted)
        counts = tally((trial.walk for trial in shared if trial.dataset == scored), model)
        rows.append([fitted, scored, f"{balanced_accuracy(counts):.1%}"])
    print_table(["fitted on", "scored on", "balanced accuracy, level and stairs"], rows)


def report_not_walking(others: list[Trial]) -> None:
    groups = defaultdict(list)
    for trial in others:
        groups[f"{trial.dataset}: {trial.activity}"].append(trial.walk)
    for row in read_index("activity/slade_energy"):
        if row["label_text"].startswith("bike"):
            # No arm was recorded. Lending it the leg's signal leaves the decision to the leg.
            leg = activity_recording("slade_energy", row)
            walk = LabelledWalk(leg, leg, float(row["rate_hz"]), "", row["subject"])
            groups["slade_energy: cycling"].append(walk)
    rows = []
    for name, walks in groups.items():
        counts = tally(walks, None)
        rows.append([name, counts.total(), f"{1 - counts['', None] / counts.total():.1%}"])
    print_table(["activity", "windows", "given a terrain"], rows)


def main() -> None:
    everything = list(trials())
    walking = [trial for trial in everything if trial.walk.terrain]
    report_not_walking([trial for trial in everything if not trial.walk.terrain])
    report_other_device(walking)
    report_held_out(walking)


if __name__ == "__main__":
    main()
