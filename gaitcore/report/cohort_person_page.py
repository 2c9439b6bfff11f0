"""One person's page in a cohort: their days and nights over all their files.

It needs only the rows of the sheets, and so is quick enough to make for everyone in every run.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from gaitcore.io.notices import count
from gaitcore.report import palette
from gaitcore.report.clock import hours_and_minutes
from gaitcore.report.cohort_people import Participant
from gaitcore.report.daily import Listing
from gaitcore.report.facts import Tile
from gaitcore.report.rendering import render_page
from gaitcore.results.headlines import span

Row = Mapping[str, Any]

ASLEEP = palette.LABELS["posture"]["supine"]
_BANDS = {"sleep": ASLEEP, **palette.LABELS["intensity"]}


class OwnFile(NamedTuple):
    file: str
    findings: Sequence[tuple[str, str]]
    receipt: Mapping[str, Any]
    """Empty if there is no result."""


def render_person_page(
    person: Participant,
    figures: Row,
    days: Sequence[Row],
    nights: Sequence[Row],
    recordings: Sequence[OwnFile],
) -> bytes:
    def tile(name: str, column: str, note: str) -> Tile:
        value = figures.get(column)
        if value is None or value != value:
            return Tile(name, None)
        return Tile(name, span(60 * value) if column.endswith("_min") else f"{value:,.0f}", note)

    onset_h, waking_h = (figures.get(name) for name in ("sleep_onset_h", "waking_h"))
    return render_page(
        "cohort_person.html",
        person=person,
        is_simulated=figures["simulated"],
        tiles=[
            tile("Valid days", "valid_days", f"of {count(figures['days'], 'day')} with wear"),
            tile("Steps", "steps_per_valid_day", "per valid day"),
            tile("Sedentary", "sedentary_per_valid_day_min", "per valid day"),
            tile("Moderate or vigorous", "mvpa_per_valid_day_min", "per valid day"),
            tile("Complete nights", "complete_nights", f"of {figures.get('nights')}"),
            tile("Sleep", "sleep_per_night_min", "per complete night"),
            Tile("Asleep from", _clock(onset_h) or None, "on average"),
            Tile("Awake from", _clock(waking_h) or None, "on average"),
        ],
        bands=[(name.capitalize(), colour) for name, colour in _BANDS.items()],
        strips=_strips([each.receipt for each in recordings if each.receipt]),
        days=_days(days),
        nights=_nights(nights),
        recordings=recordings,
    )


def _strips(receipts: Sequence[Mapping[str, Any]]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Return each day's name, and for each colour a path of bars: the minutes of each hour."""
    days: dict[str, dict[int, Row]] = defaultdict(dict)
    n_undated = 0
    for receipt in receipts:
        for row in (row for row in receipt.get("hours", ()) if row["measured_s"]):
            if shown := row.get("time"):
                day, hour = shown[:10], int(shown[11:13])
            else:
                number, hour = divmod(int(row["time_s"] // 3600), 24)
                day = f"Day {n_undated + number + 1:3}"
            if row["wear_s"] >= days[day].get(hour, row)["wear_s"]:
                days[day][hour] = row
        n_undated += len(receipt["days"]) * (not receipt["summary"]["start"])
    strips = []
    for day, hours in sorted(days.items()):
        paths = dict.fromkeys([palette.NOT_WORN, palette.RULE, *_BANDS.values()], "")
        for hour, row in hours.items():
            paths[palette.NOT_WORN] += f"M{hour}.5 60v-{row['measured_s'] / 60:.0f}"
            paths[palette.RULE] += f"M{hour}.5 60v-{row['wear_s'] / 60:.0f}"
            floor = 60.0
            for name, colour in _BANDS.items():
                if time_min := row.get(f"{name}_min"):
                    paths[colour] += f"M{hour}.5 {floor:.1f}v-{time_min:.1f}"
                    floor -= time_min
        strips.append((_day(day), [(colour, path) for colour, path in paths.items() if path]))
    return strips


def _days(days: Sequence[Row]) -> Listing:
    rows = [
        [
            _day(row.get("date") or f"Day {number}"),
            "yes" if row["valid"] else "no",
            _duration(row["wear_s"] / 60),
            "" if row.get("steps") is None else f"{row['steps']:,.0f}",
            *(_duration(row.get(f"{name}_min")) for name in ("sedentary", "mvpa")),
        ]
        for number, row in enumerate(days, 1)
        if row["measured_s"]
    ]
    return Listing(["Day", "Valid", "Worn", "Steps", "Sedentary", "MVPA"], rows)


def _nights(nights: Sequence[Row]) -> Listing:
    rows = [
        [
            _day(row.get("date") or f"Night {number}"),
            "yes" if row.get("complete") else "no",
            *((row.get(name) or "")[11:16] for name in ("time", "end")),
            _duration(row["sleep_min"]),
            "" if row.get("efficiency_pct") is None else f"{row['efficiency_pct']:.0f}%",
        ]
        for number, row in enumerate(nights, 1)
    ]
    return Listing(["Night to", "Complete", "Onset", "Waking", "Asleep", "Efficiency"], rows)


def _day(text: str) -> str:
    if not text[0].isdigit():
        return text
    day = date.fromisoformat(text)
    return f"{day:%a} {day.day} {day:%b %Y}"


def _duration(time_min: float | None) -> str:
    return "" if time_min is None else hours_and_minutes(60 * time_min)


def _clock(hour: float | None) -> str:
    is_known = hour is not None and hour == hour
    return hours_and_minutes(round(60 * (hour or 0)) % 1440 * 60, "{:02}:{:02}") if is_known else ""
