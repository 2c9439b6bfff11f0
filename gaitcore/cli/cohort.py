"""``gaitcore cohort`` and ``gaitcore summarize``, as typer shows and parses them."""

from typing import Annotated, Any

import typer

from gaitcore.cli import cohort_work
from gaitcore.cli.option_groups import option_group, with_analysis_options, with_read_options
from gaitcore.pipeline.outcomes import Options

_RULES = {name: Options.declared()[name] for name in ("min_wear_h", "segments")}


@with_read_options
@with_analysis_options
@option_group("flags", None, {k: v for k, v in cohort_work.FLAGS.items() if k != "out"})
def cohort(
    folder: Annotated[
        str, typer.Argument(help="Recordings, in folders to any depth: a path, a URL or a glob.")
    ],
    out: Annotated[str, typer.Option(metavar="DIR", help=cohort_work.FLAGS["out"].help)],
    *,
    flags: dict[str, Any],
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Analyse every recording under a folder, and give a sheet with a row for each person.

    Run again, it does only what is unfinished or has changed. Exits with 3 if some files failed.
    """
    cohort_work.cohort(folder, out, **flags, **options, **read_options)


@option_group("flags", None, _RULES | cohort_work.RULE_FLAGS)
def summarize(
    out: Annotated[str, typer.Argument(help="The folder that `gaitcore cohort` wrote.")],
    *,
    flags: dict[str, Any],
) -> None:
    """Make a cohort's sheets and pages again under other rules, without the raw files.

    A rule that is not given stays as it was. `--segments none` removes the segments.
    """
    cohort_work.summarize(out, **flags)
