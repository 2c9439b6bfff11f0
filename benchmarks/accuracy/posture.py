"""Posture per second: python -m benchmarks.accuracy.posture"""

import itertools
from collections.abc import Callable

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import AXES, Trial, print_table, trials
from gaitcore.activity import posture
from gaitcore.schema.wearer import parse_axes
from gaitcore_c.records import POSTURES

DSA_POSTURES = {"a01": "upright", "a02": "upright", "a03": "supine", "a04": "right"}
DSA_WALK = "a09"
SETTLING_ROWS = 20

Classifier = Callable[[np.ndarray], np.ndarray]


def percent_right(
    parts: list[tuple[str, str, np.ndarray]], classify: Classifier, rows_per_label: int = 1
) -> list[float]:
    """Score (subject, truth, signal) with each person's signals joined, then each on its own."""
    scores = []
    people = [[part for part in parts if part[0] == name] for name in {part[0] for part in parts}]
    for groups in (people, [[part] for part in parts]):
        right = []
        for group in groups:
            truth = np.concatenate([[name] * (len(x) // rows_per_label) for _, name, x in group])
            right.append(classify(np.concatenate([x for *_, x in group])) == truth)
        scores.append(100 * float(np.concatenate(right).mean()))
    return scores


def from_means(axes: str, **options: str) -> Classifier:
    return lambda gravity: gc.classify_posture(gravity, axes, **options)


def from_samples(rate_hz: float, **options: str) -> Classifier:
    return lambda xyz: np.array(gc.analyze(xyz, rate_hz, **options).seconds["posture"].to_pylist())


def five_postures(title: str, parts: list[tuple[str, str, np.ndarray]], axes: str) -> None:
    """`parts` hold 25 Hz samples."""
    means = [(who, truth, x.reshape(-1, 25, 3).mean(axis=1)) for who, truth, x in parts]
    rows = []
    for name, options in (("", {}), (', `placement="chest"`', {"placement": "chest"})):
        classify = from_samples(25, axes=axes, **options)
        rows.append([f"`analyze`{name}", *percent_right(parts, classify, 25)])
        rows.append(
            [f"`classify_posture`{name}", *percent_right(means, from_means(axes, **options))]
        )
    rows.append(
        ["`kmeans`, as published", *percent_right(means, from_means(axes, method="kmeans"))]
    )
    print_table(title, ["method", "a person at a time, %", "a posture at a time, %"], rows)


def seeds_left_out(datasets: dict[str, list[tuple[str, str, np.ndarray]]]) -> None:
    """Score each person with the chest's four seed angles chosen on the other people."""
    grid = list(itertools.product((0, 10, 20, 30), (90, 105), (-90, -75, -60), (90, 75, 60)))
    n_right, n_rows, sources = [], [], []
    for dataset, parts in datasets.items():
        seeds = [posture.seeds_at(parse_axes(AXES[dataset]), angles) for angles in grid]
        for subject in {who for who, *_ in parts}:
            own = [(name, x.reshape(-1, 25, 3).mean(1)) for who, name, x in parts if who == subject]
            truth = np.concatenate([[POSTURES.index(name)] * len(x) for name, x in own])
            found = posture.unit_directions(np.concatenate([x for _, x in own]))
            codes = [posture.nearest_codes(found, posture.fit_centroids(found, s)) for s in seeds]
            n_right.append(np.sum(codes == truth, axis=1))
            n_rows.append(len(truth))
            sources.append(dataset)
    shares = np.array(n_right) / np.array(n_rows)[:, None]
    chosen = np.argmax(shares.sum(axis=0) - shares, axis=1)
    own_share = shares[np.arange(len(shares)), chosen]
    weights = [np.where(np.array(sources) == dataset, n_rows, 0) for dataset in datasets]
    print_table(
        "Seeds chosen on the other people, a person at a time, %",
        list(datasets),
        [[100 * float(np.average(own_share, weights=each)) for each in weights]],
    )


def upright_or_lying(chest: list[Trial]) -> None:
    """Each person's four postures, then a walk, so that "up" is learned only at the end."""
    rows = []
    for name, options in (("learned from walking", {}), ('`axes="up=+x"`', {"axes": "up=+x"})):
        right = []
        for subject in {each.subject for each in chest}:
            own = [each for each in chest if each.subject == subject]
            truth = np.concatenate(
                [
                    ["lying" if each.label in ("a03", "a04") else "upright"] * (len(each.xyz) // 25)
                    for each in own
                ]
            )
            labels = from_samples(25, **options)(np.concatenate([each.xyz for each in own]))
            right.append(labels == truth)
        rows.append([name, 100 * float(np.concatenate(right).mean())])
    print_table("Upright or lying, dsa chest", ['"up"', "right, %"], rows)


def upright_at_the_waist() -> None:
    """Belts tilt, so this shows what seeds that suit the chest cost at the waist."""
    walks_and_seats = list(trials("sisfall", lambda row: row["label"] in ("D01", "D07")))
    rows = []
    for name, options in (("none", {}), ("waist", {"placement": "waist"})):
        classify = from_samples(200, axes=AXES["sisfall"], **options)
        row: list[object] = [name]
        for label in ("D01", "D07"):
            labels = [classify(each.xyz) for each in walks_and_seats if each.label == label]
            row.append(100 * float(np.mean(np.concatenate(labels) == "upright")))
        rows.append(row)
    print_table("Upright, SisFall", ["placement", "walking, %", "sitting down and rising, %"], rows)


def main() -> None:
    wanted = (*DSA_POSTURES, DSA_WALK)
    chest = list(trials("dsa", lambda row: row["placement"] == "torso" and row["label"] in wanted))
    still = [
        (each.subject, DSA_POSTURES[each.label], each.xyz)
        for each in chest
        if each.label != DSA_WALK
    ]
    five_postures("dsa chest: sitting, standing, supine, right side", still, AXES["dsa"])
    # This set holds only each second's mean, which is held for a second to feed `analyze`.
    lying = [
        (each.subject, each.label, each.xyz[SETTLING_ROWS:].repeat(25, axis=0))
        for each in trials("sleep_positions", lambda row: row["placement"] == "chest")
    ]
    five_postures("sleep_positions chest: four lying sides", lying, AXES["sleep_positions"])
    seeds_left_out({"dsa": still, "sleep_positions": lying})
    upright_or_lying(chest)
    upright_at_the_waist()


if __name__ == "__main__":
    main()
