"""``gaitcore cohort``."""

import sys
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_analysis_options, with_read_options
from gaitcore.cli.output import warn

_SOME_FAILED = 3
_MOST_FAILURES_SHOWN = 20


@with_read_options
@with_analysis_options
def cohort(
    folder: Annotated[Path, typer.Argument(help="Recordings, in folders to any depth.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the tables and a report here.")],
    subjects: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV",
            help="A row for each file or id, with options such as weight_kg and study_start, "
            "which override those below, and fields for the sheets.",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Local processes; by default, one per core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    pattern: Annotated[
        str | None, typer.Option(metavar="GLOB", help="Take only these files, as '*.cwa'.")
    ] = None,
    id_pattern: Annotated[
        str | None,
        typer.Option(
            metavar="REGEX", help="The id in a file's name, as '^[^_]+'; by default, all."
        ),
    ] = None,
    tables: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Write only these Parquet tables, as minutes,days."),
    ] = None,
    prune: Annotated[
        bool,
        typer.Option(
            "--prune", help="Remove earlier results that this run does not make or confirm."
        ),
    ] = False,
    *,
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Analyse every recording under a folder.

    Run again, it does only what is unfinished or has changed. Exits with 3 if some files failed.
    """
    from gaitcore.cohort import analyze_cohort
    from gaitcore.results.headlines import printable

    done = analyze_cohort(
        folder,
        out,
        subjects=subjects,
        workers=workers,
        scheduler=scheduler,
        pattern=pattern,
        id_pattern=id_pattern,
        tables=tables,
        prune=prune,
        **options,
        **read_options,
    )
    warn(done.warnings)
    failures = done.failures
    for file, reason in islice(failures.items(), _MOST_FAILURES_SHOWN):
        print(printable(f"failed: {file}: {reason}"), file=sys.stderr)
    if len(failures) > _MOST_FAILURES_SHOWN:
        print("summary.csv lists the other failures.", file=sys.stderr)
    print(done)
    reviews = next(n for n in ("gaitcore_review", "review") if n in done.summary.column_names)
    if n_listed := len(done.summary) - done.summary[reviews].null_count:
        print(f"quality.csv lists {n_listed:,} to look at, and why.", file=sys.stderr)
    if failures:
        raise typer.Exit(_SOME_FAILED)
