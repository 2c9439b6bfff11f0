"""Sitting, lying, standing and stepping at the thigh: python -m benchmarks.accuracy.thigh

Nothing in these rules is fitted. They do rest on the model of activity, which tells stepping from
standing and was fitted on these people among others. So the last table fits that model again
without the source that it scores.
"""

from collections import defaultdict

import numpy as np

import gaitcore as gc
from benchmarks.accuracy import activity, fit_activity
from benchmarks.accuracy.activity_model.recordings import TRUTHS, recordings
from benchmarks.accuracy.activity_model.wearers import measured
from benchmarks.accuracy.seconds import print_table
from benchmarks.datasets import long_recordings, read_index
from gaitcore.activity.sitting import POSITIONS
from gaitcore.energy.units import intensity_codes
from gaitcore_c.records import POSTURES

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


def report_left_out() -> None:
    thighs = [each for each in recordings() if each.site == "thigh"]
    days = [measured(each) for each in thighs if each.free_living.any()]
    found = defaultdict(list)
    for recording, rows in activity.labelled(days, fit_activity.gather(thighs), "source", "thigh"):
        is_resting = intensity_codes(np.ascontiguousarray(rows["met"])) == 0
        is_sedentary = is_resting & (rows["posture"] != POSTURES.index("upright"))
        n = min(len(rows), len(recording.truth))
        for truth in ("sit", "stand"):
            chosen = is_sedentary[:n][recording.truth[:n] == TRUTHS.index(truth)]
            for source in (recording.source, "all"):
                found[truth, source] += chosen.tolist()
    table = [[*key, len(each) // 60, 100 * np.mean(each)] for key, each in sorted(found.items())]
    title = "Each source left out; harth includes har70, and sit includes lying"
    print_table(title, ["truth", "source", "min", "sedentary, %"], table)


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
    report_left_out()


if __name__ == "__main__":
    main()
