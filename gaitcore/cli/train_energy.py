"""``gaitcore train energy``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options
from gaitcore.cli.output import warn

_LIST_HELP = (
    "A CSV with a row per steady stretch. Energy: met, vo2, or kcal_per_min or watts with "
    "weight_kg. Movement: file (optionally start_s and end_s), or a column named as --measure. "
    "Optionally subject."
)
_MEASURE_HELP = (
    "svm_squared_sum (the logarithmic model), isvm, svm_integral, enmo_mg, mad_mg, deviation_mg "
    "or cadence_spm."
)


@with_read_options
def train_energy(
    calorimetry: Annotated[Path, typer.Argument(help=_LIST_HELP)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model here, for --energy-model.")
    ] = None,
    measure: Annotated[str, typer.Option(metavar="NAME", help=_MEASURE_HELP)] = "svm_squared_sum",
    form: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="logarithmic or linear; by default as suits the measure."
        ),
    ] = None,
    rounds: Annotated[int, typer.Option(metavar="N", help="Rounds of dropping outliers.")] = 10,
    weight_kg: Annotated[
        float | None, typer.Option("--weight", metavar="KG", help="For rows without weight_kg.")
    ] = None,
    placement: Annotated[
        str | None, typer.Option(metavar="SITE", help="Where the sensor was worn.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Fit an energy equation to your own calorimetry."""
    from gaitcore.energy.measures import TABLE_MEASURES
    from gaitcore.schema.sites import check_placement
    from gaitcore.training.energy import fit_energy
    from gaitcore.training.energy_validation import score_left_out
    from gaitcore.training.span_lists import SpanList
    from gaitcore.utils.checks import check_choice

    check_choice(measure, "--measure", TABLE_MEASURES)
    spans = SpanList(calorimetry, check_placement(placement), read_options)
    points = spans.energy_points(measure, weight_kg)
    warn(spans.warnings)
    x, met = [point.x for point in points], [point.met for point in points]
    fit = fit_energy(x, met, measure=measure, form=form, rounds=rounds)

    print(fit)
    if scores := score_left_out(fit, [point.subject for point in points], rounds):
        print(
            f"subjects left out: RMSE {scores.rmse:.4f} kcal/kg/min, "
            f"P {scores.accuracy_percent:.1f}%"
        )
    sys.stdout.flush()
    if out is None:
        print("Give --out FILE to keep the model.", file=sys.stderr)
    else:
        fit.save(path := spans.model_path(out, "energy_model.json"))
        print(f"Saved {path}. Use it with --energy-model.", file=sys.stderr)
