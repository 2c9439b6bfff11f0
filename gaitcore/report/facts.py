"""What a recording's page says in words."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gaitcore.io.notices import count
from gaitcore.pipeline.outcomes import columns_in
from gaitcore.report import palette
from gaitcore.report.clock import Clock, day_name
from gaitcore.report.columns import floats
from gaitcore.results.headlines import gait_counts, positions_s, ruled_out, span

if TYPE_CHECKING:
    from gaitcore.results.result import Result

Summary = Mapping[str, Any]

_OTHER_FALLS = {"recovered_falls": "recovered", "unconfirmed_falls": "unconfirmed"}


class Tile(NamedTuple):
    """A headline figure. `value` is None if it is not known."""

    name: str
    value: str | None
    note: str = ""


class Share(NamedTuple):
    name: str
    colour: str | None
    percent: float
    text: str


def summary_of(result: "Result") -> Summary:
    """Return the summary, with None for what the release that made it did not work out."""
    return dict.fromkeys(column.name for column in columns_in("summary")) | result.summary


def worded(value: float | None, form: str) -> str:
    return "\N{EN DASH}" if value is None else form.format(value).replace("-", "\N{MINUS SIGN}")


def sleep_name(summary: Summary) -> str:
    return "In bed" if summary["methods"].get("sleep") == "lying" else "Asleep"


def circumstances(summary: Summary, clock: Clock) -> list[str]:
    start, placement, weight_kg = clock.start, summary["placement"], summary["weight_kg"]
    site, height_m = summary["site"], summary["height_m"]
    parts = [
        start and f"{day_name(start)} {start:%Y, %H:%M} {summary['timezone'] or ''}".strip(),
        span(summary["duration_s"]),
        f"{summary['rate_hz']:.4g} Hz",
        placement.replace("_", " ") if placement else site and f"{site}, going by the signal",
        weight_kg and f"{weight_kg:g} kg",
        height_m and f"{height_m:g} m",
    ]
    return [part for part in parts if part]


def tiles(summary: Summary) -> list[Tile]:
    def known(key: str, form: str) -> str | None:
        return None if summary[key] is None else form.format(summary[key])

    def note(key: str, form: str, otherwise: str = "") -> str:
        return known(key, form) or otherwise

    bouts = "" if summary["bouts"] is None else "in " + count(summary["bouts"], "walking bout")
    mvpa = None if summary["mvpa_min"] is None else span(60 * summary["mvpa_min"])
    energy = Tile("Energy", known("kcal", "{:,.0f} kcal"), note("met", "mean {:.2f} MET"))
    if summary["kcal"] is None:
        energy = Tile("Energy", known("met", "{:.2f} MET"), "mean while worn" * (mvpa is not None))
    worn = f"{summary['wear_s'] / (summary['duration_s'] or 1):.0%} of the recording"
    if summary["days"] > 1 and summary["duration_s"] > 12 * 3600:
        worn = f"{summary['valid_days']} of {summary['days']} days valid"
    # Walks too short to fill a minute give a peak below their own cadence, which only puzzles.
    has_peak = (summary["peak1_cadence_spm"] or 0) >= (summary["cadence_spm"] or 0)
    peak = note("peak1_cadence_spm", "peak-1 cadence {:.0f}") if has_peak else "while walking"
    rest = Tile("Movement", known("enmo_mg", "{:.1f} mg"), "mean ENMO while worn")
    if summary["sleep_per_night_min"] is not None:
        rest = Tile(
            sleep_name(summary),
            span(60 * summary["sleep_per_night_min"]),
            "a night, on average" if summary["nights"] > 1 else "in one night",
        )
    others = [f"{summary[key]:,} {word}" for key, word in _OTHER_FALLS.items() if summary[key]]
    last = Tile("Falls", known("falls", "{:,}"), "and " * bool(others) + ", ".join(others))
    if "falls" in ruled_out(summary):
        sedentary = None if mvpa is None else span(60 * summary["sedentary_min"])
        per_day = note("sedentary_per_valid_day_min", "{:,.0f} min per valid day")
        last = Tile("Sedentary", sedentary, per_day)
    return [
        Tile(
            "Steps",
            known("steps", "{:,}"),
            note("steps_per_valid_day", "{:,.0f} per valid day", bouts),
        ),
        Tile("Cadence", known("cadence_spm", "{:.0f} /min"), peak),
        Tile("Speed", known("speed_m_s", "{:.2f} m/s"), "mean in bouts"),
        Tile(
            "Moderate or vigorous", mvpa, note("mvpa_per_valid_day_min", "{:.0f} min per valid day")
        ),
        energy,
        rest,
        Tile("Worn", span(summary["wear_s"]), worn),
        last,
    ]


def day_notes(result: "Result") -> dict[float, list[str]]:
    """Return a few words on each day, by its `time_s`."""
    notes = {}
    columns = ["time_s", "steps", "measured_s", "wear_s", "valid", "day_length_h"]
    days = result.days.select(columns).to_pylist()
    for day, sleep_min in zip(days, floats(result.days, "sleep_min").tolist(), strict=True):
        words = ["no data"]
        if day["measured_s"]:
            words = [] if day["steps"] is None else [count(day["steps"], "step")]
            if sleep_min > 0:
                words.append(f"{sleep_name(result.summary).lower()} {sleep_min / 60:.1f} h")
            words.append(f"worn {day['wear_s'] / 3600:.1f} h")
            words += [] if day["valid"] else ["not valid"]
        notes[day["time_s"]] = words + ([] if day["day_length_h"] == 24 else ["clocks changed"])
    return notes


def times_spent(summary: Summary) -> dict[str, list[Share]]:
    """Return the time in each label, for each kind of label that the recording has."""
    times_s = {kind: summary[f"{kind}_s"] for kind in ("activity", "posture", "pace", "terrain")}
    times_s = {kind: {k: s for k, s in (each or {}).items() if s} for kind, each in times_s.items()}
    if summary["met"] is not None:
        bands = {name: 60 * summary[f"{name}_min"] for name in palette.LABELS["intensity"]}
        times_s = {"intensity": bands, **times_s}
    rows: dict[str, list[tuple[str, str | None, float]]] = {
        kind: [(palette.wording(k), palette.LABELS[kind][k], s) for k, s in each.items()]
        for kind, each in times_s.items()
        if each
    }
    if "intensity" in rows and summary["sleep_min"]:
        rows["intensity"].insert(0, (sleep_name(summary), palette.SLEEP, 60 * summary["sleep_min"]))
    return {kind: _shares(each) for kind, each in rows.items()}


def walking(summary: Summary) -> list[tuple[str, str]]:
    if (distance_m := summary["distance_m"]) is None or summary["speed_m_s"] is None:
        return []
    usual, brisk = summary["speed_30s_median_m_s"], summary["speed_30s_p90_m_s"]
    distance = f"{distance_m / 1000:,.1f} km" if distance_m >= 1000 else f"{distance_m:.0f} m"
    rows = [
        ("In bouts", span(summary["walking_s"])),
        ("Distance", distance),
        ("Stride length", worded(summary["stride_length_m"], "{:.2f} m")),
    ]
    if usual is not None:
        rows.append(("Bouts from 30 s", f"median {usual:.2f} m/s, 90th centile {brisk:.2f}"))
    if gait := gait_counts(summary):
        rows.append(("Found", ", ".join(gait)))
    return rows


def sitting(summary: Summary) -> list[tuple[str, str]]:
    if summary["sit_to_stands"] is None:
        return []
    return [
        *((f"{name.capitalize()}, awake", span(s)) for name, s in positions_s(summary).items()),
        ("Stood up", count(summary["sit_to_stands"], "time")),
        ("Sat for 30 min or more", span(60 * (summary["long_sitting_min"] or 0)) + " in all"),
    ]


def methods(summary: Summary) -> dict[str, str | None]:
    site = summary["site"]
    how = ", worked out from the signal" if summary["site_inferred"] else ", as given"
    return {**summary["methods"], "site": site and site.capitalize() + how, "axes": summary["axes"]}


def coverage(summary: Summary) -> list[Share]:
    excluded_s = summary.get("excluded_s") or 0
    known_s = summary["wear_s"] + summary["non_wear_s"] + excluded_s
    return _shares(
        [
            ("Worn", palette.ACCENT, summary["wear_s"]),
            ("Not worn", palette.NOT_WORN, summary["non_wear_s"]),
            ("No data", None, max(summary["duration_s"] - known_s, 0)),
            *([("Outside the study", palette.HATCH, excluded_s)] if excluded_s else []),
        ]
    )


def quality(result: "Result", summary: Summary) -> list[tuple[str, str]]:
    gaps = f"{span(summary['missing_s'])} in {count(summary['gaps'], 'gap')}"
    if (clipped_s := result.summary.get("clipped_s")) is None:  # the first release's
        clipped_s = np.nansum(floats(result.seconds, "clipped"))
    n_clipped = round(clipped_s)
    rows = [
        ("Gaps", gaps if summary["gaps"] else "None"),
        ("Clipping", "In " + count(n_clipped, "second") if n_clipped else "None found"),
        ("Calibration", _calibration(summary["calibration"])),
    ]
    if summary["idle_s"]:
        rows.insert(1, ("Device asleep", span(summary["idle_s"])))
    if bridged_s := summary["bridged_s"]:
        length = span(bridged_s) if bridged_s >= 10 else f"{bridged_s:.2g} s"
        rows.insert(1, ("Bridged", f"{length} of lost samples, in dropouts of up to 0.5 s"))
    return rows


def source(summary: Summary) -> list[tuple[str, str]]:
    """What the file says about itself."""
    return [
        (key.replace("_", " ").capitalize(), str(value)[:200])
        for key, value in list(summary["source"].items())[:40]
        if isinstance(value, str | int | float) and value != "" and key != "simulated"
    ]


def _shares(times: list[tuple[str, str | None, float]]) -> list[Share]:
    total_s = sum(time_s for *_, time_s in times) or 1
    return [Share(name, colour, round(100 * s / total_s, 2), span(s)) for name, colour, s in times]


def _calibration(calibration: Summary | None) -> str:
    if calibration is None:
        return "None"
    if not calibration["applied"]:
        return f"Not applied: {calibration['reason']}"
    before_g, after_g = calibration["error_before_g"], calibration["error_after_g"]
    if before_g is None or after_g is None:
        return "Applied"
    return f"Applied: the error at rest went from {1000 * before_g:.1f} to {1000 * after_g:.1f} mg"
