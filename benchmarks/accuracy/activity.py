"""Each second's activity, and sitting at the thigh: python -m benchmarks.accuracy.activity"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.accuracy import fit_activity
from benchmarks.accuracy.activity_model.recordings import TRUTHS, Recording, recordings
from benchmarks.accuracy.activity_model.wearers import (
    Measured,
    in_hindsight,
    measured,
    split_of,
    splits,
)
from benchmarks.accuracy.seconds import print_table
from gaitcore.activity.networks import lay_out, shipped_activity, shipped_site
from gaitcore.activity.sitting import sitting_spells
from gaitcore_c.records import ACTIVITIES, POSTURES

SITES = ("thigh", "trunk", "wrist")
_SITTING, _UPRIGHT = POSTURES.index("sitting"), POSTURES.index("upright")
# What each truth should be called. At the thigh, the posture must be right as well.
_CLASSES = {"still": "sit stand", "walk": "walk", "run": "run", "cycle": "cycle"}
_THIGH_CLASSES = {"sit": "sit", "stand": "stand", "walk": "walk", "run": "run", "cycle": "cycle"}
_DOUBTFUL = {"stand": "shuffle", "still": "shuffle", "cycle": "coast"}

Labelled = tuple[Recording, np.ndarray]


def labelled(
    every: list[Measured], seconds: fit_activity.Seconds, left_out: str, site: str
) -> Iterator[Labelled]:
    """Yield each recording of a site, labelled without axes by a network that has not seen it."""
    every = [each for each in every if each.recording.site == site and each.recording.truth.any()]
    for key, kept in splits(seconds.subject, seconds.source, left_out):
        if chosen := [each for each in every if split_of(each.recording, left_out) == key]:
            network = fit_activity.fit(seconds, site, kept)
            networks = lay_out(shipped_site(), {**shipped_activity(), site: network})
            for each in chosen:
                settled = in_hindsight(each.seconds, networks, each.recording.option)
                yield each.recording, settled.records.seconds


def _scored(each: Recording, rows: np.ndarray, margin_s: int) -> np.ndarray:
    """Mark the measured seconds to score, less `margin_s` on each side of a change of label."""
    is_steady = np.ptp(sliding_window_view(np.pad(each.truth, margin_s), 2 * margin_s + 1), 1) == 0
    return is_steady & (each.free_living | ~each.free_living.any()) & (rows["measured_s"] > 0)


def recalls(
    found: list[Labelled], *, with_posture: bool, with_doubtful: bool = False, margin_s: int = 0
) -> list[float]:
    """Return the percentage of each class's seconds that are right, and their mean."""
    truth, activity, posture = (
        np.concatenate(column)
        for column in zip(
            *(
                (each.truth[kept], rows["activity"][kept], rows["posture"][kept])
                for each, rows in found
                for kept in [_scored(each, rows, margin_s)]
            ),
            strict=True,
        )
    )
    shares = []
    for name, truths in (_THIGH_CLASSES if with_posture else _CLASSES).items():
        truths += f" {_DOUBTFUL.get(name, '')}" * with_doubtful
        is_true = np.isin(truth, [*map(TRUTHS.index, truths.split())])
        is_right = activity == ACTIVITIES.index(name if name in ACTIVITIES else "still")
        if name in ("sit", "stand"):
            is_right &= posture == (_SITTING if name == "sit" else _UPRIGHT)
        shares.append(100 * float(is_right[is_true].mean()) if is_true.any() else np.nan)
    return [*shares, float(np.nanmean(shares))]


def report(site: str, left_out: str, found: list[Labelled]) -> None:
    free = [each for each in found if each[0].free_living.any()]
    clips = [each for each in found if not each[0].free_living.any() and not each[0].is_phone]
    for title, chosen, with_posture in (
        ("free living", free, site == "thigh"),
        ("clips", clips, False),
    ):
        if not chosen:
            continue
        by_source = defaultdict(list)
        for each in chosen:
            if np.isin(each[0].truth, range(1, TRUTHS.index("cycle") + 1)).any():
                by_source[each[0].source].append(each)
        rows = [["all", *recalls(chosen, with_posture=with_posture)]]
        rows.append(
            ["2 s or more from a change", *recalls(chosen, with_posture=with_posture, margin_s=2)]
        )
        if chosen is free:
            shares = recalls(chosen, with_posture=with_posture, with_doubtful=True)
            rows.append(["with shuffling and coasting", *shares])
        rows += [[k, *recalls(v, with_posture=with_posture)] for k, v in by_source.items()]
        header = ["source", *(_THIGH_CLASSES if with_posture else _CLASSES), "balanced"]
        print_table(f"{site}, {title}, each {left_out} left out: % right", header, rows)

    idle = defaultdict(list)
    for each, rows in found:
        name = each.source + ", driving" * (TRUTHS.index("drive") in each.truth)
        idle[name].append(rows["activity"][np.isin(each.truth, _NOT_TRAVELLING)])
    counts = {k: np.bincount(np.concatenate(v), minlength=len(ACTIVITIES)) for k, v in idle.items()}
    print_table(
        f"{site}, chores, driving and nights, each {left_out} left out: % of seconds",
        ["source", "seconds", *ACTIVITIES[1:]],
        [[k, n.sum(), *(100 * n[1:] / n.sum())] for k, n in counts.items() if n.sum()],
    )
    if site == "thigh":
        report_risings(free, left_out)


_NOT_TRAVELLING = [*map(TRUTHS.index, ("idle", "other", "drive"))]


def report_risings(free: list[Labelled], left_out: str) -> None:
    """A rising is true where the video's label goes from sitting or lying to anything else."""
    n_true = n_found = n_matched = 0
    for each, rows in free:
        known = np.flatnonzero(each.free_living & (each.truth > 0))
        is_sitting = each.truth[known] == TRUTHS.index("sit")
        true = known[1:][is_sitting[:-1] & ~is_sitting[1:]]
        risings = sitting_spells(rows["time_s"], np.array(rows["posture"]))[2]
        risings = risings[each.free_living[risings]]
        n_true, n_found = n_true + len(true), n_found + len(risings)
        n_matched += sum(bool((abs(risings - row) <= 10).any()) for row in true)
    print(
        f"\nSit-to-stands, each {left_out} left out: {n_true} on video, {n_found} counted, "
        f"{n_matched} of the former with one within 10 s"
    )


def main() -> None:
    originals = list(recordings())
    every, seconds = [*map(measured, originals)], fit_activity.gather(originals)
    for site in SITES:
        for left_out in ("person", "source"):
            report(site, left_out, [*labelled(every, seconds, left_out, site)])


if __name__ == "__main__":
    main()
