"""What a user gets who states nothing: python -m benchmarks.accuracy.unplaced

It runs the shipped models, which were fitted on these people among others.
"""

from collections import Counter, defaultdict

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.activity import recalls
from benchmarks.accuracy.activity_model.recordings import arrays, labelled_days
from benchmarks.accuracy.activity_model.wearers import in_hindsight, measured
from benchmarks.accuracy.seconds import print_table, trials
from gaitcore.activity.networks import shipped_networks
from gaitcore.analysis import measure
from gaitcore_c.records import FALL_STATUSES

_CONFIRMED = FALL_STATUSES.index("confirmed")
_UPSIDE_DOWN = np.float32([-1, -1, 1])


def live_falls(xyz: np.ndarray, rate_hz: float) -> int:
    return int((measure(xyz, rate_hz).falls["status"] == _CONFIRMED).sum())


def long_recordings() -> None:
    groups = defaultdict(list)
    for source in ("ichi14", "lendt", "harth", "har70"):
        for row, xyz in arrays(f"days/{source}"):
            rate_hz = float(row["rate_hz"])
            found = {**gc.analyze(xyz, rate_hz).summary, "live": live_falls(xyz, rate_hz)}
            groups[f"{source}, {row['placement']}"].append(found)
    rows = [
        [
            name,
            sum(each["duration_s"] for each in found) / 3600,
            dict(Counter(each["site"] for each in found)),
            sum(each["falls"] is None for each in found),
            sum(each["falls"] or 0 for each in found),
            sum(each["live"] for each in found),
        ]
        for name, found in groups.items()
    ]
    header = ["recordings", "hours", "site", "falls null", "falls", "falls in a stream"]
    print_table("Long recordings without a fall", header, rows)


def short_falls() -> None:
    rows = []
    for source, at in (("sisfall", "waist"), ("umafall", "waist"), ("umafall", "chest")):
        clips = [
            (each.xyz, each.rate_hz)
            for each in trials(source, lambda row, at=at: row["placement"] == at)
            if each.label == "fall" or each.label.startswith("F")
        ]
        found = [
            sum(bool(gc.analyze(*clip, placement=placement).summary["falls"]) for clip in clips)
            for placement in (at, None)
        ]
        live = sum(bool(live_falls(*clip)) for clip in clips)
        rows.append([f"{source}, {at}", len(clips), *found, live])
    header = ["clips", "falls", "with a placement", "without", "without, in a stream"]
    print_table("Confirmed falls", header, rows)


def free_living() -> None:
    every = [*map(measured, labelled_days())]
    rows = []
    for site in ("thigh", "trunk"):
        live = [(each.recording, each.seconds) for each in every if each.recording.site == site]
        settled = [
            (each, in_hindsight(seconds, shipped_networks(), None).records.seconds)
            for each, seconds in live
        ]
        found = (recalls(each, with_posture=site == "thigh")[-1] for each in (settled, live))
        rows.append([site, *found])
    print_table("Activity in free living, balanced, %", ["site", "`analyze`", "a stream"], rows)


def n_turns(result: gc.Result) -> int:
    return sum("way up" in text for text in result.summary["warnings"])


def turned_half_way() -> None:
    groups = defaultdict(list)
    for each in labelled_days():
        half = len(each.xyz) // 2
        if each.source == "lendt":
            half = round(np.median(np.flatnonzero(each.truth)) * each.rate_hz)
        turned = np.vstack([each.xyz[:half], each.xyz[half:] * _UPSIDE_DOWN])
        results = [gc.analyze(xyz, each.rate_hz) for xyz in (each.xyz, turned)]
        is_same = np.equal(*(result.seconds["posture"].to_pylist() for result in results))
        share = is_same[each.truth[: len(is_same)] > 0].mean()
        groups[f"{each.source}, {each.site}"].append([100 * share, *map(n_turns, results)])
    rows = [
        [name, len(found), *np.percentile(shares, [50, 0]), int(sum(after)), int(sum(before))]
        for name, found in groups.items()
        for shares, before, after in [np.transpose(found)]
    ]
    header = ["", "people", "same posture, median %", "least", "warned", "warned unturned"]
    print_table("Turned upside down half way", header, rows)


def turned_patch(rate_hz: int = 10) -> None:
    """zio's 1.56 Hz is under the lowest rate that is taken, so it is interpolated."""
    ((row, slow),) = arrays("days/zio")
    at = np.arange(0, len(slow) - 1, float(row["rate_hz"]) / rate_hz)
    xyz = np.column_stack([np.interp(at, np.arange(len(slow)), v).astype("f4") for v in slow.T])
    for axes in ("up=+y", None):
        result = gc.analyze(xyz, rate_hz, placement="chest", axes=axes)
        hours = (f"{each / 3600:.1f}" for each in result.days["upright_s"].to_numpy())
        print(f"\nzio with axes={axes}, hours upright by day:", *hours)
        print(*(text for text in result.summary["warnings"] if "Posture" in text))


if __name__ == "__main__":
    long_recordings()
    short_falls()
    free_living()
    turned_half_way()
    turned_patch()
