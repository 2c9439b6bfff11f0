"""Each person's line on a cohort's page, with its strip of wear and sleep."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

PER_HOUR = 6
"""The strip's units."""
PER_DAY = 24 * PER_HOUR

_FIGURES = (
    *("valid_days", "nights", "steps_per_valid_day", "mvpa_per_valid_day_min"),
    *("sedentary_per_valid_day_min", "sleep_per_night_min"),
)


class Strip(NamedTuple):
    """Paths along a line that begins at a midnight. Dates without samples are cut out of it."""

    n_days: int
    measured: str
    worn: str
    asleep: str


class Participant(NamedTuple):
    id: str
    reason: str | None
    """Why they are not included."""
    checks: list[str]
    fields: dict[str, str]
    files: list[str]
    figures: dict[str, float]
    strip: Strip
    page: str = ""
    """Their own page's path from the cohort's."""

    @property
    def name(self) -> str:
        return f"{self.id}, visit {visit}" if (visit := self.fields.get("visit")) else self.id

    @classmethod
    def of(
        cls, row: Mapping[str, Any], fields: Mapping[str, Any], files: list[str], strip: Strip
    ) -> "Participant":
        figures = {k: v for k in _FIGURES if (v := row.get(k)) is not None and v == v}
        checks = (row["review"] or "").replace("|", " ").split()
        known = {name: text[:80] for name, text in fields.items() if text}
        return cls(row["id"], row["reason"], checks, known, files, figures, strip)


def strip_of(receipts: Sequence[Mapping[str, Any]]) -> Strip:
    """An hour is worn if half of its measured time is. Files without a clock follow each other."""
    spans: dict[str, list[tuple[int, int]]] = {"measured": [], "worn": [], "asleep": []}
    undated = 0
    for receipt in receipts:
        for row in receipt.get("hours", ()):
            if row["measured_s"]:
                spans["measured"].append(_units(row, undated))
                if 2 * row["wear_s"] >= row["measured_s"]:
                    spans["worn"].append(spans["measured"][-1])
        periods = (*receipt.get("nights", ()), *receipt.get("naps", ()))
        spans["asleep"] += (_units(row, undated) for row in periods)
        if not receipt["summary"]["start"]:
            undated += PER_DAY * len(receipt["days"])
    days = sorted({at // PER_DAY for each in spans.values() for a, b in each for at in (a, b - 1)})
    shift = {day: PER_DAY * (place - day) for place, day in enumerate(days)}
    paths = (
        _path((a + shift[a // PER_DAY], b + shift[(b - 1) // PER_DAY]) for a, b in each)
        for each in spans.values()
    )
    return Strip(len(days), *paths)


def _units(row: Mapping[str, Any], undated: int) -> tuple[int, int]:
    start_s = row["time_s"] + undated * 3600 / PER_HOUR
    if row.get("time"):
        start_s = (datetime.fromisoformat(row["time"]) - datetime.min).total_seconds()
    first = int(start_s * PER_HOUR // 3600)
    return first, max(round((start_s + row["duration_s"]) * PER_HOUR / 3600), first + 1)


def _path(spans: Iterable[tuple[int, int]]) -> str:
    joined: list[list[int]] = []
    for first, end in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([first, end])
    return "".join(f"M{first} 0H{end}" for first, end in joined)
