"""Falls found and false alarms: python -m benchmarks.accuracy.falls"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np

import gaitcore as gc
from benchmarks.accuracy import fit_falls
from benchmarks.accuracy.activity_model.wearers import splits
from benchmarks.accuracy.fit_falls import clipped, is_fall, thinned
from benchmarks.accuracy.seconds import AXES, Trial, print_table, trials
from gaitcore.analysis import measure
from gaitcore_c.records import FALL_STATUSES

KINDS = ("confirmed", "unconfirmed", "recovered")
CONFIRMED, UNCONFIRMED, RECOVERED, NOTHING = range(4)


def impacts_s(xyz: np.ndarray, rate_hz: float | None, **options: Any) -> list[np.ndarray]:
    """Return the times of the falls of each of KINDS, as a stream at the waist finds them."""
    events = measure(xyz, rate_hz, **{"placement": "waist", **options}).falls
    is_kind = [events["status"] == FALL_STATUSES.index(name) for name in KINDS[:2]]
    return [events["time_s"][each] for each in (*is_kind, events["recovered"] == 1)]


def verdicts(clips: list[Trial], **options: Any) -> np.ndarray:
    """Return the first of KINDS that each clip holds, or NOTHING."""
    found = (impacts_s(each.xyz, each.rate_hz, **options) for each in clips)
    return np.array([[*map(bool, map(len, times_s)), True].index(True) for times_s in found])


def print_verdicts(title: str, runs: dict[str, tuple[list[Trial], np.ndarray]]) -> None:
    rows = []
    for name, (clips, found) in runs.items():
        rows.append([name])
        are_falls = np.array([*map(is_fall, clips)])
        for part in (found[are_falls], found[~are_falls]):
            counts = np.bincount(part, minlength=4)[:3]
            rows[-1] += [len(part), *(f"{n} ({n / len(part):.1%})" for n in counts)]
    print_table(title, ["", "falls", *KINDS, "daily clips", *KINDS], rows)


def weighing_with(weights: tuple[float, ...]) -> Any:
    return mock.patch("gaitcore.activity.falls.EVIDENCE_WEIGHTS", weights)


def left_out_verdicts(
    clips: list[Trial], source: str, landings: fit_falls.Landings, left_out: str
) -> np.ndarray:
    """Judge each clip with weights that were fitted without its person, or its source."""
    found = np.full(len(clips), NOTHING)
    people = np.array([f"{source} {each.subject}" for each in clips])
    subjects = np.append(landings.subject, people)
    for _, kept in splits(subjects, np.append(landings.source, [source] * len(clips)), left_out):
        fitted, judged = np.split(kept, [len(landings.subject)])
        if len(chosen := np.flatnonzero(~judged)):
            with weighing_with(fit_falls.fit(landings, fitted)):
                found[chosen] = verdicts([clips[i] for i in chosen])
    return found


def ended_after(wait_s: float) -> Callable[[Trial], Trial]:
    def cut(each: Trial) -> Trial:
        return replace(each, xyz=each.xyz[: int(gc.svm(each.xyz).argmax() + wait_s * each.rate_hz)])

    return cut


def lossy(share: float, packet_s: float) -> Callable[[Trial], Trial]:
    rng = np.random.default_rng(0)

    def lose_packets(each: Trial) -> Trial:
        packets = np.arange(len(each.xyz)) // round(packet_s * each.rate_hz)
        is_lost = (rng.random(packets[-1] + 1) < share)[packets]
        return replace(each, xyz=np.where(is_lost[:, None], np.float32(np.nan), each.xyz))

    return lose_packets


def poorer_signals(sisfall: list[Trial]) -> None:
    changes = {
        **{f"thinned to {200 / n:g} Hz": lambda each, n=n: thinned(each, n) for n in (4, 8, 16)},
        "clipped at 2 g": clipped,
        "5% of 50 ms packets lost": lossy(0.05, 0.05),
        "5% of 200 ms packets lost": lossy(0.05, 0.2),
        **{f"ending {s} s after the highest peak": ended_after(s) for s in (1.5, 2.5, 3.5)},
    }
    runs = {name: (sisfall, verdicts(list(map(f, sisfall)))) for name, f in changes.items()}
    runs["with no placement"] = sisfall, verdicts(sisfall, placement=None)
    runs["with axes"] = sisfall, verdicts(sisfall, axes=AXES["sisfall"])
    runs["`isvm`, as published"] = sisfall, verdicts(sisfall, fall_method="isvm")
    print_verdicts("SisFall, with the shipped settings", runs)


def false_alarms(landings: fit_falls.Landings) -> None:
    backs = [each for name in ("harth", "har70") for each in fit_falls.whole(name, "lower_back")]
    phones = fit_falls.step_recordings("oxford", "aosa", "weallwalk")
    fall_free = {
        ("dsa", "chest, with sports"): worn_at("dsa", "torso"),
        ("harth", "with har70, lower back"): backs,
        ("phones", "being put away and taken out"): [*phones],
        ("lendt", "before and after wear"): [*fit_falls.unworn()],
        ("wrists", "as if at the waist"): [*fit_falls.whole("wrist_hours", "wrist")],
    }

    def counts(clips: list[Trial], **options: Any) -> np.ndarray:
        return np.sum([[*map(len, impacts_s(e.xyz, e.rate_hz, **options))] for e in clips], axis=0)

    rows = []
    for (source, text), clips in fall_free.items():
        with weighing_with(fit_falls.fit(landings, landings.source != source)):
            unseen = counts(clips)[CONFIRMED]
        results = (gc.analyze(each.xyz, each.rate_hz, placement="waist") for each in clips)
        rows.append(
            [
                f"{source}, {text}",
                sum(len(each.xyz) / each.rate_hz for each in clips) / 3600,
                *counts(clips),
                unseen,
                sum(each.summary["falls"] for each in results),
                counts(clips, fall_method="isvm")[CONFIRMED],
            ]
        )
    header = ["", "hours", *KINDS, "confirmed, source left out", "by `analyze`", "by `isvm`"]
    print_table("Recordings without a fall", header, rows)


def worn_at(source: str, placement: str) -> list[Trial]:
    return list(trials(source, lambda row: row["placement"] == placement))


def main() -> None:
    sets = {
        (source, placement): worn_at(source, placement)
        for source in ("sisfall", "umafall", "smartfall")
        for placement in ("waist", "chest")[: 1 + (source == "umafall")]
    }
    print_verdicts("As shipped", {", ".join(k): (v, verdicts(v)) for k, v in sets.items()})
    landings = fit_falls.gather()
    for left_out in ("person", "source"):
        runs = {
            ", ".join(key): (clips, left_out_verdicts(clips, key[0], landings, left_out))
            for key, clips in sets.items()
        }
        print_verdicts(f"With the {left_out} left out", runs)
    poorer_signals(sets["sisfall", "waist"])
    false_alarms(landings)


if __name__ == "__main__":
    main()
