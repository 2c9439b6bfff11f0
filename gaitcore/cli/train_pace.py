"""``gaitcore train pace``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options
from gaitcore.cli.output import warn

_LIST_HELP = (
    "A CSV with the columns file and pace (slow_walk, fast_walk, slow_run, fast_run); "
    "optionally start_s and end_s."
)


@with_read_options
def train_pace(
    recordings: Annotated[Path, typer.Argument(help=_LIST_HELP)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model here, for --pace-model.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="linear, cadence, or the published fuzzy_a or fuzzy_b."),
    ] = "linear",
    placement: Annotated[
        str | None, typer.Option(metavar="SITE", help="Where the sensor was worn.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Fit a pace model to one person or a group."""
    import numpy as np

    from gaitcore.activity.pace import PACE_NAMES
    from gaitcore.pipeline.labelling import label_settings, relabel
    from gaitcore.pipeline.outcomes import Options
    from gaitcore.schema.sites import check_placement
    from gaitcore.training.pace import FIT_METHODS, fit_pace
    from gaitcore.training.span_lists import SpanList
    from gaitcore.utils.checks import check_choice

    check_choice(method, "--method", FIT_METHODS)
    spans = SpanList(recordings, check_placement(placement), read_options)
    examples = spans.pace_examples()
    warn(spans.warnings)
    model = fit_pace(examples, method)

    labelling = label_settings(Options.checked(pace_model=model))
    print(f"{'pace':<10}{'seconds':>9}{'cadence':>9}{'ISVM':>8}{'SD':>6}{'right':>8}")
    for code, pace in enumerate(PACE_NAMES, 1):
        if pace in examples:
            rows = np.concatenate([relabel(each, labelling) for each in examples[pace]])
            rows = rows[rows["pace"] > 0]
            print(
                f"{pace:<10}{len(rows):>9}{rows['cadence_spm'].mean():>9.0f}"
                f"{rows['isvm'].mean():>8.1f}{rows['isvm'].std():>6.1f}"
                f"{np.mean(rows['pace'] == code):>8.1%}"
            )
    print("These are the seconds that it was fitted to: expect less on others.", flush=True)
    if out is None:
        print("Give --out FILE to keep the model.", file=sys.stderr)
    else:
        model.save(path := spans.model_path(out, "pace_model.json"))
        print(f"Saved {path}. Use it with --pace-model.", file=sys.stderr)
