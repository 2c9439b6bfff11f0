"""The quality list: which recordings to look at, and why. It leaves nothing out of any figure."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from gaitcore.cohort import notices
from gaitcore.cohort.matching import named
from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.stored import Stored
from gaitcore.compat.results import uncoded_checks
from gaitcore.results.headlines import span
from gaitcore.results.result import notices_in
from gaitcore.schema.notices import KIND_OF, UNCODED, Notice

Finding = tuple[str, str]
"""A check's name, and what it found."""

_DAY_S = 86_400
ENOUGH_DAYS = 3
_LEAST_WORN_SHARE, _MOST_MISSING_SHARE, _MOST_CLIPPED_SHARE = 0.5, 0.05, 0.001
_GOOD_ERROR_G = 0.01
_FIRST_LIKELY_YEAR = 2003
# Wide enough for the frail and for athletes: outside them, suspect the sensor first.
_LIKELY = {
    "steps_per_valid_day": (500, 40_000, "steps a day"),
    "enmo_per_valid_day_mg": (2, 100, "mg of ENMO over the day"),
    "sleep_per_night_min": (180, 780, "minutes of sleep a night"),
}


class Review:
    """Notices each entry, and then gives each recording's findings."""

    def __init__(self) -> None:
        self._findings: dict[str, list[Finding]] = defaultdict(list)
        self._alike: dict[Hashable, list[str]] = defaultdict(list)
        self._days: dict[str, tuple[int, float]] = {}

    def notice(self, entry: Entry) -> None:
        findings = self._findings[entry.file]
        findings += [("failed", entry.error)] if entry.error is not None else []
        findings += [("kept", entry.kept)] if entry.kept else []
        if entry.receipt is None:
            return
        summary, stamp = entry.receipt["summary"], entry.receipt["input"]
        findings += _faults(summary)
        self._days[entry.file] = summary["valid_days"], summary["duration_s"]
        for mark in _marks(summary, stamp):
            self._alike[mark].append(entry.file)

    def duplicates(self) -> list[list[str]]:
        """Return the groups of files that hold one recording."""
        group_of: dict[str, list[str]] = {}
        for files in (files for files in self._alike.values() if len(files) > 1):
            group = sorted({each for file in files for each in group_of.get(file, [file])})
            group_of |= dict.fromkeys(group, group)
        return sorted({group[0]: group for group in group_of.values()}.values())

    def findings(self) -> dict[str, list[Finding]]:
        found = {file: list(findings) for file, findings in self._findings.items()}
        for group in self.duplicates():
            for file in group:
                other = group[1] if file == group[0] else group[0]
                more = f" and {len(group) - 2:,} more" if len(group) > 2 else ""
                found[file].append(("duplicate", f"the same recording as {other}{more}"))
        # A study of short sessions has no valid days to lack.
        counts = sorted(n for n, _ in self._days.values()) or [0]
        usual = (counts[len(counts) // 2] + counts[(len(counts) - 1) // 2]) / 2
        for file, (n_valid, duration_s) in self._days.items():
            if n_valid < min(ENOUGH_DAYS, max(usual, duration_s // _DAY_S)):
                reason = f"{n_valid} valid day{'' if n_valid == 1 else 's'} in {span(duration_s)}"
                found[file].append(("few_days", reason))
        return found

    def notices(self) -> list[Notice]:
        groups = [
            " = ".join(group[:3]) + " = ..." * (len(group) > 3) for group in self.duplicates()
        ]
        words = "The same recording is there under several names, and counts once for each id"
        return [notices.DUPLICATES(f"{words}: {named(groups)}.")] if groups else []


def without_copies(files: Sequence[Stored]) -> list[Stored]:
    """Keep one of those of a person's files that are alike, and have no clock to show it."""
    kept: list[Stored] = []
    seen: set[Hashable] = set()
    for each in files:
        marks = set(_marks(each.receipt["summary"], each.receipt["input"]))
        kept += [each] if each.clock.start or seen.isdisjoint(marks) else []
        seen |= marks
    return kept


def _marks(summary: Mapping[str, Any], stamp: Mapping[str, Any]) -> Iterator[Hashable]:
    """Two files that share any of these are copies, conversions or two downloads of one device."""
    yield stamp.get("bytes"), stamp.get("digest")
    if summary["mad_mg"]:
        yield tuple(summary[name] for name in ("start", "duration_s", "steps", "enmo_mg", "mad_mg"))
    if (serial := (summary["source"] or {}).get("serial")) and summary["start"]:
        yield "device", serial, summary["start"]


def _faults(summary: Mapping[str, Any]) -> Iterator[Finding]:
    duration_s, measured_s = summary["duration_s"], summary["measured_s"]
    has_days = measured_s >= _DAY_S
    if duration_s and summary.get("excluded_s") == duration_s:
        yield "window", "all of it lies outside study_start and study_end"
    if summary["wear_s"] < _LEAST_WORN_SHARE * measured_s:
        yield "little_wear", f"worn for {span(summary['wear_s'])} of {span(measured_s)}"
    if summary["missing_s"] > _MOST_MISSING_SHARE * duration_s:
        yield "missing", f"no samples in {span(summary['missing_s'])} of {span(duration_s)}"
    if (clipped_s := summary.get("clipped_s") or 0) > _MOST_CLIPPED_SHARE * measured_s:
        yield "clipped", f"the sensor was stuck or at the end of its range for {span(clipped_s)}"
    calibration = summary["calibration"] or {}
    error_g = calibration.get("error_after_g" if calibration.get("applied") else "error_before_g")
    if error_g is not None and error_g >= _GOOD_ERROR_G and (has_days or calibration["applied"]):
        yield "calibration", f"an error of {1000 * error_g:.0f} mg remains at rest"
    elif error_g is None and has_days and calibration and not calibration["applied"]:
        yield "calibration", f"not calibrated: {calibration.get('reason')}"
    for name, (low, high, words) in _LIKELY.items():
        if (value := summary.get(name)) is not None and has_days and not low <= value <= high:
            yield "unlikely", f"{value:,.0f} {words}, where {low:,} to {high:,} is likely"
    if summary.get("nights") == 0 and summary["valid_days"] >= 2:
        yield "no_sleep", f"no night's sleep in {summary['valid_days']} valid days"
    if summary["start"] and int(summary["start"][:4]) < _FIRST_LIKELY_YEAR:
        yield "clock", f"it starts on {summary['start'][:10]}, so the clock may not have been set"
    for notice in notices_in(summary):
        if notice.code == UNCODED.code:
            yield from ((check, notice.text) for check in uncoded_checks(notice.text))
        elif notice.code in KIND_OF and KIND_OF[notice.code].check:
            yield KIND_OF[notice.code].check, notice.text
