"""`analyze_cohort`: hands out the work that is left, and writes the cohort's own files."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pyarrow as pa

from gaitcore._version import __version__
from gaitcore.cohort import cluster, layout, local, settings
from gaitcore.cohort.inputs import Inputs, Request, settle_inputs
from gaitcore.cohort.layout import KIND
from gaitcore.cohort.progress import showing_progress
from gaitcore.cohort.reruns import Rerun
from gaitcore.cohort.results import Cohort
from gaitcore.cohort.sheets import Sheets
from gaitcore.cohort.subjects import option_of
from gaitcore.errors import InputError, MissingExtraError
from gaitcore.report.cohort_page import write_cohort_report
from gaitcore.results.result import TABLES
from gaitcore.utils.checks import check_integer
from gaitcore.utils.files import PathLike, write_versioned

_MOST_WORKERS = 1024


def analyze_cohort(
    folder: PathLike,
    out: PathLike,
    *,
    subjects: PathLike | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    pattern: str | None = None,
    id_pattern: str | None = None,
    tables: str | Collection[str] | None = None,
    prune: bool = False,
    progress: bool = True,
    **options: Any,
) -> Cohort:
    """Analyse every recording under `folder`, and write the results under `out`.

    A file that fails becomes a row with its reason. Called again, this does only the recordings
    that are unfinished, or whose file or settings have changed. An earlier result stays until a
    whole new one takes its place.

    Parameters
    ----------
    folder : path
        The recordings, in folders to any depth.
    out : path
        The folder for the sheets, the tables and the report.
    subjects : path, optional
        A CSV file with a `file` or an `id` column, options such as `weight_kg` and `study_start`,
        and any fields to carry into the sheets.
    workers : int, optional
        How many local processes; by default, one per core.
    scheduler : str or distributed.Client, optional
        A Dask client or a scheduler's address, to use in place of local processes.
    pattern : str, optional
        Which files to take, as ``"*.cwa"``; by default, all that are named like recordings.
    id_pattern : str, optional
        A regular expression that finds the person's id in a file's name, as ``"^[^_]+"``. By
        default the id is the name without its suffix.
    tables : str or collection of str, optional
        Which of a Result's tables to write as Parquet; by default, all.
    prune : bool
        Remove what this run did not make or confirm: the results of files that have gone, are left
        out or fail, and the tables that `tables` leaves out.
    progress : bool
        Whether to show progress on stderr.
    **options
        Those of `analyze`, for every recording. `subjects` overrides them. A diary may list the
        whole cohort, with a `file` or an `id` column.

    Returns
    -------
    Cohort
        The summary with a row per recording, the failures, and the way to each table.

    Examples
    --------
    >>> import os
    >>> os.mkdir("recordings")
    >>> np.save("recordings/p1.npy", gc.simulate(60).xyz)
    >>> cohort = gc.analyze_cohort("recordings", "results", rate_hz=100, workers=1, progress=False)
    >>> cohort.summary["id"].to_pylist()
    ['p1']
    """
    if scheduler is not None and workers is not None:
        raise InputError("give workers (--workers) or scheduler (--scheduler), not both")
    n_workers = local.usable_cores() if workers is None else workers
    n_workers = check_integer(n_workers, "workers (--workers)", 1, _MOST_WORKERS)
    request = Request(folder, out, options, subjects, pattern, id_pattern, tables, prune)
    inputs = settle_inputs(request)
    manifest = {
        "gaitcore_version": __version__,
        "folder": str(inputs.folder),
        "subjects": subjects and os.path.abspath(subjects),
        "pattern": pattern,
        "id_pattern": id_pattern,
        "tables": list(inputs.tables),
        "files": list(layout.FILES),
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
        sheets = Sheets(scratch, inputs.subjects, inputs.ids)
        rerun = Rerun(inputs, sheets.add)
        tasks = rerun.unfinished(inputs.tasks(scratch))
        outcomes = (
            cluster.run_on_cluster(tasks, client) if client else local.run_locally(tasks, n_workers)
        )
        with closing(outcomes), showing_progress(tasks, progress) as count:
            for outcome in outcomes:
                rerun.add(outcome)
                count(outcome)
        return _finish(inputs, scratch, sheets, rerun, manifest)


def _finish(
    inputs: Inputs, scratch: Path, sheets: Sheets, rerun: Rerun, manifest: dict[str, Any]
) -> Cohort:
    (summary, headers), root = sheets.write(), inputs.layout.root
    stored = {} if inputs.prune else inputs.layout.stored_tables()
    stages = (inputs.diaries, rerun, sheets.review)
    manifest = manifest | {
        "tables": [name for name in TABLES if name in inputs.tables or stored.get(name)],
        "finished": True,
        "counts": rerun.counts,
        "kept": sorted(rerun.kept),
        "unmatched_subjects": inputs.subjects.unmatched,
        "warnings": [*inputs.warnings, *(text for each in stages for text in each.warnings())],
    }
    written = list(layout.FILES)
    try:
        _write_report(scratch / layout.REPORT, summary, headers, sheets, manifest)
    except MissingExtraError:
        written.remove(layout.REPORT)
        (root / layout.REPORT).unlink(missing_ok=True)
        manifest["warnings"].append('For a report too, run `pip install "gaitcore[plot]"`.')
    write_versioned(scratch / layout.MANIFEST, KIND, layout.VERSION, manifest)

    if inputs.prune:
        inputs.layout.prune(rerun.confirmed, inputs.tables)
    for name in (*written, layout.MANIFEST):
        os.replace(scratch / name, root / name)
    return Cohort(
        root, summary, {"format": f"gaitcore.{KIND}", "version": layout.VERSION} | manifest
    )


def _write_report(
    path: Path,
    summary: pa.Table,
    headers: Mapping[str, tuple[str, ...]],
    sheets: Sheets,
    manifest: dict[str, Any],
) -> None:
    # The page finds each figure by its own name, whatever the subjects file's fields are called.
    own = {name for origin, name in headers.values() if origin == "own"}
    names = [
        name if origin == "own" else f"{header} " if header in own else header
        for header, (origin, name) in headers.items()
    ]
    write_cohort_report(
        path,
        summary.rename_columns(names),
        name=Path(manifest["folder"]).name,
        subject_columns=[name for name in names if name not in own and not option_of(name)],
        settings=manifest["settings"],
        warnings=manifest["warnings"],
        citations=sorted(sheets.citations),
        findings=sheets.review.findings(),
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
