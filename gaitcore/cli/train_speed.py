"""``gaitcore train speed``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options
from gaitcore.cli.output import warn

_LIST_HELP = (
    "A CSV with the columns file and distance_m, and optionally start_s and end_s; "
    "or, with --distance, one recording."
)


@with_read_options
def train_speed(
    recordings: Annotated[Path, typer.Argument(help=_LIST_HELP)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model here, for --speed-model.")
    ] = None,
    distance: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="How far the wearer went in the one recording."),
    ] = None,
    placement: Annotated[
        str | None, typer.Option(metavar="SITE", help="Where the sensor was worn.")
    ] = None,
    height: Annotated[
        float | None, typer.Option(metavar="METRES", help="The wearer's height.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Calibrate speed and distance to one wearer, from a known distance."""
    import numpy as np

    from gaitcore.gait.speed import check_height, shipped_model
    from gaitcore.schema.sites import check_placement, site_of
    from gaitcore.training.span_lists import SpanList
    from gaitcore.training.speed import estimate, fit_speed

    placement, height = check_placement(placement), check_height(height)
    spans = SpanList(recordings, placement, read_options)
    walks, distances_m = zip(*spans.known_walks(distance), strict=True)
    warn(spans.warnings)
    model = fit_speed(walks, distances_m, placement=placement, height_m=height)

    print(f"{'walk':<6}{'steps':>7}{'given, m':>11}{'before, m':>11}{'after, m':>11}")
    for number, (rows, given_m) in enumerate(zip(walks, distances_m, strict=True), 1):
        has_gravity = np.isfinite(rows["mad_mg"]).any()
        signal = (site_of(placement) or "unknown") if has_gravity else "no_gravity"
        before_m, after_m = (
            estimate(rows, each, height, signal).distance_m.sum()
            for each in (shipped_model(), model)
        )
        print(
            f"{number:<6}{rows['steps'].sum():>7}{given_m:>11.1f}{before_m:>11.1f}{after_m:>11.1f}"
        )
    print("These are the walks that it was fitted to: expect larger errors on others.", flush=True)
    if out is None:
        print("Give --out FILE to keep the model.", file=sys.stderr)
    else:
        model.save(path := spans.model_path(out, "speed_model.json"))
        print(f"Saved {path}. Use it with --speed-model.", file=sys.stderr)
