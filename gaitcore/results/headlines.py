"""A summary in words, for terminals, notebooks and reports."""

from collections.abc import Mapping
from typing import Any

from gaitcore.io.notices import count
from gaitcore.schema.sites import PLACE_OF

_KINDS_OF_TIME = ("worn", "not worn", "missing", "outside the study")
_OTHER_FALLS = (("recovered_falls", "{} recovered"), ("unconfirmed_falls", "{} unconfirmed"))


def title(summary: Mapping[str, Any]) -> str:
    if summary["simulated"]:
        return "SIMULATED recording: these figures describe no real person"
    return printable(summary["name"] or "Recording")


def printable(text: str) -> str:
    """Keep a file name from moving the cursor or breaking the line."""
    return "".join(character if character.isprintable() else "?" for character in text)


def span(duration_s: float) -> str:
    """Such as ``48 s``, ``3 min 20 s`` or ``2 d 4 h``."""
    seconds = round(duration_s)
    for unit, size, smaller, smaller_size in (
        ("d", 86_400, "h", 3600),
        ("h", 3600, "min", 60),
        ("min", 60, "s", 1),
    ):
        if seconds >= size - smaller_size / 2:
            whole, rest = divmod(round(seconds / smaller_size), size // smaller_size)
            return f"{whole} {unit} {rest} {smaller}" if rest else f"{whole} {unit}"
    return f"{seconds} s"


def headlines(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return (name, text) rows. A figure that is not known is said to be so."""

    def joined(*parts: tuple[str, str]) -> str:
        known = [text.format(summary[key]) for key, text in parts if summary[key] is not None]
        return ", ".join(known) or "not known"

    def times(seconds: Mapping[str, float | None] | None) -> str:
        if seconds is None:
            return "not known"
        spans = [f"{name.replace('_', ' ')} {span(s)}" for name, s in seconds.items() if s]
        return ", ".join(spans) or "none"

    duration = f"{span(summary['duration_s'])} at {summary['rate_hz']:.5g} Hz"
    if summary["start"]:
        duration += ", from " + summary["start"][:19].replace("T", " ")
    wear = {name: summary[f"{name}_s"] for name in ("wear", "non_wear", "missing")}
    wear["excluded"] = summary.get("excluded_s")
    bands = {
        name: None if summary[f"{name}_min"] is None else 60 * summary[f"{name}_min"]
        for name in ("sedentary", "light", "moderate", "vigorous")
    }
    bouts = "{:,} bout" + ("" if summary["bouts"] == 1 else "s")
    rows = [
        ("Duration", duration),
        ("Time", times(dict(zip(_KINDS_OF_TIME, wear.values(), strict=True)))),
        ("Steps", joined(("steps", "{:,}"), ("bouts", bouts))),
        (
            "Cadence",
            joined(
                ("cadence_spm", "{:.0f} steps/min in bouts"),
                ("peak1_cadence_spm", "peak-1 {:.0f}"),
                ("peak30_cadence_spm", "peak-30 {:.0f}"),
            ),
        ),
        ("Intensity", joined(("enmo_mg", "ENMO {:.1f} mg"), ("isvm", "ISVM {:.1f}"))),
        ("Energy", joined(("met", "{:.2f} MET"), ("kcal", "{:,.1f} kcal"))),
        ("Activity", times(bands if summary["met"] is not None else None)),
        ("Doing", times(summary.get("activity_s"))),
        ("Posture", times(summary["posture_s"])),
        ("Pace", times(summary["pace_s"])),
        (
            "Falls",
            joined(("falls", "{}"), *(each for each in _OTHER_FALLS if summary.get(each[0]))),
        ),
    ]
    if summary.get("speed_m_s") is not None:
        speed = joined(("speed_m_s", "{:.2f} m/s in bouts"), ("distance_m", "{:,.0f} m in all"))
        rows.insert(4, ("Speed", speed))
    if gait := gait_counts(summary):
        rows.insert(4, ("Gait", ", ".join(gait)))
    if at_thigh := positions_s(summary):
        rows.insert(-2, ("Awake", times(at_thigh)))
    if summary.get("sit_to_stands") is not None:
        sitting = joined(
            ("sit_to_stands", "{:,} sit-to-stands"),
            ("long_sitting_min", "{:,.0f} min in spells of 30 min or more"),
        )
        rows.insert(-2, ("Sitting", sitting))
    if summary["terrain_s"] is not None:
        rows.insert(-1, ("Terrain", times(summary["terrain_s"])))
    if summary["duration_s"] >= 10 * 3600:
        rows.insert(2, ("Days", f"{summary['days']}, of which {summary['valid_days']} valid"))
    if summary["valid_days"]:
        per_day = joined(
            ("steps_per_valid_day", "{:,.0f} steps"), ("mvpa_per_valid_day_min", "MVPA {:.0f} min")
        )
        rows.insert(3, ("A valid day", per_day))
    if summary.get("nights") or summary.get("naps"):
        nights, naps = count(summary["nights"], "night"), count(summary["naps"], "nap")
        if summary["sleep_per_night_min"] is not None:
            nights += f" of {span(60 * summary['sleep_per_night_min'])}"
        rows.insert(-1, ("Sleep", f"{span(60 * summary['sleep_min'])}: {nights}, {naps}"))
    return [row for row in rows if row[0].lower() not in ruled_out(summary)]


def gait_counts(summary: Mapping[str, Any]) -> list[str]:
    """At the thigh the risings have a line of their own, with the sitting."""
    nouns = ["stride", "turn"] + ["rising"] * (summary.get("sit_to_stands") is None)
    return [count(n, noun) for noun in nouns if (n := summary.get(f"{noun}s"))]


def positions_s(summary: Mapping[str, Any]) -> dict[str, float]:
    """Return the time awake in each position, which only the thigh shows."""
    names = ("sitting", "lying", "standing", "stepping")
    return {name: 60 * minutes for name in names if (minutes := summary.get(f"{name}_min"))}


def ruled_out(summary: Mapping[str, Any]) -> list[str]:
    """Return the outputs that the site cannot show. Nobody misses them among the headlines."""
    place = PLACE_OF.get(summary.get("placement") or summary.get("site"), PLACE_OF[None])
    return ["posture"] * (place.posture is None) + ["falls"] * (not place.has_falls)
