"""What ``gaitcore cohort`` and ``gaitcore summarize`` do. It loads without typer."""

import gc
import sys
from itertools import islice
from typing import TYPE_CHECKING, Any

from gaitcore.cli.output import warn
from gaitcore.schema.options import Option

if TYPE_CHECKING:
    from gaitcore.cohort import Cohort

_SOME_FAILED = 3
_MOST_FAILURES_SHOWN = 20


RULE_FLAGS = {
    "min_days": Option(
        int, "--min-days N", "The valid days that inclusion needs; at first 1.", int
    ),
    "min_weekend_days": Option(
        int, "--min-weekend-days N", "Those of them that must be at a weekend; at first 0.", int
    ),
    "workers": Option(int, "--workers N", "Local processes; by default, one per core.", int),
}
FLAGS = {
    "out": Option(str, "--out DIR", "Write the sheets, tables and pages here: a folder or a URL."),
    "subjects": Option(
        str,
        "--subjects CSV",
        "A row for each file, id or visit, with options such as weight_kg and study_start, which "
        "override those below, and fields for the sheets.",
    ),
    **RULE_FLAGS,
    "by": Option(str, "--by COLUMN", "FOLDER is one table, file or dataset, with ids here."),
    "scheduler": Option(str, "--scheduler ADDRESS", "Run on this Dask scheduler's workers."),
    "pattern": Option(str, "--pattern GLOB", "Take only these files, as '*.cwa'."),
    "id_pattern": Option(
        str, "--id-pattern REGEX", "The id in a file's name, as '^[^_]+'; by default, all."
    ),
    "tables": Option(str, "--tables NAMES", "Write only these Parquet tables, as minutes,days."),
    "prune": Option(
        bool, "--prune", "Remove earlier results that this run does not make or confirm.", bool
    ),
}


def cohort(file: str, out: str, **options: Any) -> None:
    _load()
    from gaitcore.cohort import analyze_cohort
    from gaitcore.results.headlines import printable

    done = analyze_cohort(file, out, **options)
    failures = done.failures
    warn(done.warnings)
    for file, reason in islice(failures.items(), _MOST_FAILURES_SHOWN):
        print(printable(f"failed: {file}: {reason}"), file=sys.stderr)
    if len(failures) > _MOST_FAILURES_SHOWN:
        print("summary.csv lists the other failures.", file=sys.stderr)
    print(done)
    _point_to_sheets(done)
    if failures:
        sys.exit(_SOME_FAILED)


def summarize(out: str, **options: Any) -> None:
    _load()
    from gaitcore.cohort import summarize_cohort

    done = summarize_cohort(out, **options)
    warn(done.warnings)
    print(done)
    _point_to_sheets(done)


def _load() -> None:
    """Import once what the workers need too, and keep the garbage collector off it."""
    gc.disable()
    import pyarrow.parquet  # noqa: F401

    from gaitcore.cohort import local
    from gaitcore.results import arrow_tables, assembly  # noqa: F401

    gc.freeze()
    gc.enable()
    local.may_fork = True


def _point_to_sheets(done: "Cohort") -> None:
    n_included, n_left_out = done.manifest["persons"].values()
    print(f"persons.csv has {n_included:,} included and {n_left_out:,} left out.", file=sys.stderr)
    reviews = next(n for n in ("gaitcore_review", "review") if n in done.summary.column_names)
    if n_listed := len(done.summary) - done.summary[reviews].null_count:
        print(f"quality.csv lists {n_listed:,} to look at, and why.", file=sys.stderr)
