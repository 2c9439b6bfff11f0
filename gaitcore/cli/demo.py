"""``gaitcore demo``."""

import sys
from typing import Annotated

import typer

from gaitcore.cli.option_groups import CsvOption, JsonOption, OutOption
from gaitcore.cli.output import check_out, deliver

_WEIGHT_KG, _HEIGHT_M = 70.0, 1.72


def demo(
    out: OutOption = None,
    as_json: JsonOption = False,
    csv: CsvOption = False,
    week: Annotated[
        bool, typer.Option("--week", help="A week at the wrist, not ten minutes at the waist.")
    ] = False,
) -> None:
    """Put a simulated recording through the whole analysis."""
    from gaitcore import analysis, simulation

    check_out(out)
    if week:
        recording, placement, axes = simulation.simulate_days(), "wrist", None
    else:
        recording, placement, axes = simulation.simulate(), simulation.PLACEMENT, simulation.AXES
    result = analysis.analyze(
        recording, placement=placement, axes=axes, weight_kg=_WEIGHT_KG, height_m=_HEIGHT_M
    )
    deliver(result, out, as_json, csv, unsaid=("not_at_site", "gait_null"))
    if not (week or as_json):
        print("For days and nights, run `gaitcore demo --week`.", file=sys.stderr)
