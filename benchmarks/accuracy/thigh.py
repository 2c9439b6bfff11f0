"""Sitting, lying, standing and stepping at the thigh: python -m benchmarks.accuracy.thigh

Nothing in these rules is fitted. They do rest on the model of activity, which tells stepping from
standing and was fitted on these people among others.
"""

from collections import defaultdict

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import print_table
from benchmarks.datasets import long_recordings, read_index
from gaitcore.activity.sitting import POSITIONS

SOURCES = ("harth", "har70", "lendt")
TRUTH_OF = {
    "sitting": "sitting",
    "lying_s": "lying on the side or front",
    "lying_f": "lying on the side or front",
    "lying": "lying on the back, mostly",
    "standing": "standing",
    **dict.fromkeys(("walking", "running", "stairs", "cycling"), "stepping"),
}


def truth_by_second(segments: list[dict[str, str]], n_seconds: int) -> np.ndarray:
    truth = np.full(n_seconds, "", object)
    for row in segments:
        name = next(
            (name for start, name in TRUTH_OF.items() if row["label"].startswith(start)), ""
        )
        truth[int(np.ceil(float(row["start_s"]))) : int(float(row["stop_s"]))] = name
    return truth


def main() -> None:
    found = defaultdict(list)
    for source in SOURCES:
        segments = read_index(f"days/{source}", "segments.csv")
        for subject, xyz, rate_hz in long_recordings(source, "thigh"):
            seconds = gc.analyze(xyz, rate_hz, placement="thigh").seconds
            own = [row for row in segments if row["subject"] == subject]
            truth = truth_by_second(own, len(seconds))
            position, intensity = (np.array(seconds[name]) for name in ("position", "intensity"))
            flags = np.column_stack(
                [*(position == name for name in POSITIONS[1:]), intensity == "sedentary"]
            )
            for name in set(truth) - {""}:
                found[name, source].append(flags[truth == name])
    rows = []
    for name in dict.fromkeys(TRUTH_OF.values()):
        for source in (*SOURCES, "all"):
            people = [x for each in SOURCES if source in (each, "all") for x in found[name, each]]
            if people:
                pooled, shares = np.vstack(people), [100 * each[:, -1].mean() for each in people]
                spread = f"{min(shares):.0f} to {max(shares):.0f}"
                rows.append([name, source, len(pooled) // 60, *100 * pooled.mean(axis=0), spread])
    header = ["truth", "source", "min", *POSITIONS[1:], "sedentary", "by person"]
    print_table("Labelled seconds, %", header, rows)


if __name__ == "__main__":
    main()
