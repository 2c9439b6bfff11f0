"""`analyze_cohort`: hands out the work that is left, and writes the cohort's own files."""

import os
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pyarrow as pa

from gaitcore._checks import check_integer
from gaitcore._storage import PathLike, write_versioned
from gaitcore._version import __version__
from gaitcore.cohort import cluster, layout, local, settings
from gaitcore.cohort.inputs import Inputs, settle_inputs
from gaitcore.cohort.progress import showing_progress
from gaitcore.cohort.receipts import standing_receipt
from gaitcore.cohort.results import KIND, Cohort
from gaitcore.cohort.sheets import Sheets, write_csv
from gaitcore.cohort.task import Outcome, Task
from gaitcore.errors import InputError, MissingExtraError
from gaitcore.report.cohort_page import write_cohort_report
from gaitcore.results.storage import write_parquet

_MOST_WORKERS = 1024


def analyze_cohort(
    folder: PathLike,
    out: PathLike,
    *,
    subjects: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    pattern: str | None = None,
    tables: str | Collection[str] | None = None,
    progress: bool = True,
    **options: Any,
) -> Cohort:
    """Analyse every recording under `folder`, and write the results under `out`.

    A file that fails becomes a row with its reason. Called again, this does only the recordings
    that are unfinished, or whose file or settings have changed.

    Parameters
    ----------
    subjects : a CSV file with a `file` column, and any of weight_kg, placement, axes and timezone
    workers : how many local processes; by default, one per core
    scheduler : a Dask client or a scheduler's address, to use in place of local processes
    pattern : which files to take, as ``"*.cwa"``; by default, all that are named like recordings
    tables : which of a Result's tables to keep as Parquet; by default, all
    progress : whether to show progress on stderr
    options : those of `analyze`, for every recording. `subjects` overrides them.
    """
    if scheduler is not None and workers is not None:
        raise InputError("give workers (--workers) or scheduler (--scheduler), not both")
    n_workers = local.usable_cores() if workers is None else workers
    n_workers = check_integer(n_workers, "workers (--workers)", 1, _MOST_WORKERS)
    inputs = settle_inputs(folder, out, subjects, pattern, tables, options)
    manifest = {
        "gaitcore_version": __version__,
        "folder": str(inputs.folder),
        "subjects": subjects and os.path.abspath(subjects),
        "pattern": pattern,
        "tables": list(inputs.tables),
        "settings": settings.describe(inputs.defaults),
        "finished": False,
    }
    with (
        nullcontext() if scheduler is None else cluster.connected(scheduler) as client,
        _explaining_write_errors(inputs.layout.root),
        inputs.layout.claimed() as scratch,
    ):
        write_versioned(inputs.layout.manifest, KIND, layout.VERSION, manifest)
        inputs.layout.make_folders(inputs.tables)
        sheets = Sheets(scratch, inputs.subjects)
        tasks = _unfinished(inputs, scratch, sheets)
        n_reused = len(sheets.succeeded)
        outcomes = (
            cluster.run_on_cluster(tasks, client) if client else local.run_locally(tasks, n_workers)
        )
        with closing(outcomes), showing_progress(tasks, progress) as count:
            for outcome in outcomes:
                sheets.add(outcome)
                count(outcome)
        return _finish(inputs, scratch, sheets, manifest, n_reused)


def _unfinished(inputs: Inputs, scratch: Path, sheets: Sheets) -> list[Task]:
    """Enter what is settled already in `sheets`, and return the rest."""
    tasks = []
    for task in inputs.tasks(scratch):
        if isinstance(task, Outcome):
            sheets.add(task)
        elif receipt := standing_receipt(task):
            sheets.add(Outcome(task.file, receipt))
        else:
            tasks.append(task)
    # Largest first, so that no worker starts a long file as the others finish.
    return sorted(tasks, key=lambda task: (-task.n_bytes, task.file))


def _finish(
    inputs: Inputs, scratch: Path, sheets: Sheets, manifest: dict[str, Any], n_reused: int
) -> Cohort:
    summary, root, n_ok = sheets.summary(), inputs.layout.root, len(sheets.succeeded)
    manifest = manifest | {
        "finished": True,
        "counts": {"analysed": n_ok - n_reused, "reused": n_reused, "failed": len(summary) - n_ok},
        "unmatched_subjects": inputs.subjects.unmatched,
        "warnings": list(inputs.warnings),
    }
    write_csv(summary, scratch / layout.SUMMARY_CSV)
    write_parquet(summary, scratch / layout.SUMMARY_PARQUET)
    write_csv(sheets.days(), scratch / layout.DAYS_CSV)
    written = [layout.DAYS_CSV, layout.SUMMARY_PARQUET, layout.SUMMARY_CSV]
    try:
        _write_report(scratch / layout.REPORT, summary, sheets, manifest)
        written.append(layout.REPORT)
    except MissingExtraError:
        (root / layout.REPORT).unlink(missing_ok=True)
        manifest["warnings"].append('For a report too, run `pip install "gaitcore[plot]"`.')
    write_versioned(scratch / layout.MANIFEST, KIND, layout.VERSION, manifest)

    inputs.layout.keep_only(sheets.succeeded, inputs.tables)
    for name in (*written, layout.MANIFEST):
        os.replace(scratch / name, root / name)
    return Cohort(
        root, summary, {"format": f"gaitcore.{KIND}", "version": layout.VERSION} | manifest
    )


def _write_report(path: Path, summary: pa.Table, sheets: Sheets, manifest: dict[str, Any]) -> None:
    write_cohort_report(
        path,
        summary,
        name=Path(manifest["folder"]).name,
        subject_columns=sheets.subject_columns,
        settings=manifest["settings"],
        warnings=manifest["warnings"],
        citations=sorted(sheets.citations),
    )


@contextmanager
def _explaining_write_errors(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(
            error.errno,
            f"cannot write under {out} ({os.strerror(error.errno)}): put that right and run the "
            "same command again; finished recordings are kept",
        ) from None
