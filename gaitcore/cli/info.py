"""``gaitcore info``."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options

_LISTED_GAPS = 5
_DETAILS = (
    "device",
    "serial",
    "firmware",
    "location",
    "member",
    "parts",
    "sensor",
    "gravity",
    "encoding",
    "separator",
)


@with_read_options
def info(
    file: Annotated[
        str, typer.Argument(help="A device file, a table of x, y and z, or the URL of one.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the facts as JSON.")] = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Show what is in a recording, how it is read, and what had to be assumed."""
    from gaitcore.io import open_source
    from gaitcore.io.survey import survey
    from gaitcore.results.headlines import printable

    facts = survey(open_source(file, **read_options))
    if as_json:
        print(json.dumps(facts, indent=1))
        return
    for label, text in _lines(facts):
        print(f"{label:<10}{printable(text)}")


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from gaitcore.io.timeline.clock import describe_duration

    yield "File", facts["file"]
    yield "Format", facts["format"]
    yield from ((key.capitalize(), str(facts[key])) for key in _DETAILS if key in facts)
    if "columns" in facts:
        axes = zip("xyz", facts["columns"], strict=True)
        yield "Columns", ", ".join(f"{axis} = {name}" for axis, name in axes)
        yield (
            "Times",
            "{time_column}: {time_format}".format(**facts) if facts["time_column"] else "none",
        )
    if facts["has_gyro"]:
        named = ", ".join(facts.get("gyro", ()))
        yield "Gyroscope", ", in ".join(filter(None, [named, facts.get("gyro_units", "deg/s")]))
    gravity = "with gravity" if facts["has_gravity"] else "without gravity"
    full_scale = f", range {facts['range_g']:g} g" if facts["range_g"] else ""
    yield "Units", f"{facts['units']}, {gravity}{full_scale}"

    rate = f"{facts['rate_hz']:.5g} Hz, {'even' if facts['is_even'] else 'uneven'}"
    nominal_hz = facts.get("nominal_rate_hz") or facts["rate_hz"]
    yield "Rate", rate + (f" (set to {nominal_hz:g} Hz)" if nominal_hz != facts["rate_hz"] else "")
    yield "Samples", f"{facts['samples']:,}"
    yield "Duration", describe_duration(facts["duration_s"])
    if facts["start"]:
        yield "Start", facts["start"].replace("T", " ")
        yield "End", facts["end"].replace("T", " ")
        yield "Time zone", facts["timezone"] or "not stated: local to the device (set --timezone)"
    else:
        yield "Start", "not stated (set --start)"

    gaps = facts["gaps"]
    totals = (
        f"{describe_duration(facts[f'{kind}_s'])} {kind}"
        for kind in ("missing", "idle")
        if facts[f"{kind}_s"]
    )
    yield "Gaps", f"{len(gaps):,}: {', '.join(totals)}" if gaps else "none"
    for gap in gaps[:_LISTED_GAPS]:
        yield "", f"at {gap['time_s']:,.2f} s: {describe_duration(gap['duration_s'])} {gap['kind']}"
    if len(gaps) > _LISTED_GAPS:
        yield "", f"and {len(gaps) - _LISTED_GAPS:,} more, which --json lists"
    yield from (("Assumed", text) for text in facts["assumed"])
    yield from (("Warning", text) for text in facts["warnings"])
