"""How often the site is told from a minute of walking: python -m benchmarks.accuracy.sites"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import fit_site
from benchmarks.accuracy.activity_model.recordings import TRUTHS, recordings
from benchmarks.accuracy.activity_model.wearers import (
    Measured,
    by_wearer,
    in_hindsight,
    measured,
    split_of,
    splits,
)
from benchmarks.accuracy.seconds import print_table
from gaitcore.activity.networks import Networks, lay_out, shipped_activity
from gaitcore_c.activity.strides import vote_each
from gaitcore_c.records import SECOND, SITES

WALKING_S = 60
MOST_TRIALS = 6

Trial = list[tuple[Measured, slice]]


def trials_of(wearer: list[Measured]) -> list[Trial]:
    """Cut one person's recordings into stretches that each hold a minute of true walking."""
    trials, trial, needed_s = [], [], WALKING_S
    for each in wearer:
        walking = np.flatnonzero(each.recording.truth == TRUTHS.index("walk"))
        while len(walking):
            taken, walking = walking[:needed_s], walking[needed_s:]
            trial.append((each, slice(taken[0], taken[-1] + 1)))
            needed_s -= len(taken)
            if not needed_s:
                trials, trial, needed_s = [*trials, trial], [], WALKING_S
    return trials[:: max(1, -(-len(trials) // MOST_TRIALS))]


def voted(trial: Trial, networks: Networks) -> np.ndarray:
    parts = []
    for each, span in trial:
        rows, rate_hz = each.seconds[span].copy(), each.recording.rate_hz
        first, stop = np.ceil((rows["time_s"][[0, -1]] + [0, 1]) * rate_hz).astype(int)
        rows["time_s"] -= rows["time_s"][0]
        planes = np.ascontiguousarray(each.recording.xyz[first : stop + 1].T)
        vote_each(networks.words, planes, rate_hz, rows.view(np.uint8))
        parts.append(rows)
    return np.concatenate(parts, dtype=SECOND)


def verdicts(
    wearers: list[list[Measured]], strides: fit_site.Strides, left_out: str
) -> Iterator[tuple[Measured, list[float]]]:
    """Yield for each wearer the shares of trials right, wrong, null and warned of."""
    for key, kept in splits(strides.subject, strides.source, left_out):
        chosen = [each for each in wearers if split_of(each[0].recording, left_out) == key]
        chosen = [(each[0], trials) for each in chosen if (trials := trials_of(each))]
        if not chosen:
            continue
        networks = lay_out(fit_site.fit(strides, kept), shipped_activity())
        for first, trials in chosen:
            truth, found = first.recording.site, []
            for trial in trials:
                rows = voted(trial, networks)
                site = in_hindsight(rows, networks, None).site
                notices = in_hindsight(rows, networks, first.recording.option).plan.notices
                is_warned = any(each.code == "placement_contradicted" for each in notices)
                found.append([site == truth, site not in (truth, None), site is None, is_warned])
            yield first, 100 * np.mean(found, axis=0)


def study(wearers: list[list[Measured]], strides: fit_site.Strides, left_out: str) -> None:
    by_site, by_source = defaultdict(list), defaultdict(list)
    for first, shares in verdicts(wearers, strides, left_out):
        recording = first.recording
        by_site[recording.site].append(shares)
        by_source[f"{recording.site}: {recording.source}, {recording.placement}"].append(shares)
    header = ["site", "people", "right, %", "wrong, %", "null, %", "true placement doubted, %"]
    rows = [[site, len(by_site[site]), *np.mean(by_site[site], axis=0)] for site in SITES[1:]]
    balanced = ["balanced", "", *np.mean([row[2:] for row in rows], axis=0)]
    print_table(f"With each {left_out} left out", header, [*rows, balanced])
    rows = [[name, len(each), *np.mean(each, axis=0)] for name, each in sorted(by_source.items())]
    print_table("The same by source", header, rows)


def main() -> None:
    every = list(recordings())
    wearers, strides = by_wearer(map(measured, every)), fit_site.gather(every)
    for left_out in ("person", "source"):
        study(wearers, strides, left_out)


if __name__ == "__main__":
    main()
