"""Reads every shared file with each release and with this checkout, and compares the readings.

    python -m benchmarks.released_readers [--data FOLDER]

It fails if a file that a release read is now refused or read otherwise, unless the folder's
expected.json shows that the release was wrong and this checkout is right.
"""

import hashlib
import json
import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

RELEASES = ("78423d3", "9f08f2a")

Reading = dict[str, Any] | None


def reading_of(path: Path) -> Reading:
    """A file without times is given a rate, since that is how it is used."""
    import gaitcore as gc

    for rate_hz in None, 50:
        try:
            recording = gc.read(path, rate_hz)
        except gc.InputError as error:
            if "--rate" not in str(error):
                return None
            continue
        return {
            "samples": len(recording),
            "rate_hz": recording.rate_hz,
            "start": recording.start and recording.start.isoformat(),
            "duration_s": recording.duration_s,
            "mean_g": recording.xyz.mean(axis=0, dtype=float).tolist(),
            "values": hashlib.sha1(np.ascontiguousarray(recording.xyz)).hexdigest(),
            "times": hashlib.sha1(recording.time_s.round(6)).hexdigest(),
        }
    return None


def readings_by(checkout: Path, data: Path) -> dict[str, Reading]:
    command = [sys.executable, "-P", __file__, str(data)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))


def is_right(reading: Reading, truth: dict[str, Any]) -> bool:
    if reading is None or "refuse" in truth:
        return reading is None and "refuse" in truth
    start, true_start = (
        each and datetime.fromisoformat(each) for each in (reading["start"], truth["start"])
    )
    return (
        (reading["samples"], start) == (truth["samples"], true_start)
        and abs(reading["rate_hz"] / truth["rate_hz"] - 1) < 0.01
        and abs(reading["duration_s"] / truth.get("duration_s", reading["duration_s"]) - 1) < 0.01
        and np.allclose(reading["mean_g"], truth["mean_g"], atol=0.01)
    )


def verdict(old: dict[str, Any], new: Reading, truth: dict[str, Any] | None) -> str:
    if new == old:
        return "the same, bit for bit"
    if truth and is_right(new, truth) and not is_right(old, truth):
        return "corrected"
    is_close = new and all(
        np.allclose(new[key], old[key], rtol=1e-3, atol=1e-6)
        for key in ("samples", "rate_hz", "duration_s", "mean_g")
    )
    starts = {each and each[:23] + each[26:] for each in (old["start"], new and new["start"])}
    return "within 0.1% and 1 ms" if is_close and len(starts) == 1 else "BROKEN"


def main() -> None:
    from benchmarks.against import ROOT, compiled
    from benchmarks.datasets import DATA

    truths = {
        (listing.parent / name).relative_to(DATA).as_posix(): truth
        for listing in DATA.glob("layouts/*/expected.json")
        for name, truth in json.loads(listing.read_text()).items()
    }
    today, is_broken = readings_by(ROOT, DATA), False
    print(f"today: {sum(map(bool, today.values()))} of {len(today)} files are read")
    for release in RELEASES:
        names: dict[str, list[str]] = {}
        for name, old in readings_by(compiled(release), DATA).items():
            if old:
                names.setdefault(verdict(old, today[name], truths.get(name)), []).append(name)
        for outcome, own in names.items():
            print(f"{release}: {len(own)} {outcome}", *own * (outcome in ("BROKEN", "corrected")))
        is_broken |= "BROKEN" in names
    sys.exit(is_broken)


if __name__ == "__main__":
    if __package__:
        main()
    else:
        found = Path(sys.argv[1]).rglob("*")
        files = sorted(each for each in found if each.is_file() and each.name != "expected.json")
        print(json.dumps({f.relative_to(sys.argv[1]).as_posix(): reading_of(f) for f in files}))
