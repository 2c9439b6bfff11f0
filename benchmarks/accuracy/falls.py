"""Falls found and false alarms: python -m benchmarks.accuracy.falls"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import AXES, Trial, print_table, trials
from benchmarks.datasets import long_recordings, read_index, step_recording
from gaitcore.analysis import measure
from gaitcore_c.records import FALL_STATUSES

TRUNK = ("lower_back", "waist", "neck_pouch", "upper_arm")
KINDS = ("confirmed", "unconfirmed", "recovered")
CONFIRMED, UNCONFIRMED, RECOVERED, NOTHING = range(4)
PLAIN = gc.LandingFalls(jolt_g=0, handled_deg=0)
GRID = {"landing_m_s": (0.5, 0.9, 1.3), "turn_deg": (30, 45, 60), "jolt_g": (0, 0.6, 0.9, 1.2)}

Recording = tuple[np.ndarray, float | None, np.ndarray | None]


def impacts_s(xyz: np.ndarray, rate_hz: float | None, **options: Any) -> list[np.ndarray]:
    """Return the times of the falls of each of KINDS, with the sensor stated to be at the waist."""
    events = measure(xyz, rate_hz, **{"placement": "waist", **options}).falls
    is_kind = [events["status"] == FALL_STATUSES.index(name) for name in KINDS[:2]]
    return [events["time_s"][each] for each in (*is_kind, events["recovered"] == 1)]


def verdicts(clips: list[Trial], **options: Any) -> np.ndarray:
    """Return the first of KINDS that each clip holds, or NOTHING."""
    found = (impacts_s(each.xyz, each.rate_hz, **options) for each in clips)
    return np.array([[*map(bool, map(len, times_s)), True].index(True) for times_s in found])


def are_falls(clips: list[Trial]) -> np.ndarray:
    return np.array([each.label == "fall" or each.label.startswith("F") for each in clips])


def print_verdicts(title: str, runs: dict[str, tuple[list[Trial], np.ndarray]]) -> None:
    rows = []
    for name, (clips, found) in runs.items():
        rows.append([name])
        for part in (found[are_falls(clips)], found[~are_falls(clips)]):
            counts = np.bincount(part, minlength=4)[:3]
            rows[-1] += [len(part), *(f"{n} ({n / len(part):.1%})" for n in counts)]
    print_table(title, ["", "falls", *KINDS, "daily clips", *KINDS], rows)


def chosen_on_others(sets: dict[str, list[Trial]]) -> dict[str, dict[str, np.ndarray]]:
    """Return each set's verdicts with GRID's settings chosen without the person, or the source."""
    clips = [each for part in sets.values() for each in part]
    names = np.repeat(list(sets), [len(part) for part in sets.values()])
    sources = np.array([name.split(",")[0] for name in names])
    people = np.char.add(sources, [each.subject for each in clips])
    rules = [dict(zip(GRID, each, strict=True)) for each in itertools.product(*GRID.values())]
    # Most daily clips hold no impact, which no setting in the grid can change.
    struck = np.flatnonzero([gc.svm(each.xyz).max() >= gc.LandingFalls.impact_g for each in clips])
    found = np.full((len(rules), len(clips)), NOTHING)
    for row, rule in zip(found, rules, strict=True):
        row[struck] = verdicts([clips[i] for i in struck], fall_method=gc.LandingFalls(**rule))

    is_fall, is_listed, results = are_falls(clips), found != NOTHING, {}
    for left_out, groups in (("person", people), ("source", sources)):
        result = np.full(len(clips), NOTHING)
        for group in set(groups):
            others = groups != group
            score = is_listed[:, others & is_fall].mean(1) - is_listed[:, others & ~is_fall].mean(1)
            result[~others] = found[np.argmax(score), ~others]
        results[left_out] = {name: result[names == name] for name in sets}
    return results


def thinned(step: int) -> Callable[[Trial], Trial]:
    return lambda each: replace(each, xyz=each.xyz[::step], rate_hz=each.rate_hz / step)


def ended_early(each: Trial) -> Trial:
    stop = int(np.argmax(gc.svm(each.xyz)) + 1.5 * each.rate_hz)
    return replace(each, xyz=each.xyz[:stop])


def lossy(share: float, packet_s: float) -> Callable[[Trial], Trial]:
    rng = np.random.default_rng(0)

    def lose_packets(each: Trial) -> Trial:
        packets = np.arange(len(each.xyz)) // round(packet_s * each.rate_hz)
        is_lost = (rng.random(packets[-1] + 1) < share)[packets]
        return replace(each, xyz=np.where(is_lost[:, None], np.float32(np.nan), each.xyz))

    return lose_packets


def poorer_signals(sisfall: list[Trial]) -> None:
    changes = {
        "thinned to 50 Hz": thinned(4),
        "thinned to 25 Hz": thinned(8),
        "thinned to 12.5 Hz": thinned(16),
        "clipped at 2 g": lambda each: replace(each, xyz=each.xyz.clip(-2, 2)),
        "5% of 50 ms packets lost": lossy(0.05, 0.05),
        "5% of 200 ms packets lost": lossy(0.05, 0.2),
        "ending 1.5 s after the highest peak": ended_early,
    }
    runs = {name: (sisfall, verdicts(list(map(f, sisfall)))) for name, f in changes.items()}
    runs["with no placement"] = sisfall, verdicts(sisfall, placement=None)
    runs["with axes"] = sisfall, verdicts(sisfall, axes=AXES["sisfall"])
    runs["`isvm`, as published"] = sisfall, verdicts(sisfall, fall_method="isvm")
    print_verdicts("SisFall, with the shipped settings", runs)


def fall_free() -> dict[str, list[Recording]]:
    walks = (
        step_recording(row["name"]) for row in read_index("steps") if row["placement"] in TRUNK
    )
    chests = trials("dsa", lambda row: row["placement"] == "torso")
    return {
        "step data, trunk": [(xyz, None, time_s) for time_s, xyz in walks],
        "dsa, chest, with sports": [(each.xyz, each.rate_hz, None) for each in chests],
        **{
            f"{source}, lower back": [
                (xyz, hz, None) for _, xyz, hz in long_recordings(source, "lower_back")
            ]
            for source in ("harth", "har70")
        },
        "lendt, before and after wear": list(handling()),
    }


def handling() -> Iterator[Recording]:
    """Yield lendt's sensors before the first label and after the last: handled, or on a desk."""
    segments = read_index("days/lendt", "segments.csv")
    for subject, xyz, rate_hz in long_recordings("lendt", "thigh"):
        own = [row for row in segments if row["subject"] == subject]
        first = int(rate_hz * min(float(row["start_s"]) for row in own))
        last = int(rate_hz * max(float(row["stop_s"]) for row in own))
        yield from ((part, rate_hz, None) for part in (xyz[:first], xyz[last:]) if len(part))


def false_alarms() -> None:
    rows = []
    for name, recordings in fall_free().items():
        hours = sum(len(x) / hz if hz else np.ptp(t) for x, hz, t in recordings) / 3600
        counts = [
            np.sum(
                [
                    [*map(len, impacts_s(x, hz, time_s=t, fall_method=rule))]
                    for x, hz, t in recordings
                ],
                axis=0,
            )
            for rule in ("landing", PLAIN, "isvm")
        ]
        rows.append([name, float(hours), *counts[0], counts[1][CONFIRMED], counts[2][CONFIRMED]])
    header = ["", "hours", *KINDS, "confirmed with `jolt_g=0, handled_deg=0`", "by `isvm`"]
    print_table("Recordings without a fall", header, rows)


def worn_at(source: str, placement: str) -> list[Trial]:
    return list(trials(source, lambda row: row["placement"] == placement))


def main() -> None:
    sets = {
        "SisFall": worn_at("sisfall", "waist"),
        "UMAFall, waist": worn_at("umafall", "waist"),
        "UMAFall, chest": worn_at("umafall", "chest"),
        "SmartFall": worn_at("smartfall", "waist"),
    }
    print_verdicts("As shipped", {name: (clips, verdicts(clips)) for name, clips in sets.items()})
    plain = {name: (clips, verdicts(clips, fall_method=PLAIN)) for name, clips in sets.items()}
    print_verdicts("Without the tests of soft landings and handling", plain)
    for left_out, found in chosen_on_others(sets).items():
        title = f"{', '.join(GRID)} chosen with the {left_out} left out"
        print_verdicts(title, {name: (sets[name], found[name]) for name in sets})
    poorer_signals(sets["SisFall"])
    false_alarms()


if __name__ == "__main__":
    main()
