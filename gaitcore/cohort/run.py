"""`analyze_cohort`: hands out the work that is left, and writes the cohort's own files."""

from collections.abc import Collection
from contextlib import closing, nullcontext
from typing import Any

from gaitcore._version import __version__
from gaitcore.cohort import cluster, layout, local, settings
from gaitcore.cohort.inputs import Inputs, check_request, people_of_table, settle_inputs
from gaitcore.cohort.layout import KIND
from gaitcore.cohort.progress import showing_progress
from gaitcore.cohort.publishing import explaining_write_errors, publish
from gaitcore.cohort.receipts import write_json
from gaitcore.cohort.reruns import Rerun
from gaitcore.cohort.results import Cohort
from gaitcore.cohort.rules import Inclusion
from gaitcore.cohort.sheets import Sheets
from gaitcore.errors import InputError
from gaitcore.results.result import TABLES
from gaitcore.utils.files import PathLike


def analyze_cohort(
    folder: Any,
    out: PathLike,
    *,
    subjects: PathLike | None = None,
    min_days: int = 1,
    min_weekend_days: int = 0,
    by: str | None = None,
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
    folder : path, URL or table
        The recordings, in folders to any depth, or a glob such as ``"s3://raw/*/*.cwa"``. With
        `by`, one table, file or dataset that holds everyone.
    out : path or URL
        The folder for the sheets, the tables and the report.
    subjects : path or URL, optional
        A CSV file with a `file` or an `id` column, options such as `weight_kg` and `study_start`,
        and any fields to carry into the sheets.
    min_days, min_weekend_days : int
        The valid days, and those among them at a weekend, that a person needs to be included.
    by : str, optional
        The column that tells the people of one table apart.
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
        A row per person and a row per recording, the failures, and the way to each table.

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
    n_workers, inclusion = local.check_workers(workers), Inclusion(min_days, min_weekend_days)
    request = check_request(
        folder, out, options, subjects=subjects, pattern=pattern, id_pattern=id_pattern, by=by,
        tables=tables, prune=prune,
    )  # fmt: skip
    where, inputs = request.layout, None if by else settle_inputs(request)
    with (
        nullcontext() if scheduler is None else cluster.connected(scheduler) as client,
        explaining_write_errors(where.root),
        where.claimed() as scratch,
        Sheets.spool() as spool,
        people_of_table(request, scratch) if by else nullcontext() as inventory,
    ):
        inputs = inputs or settle_inputs(request, inventory)
        manifest = _manifest(inputs)
        write_json(where.manifest, KIND, manifest, 1)
        where.make_folders(request.tables)
        sheets = Sheets(where, scratch, inputs.roster, spool)
        rerun = Rerun(inputs, scratch, sheets.add)
        tasks = rerun.unfinished(inputs.tasks(scratch))
        if client:
            entries = cluster.run_on_cluster(tasks, client)
        elif local.must_stay(request.source, where.root):
            entries = local.run_here(tasks)
        else:
            entries = local.run_locally(tasks, n_workers)
        with closing(entries), showing_progress(tasks, progress) as count:
            for entry in entries:
                rerun.add(entry)
                count(entry)
        if prune:
            where.prune(rerun.confirmed, request.tables)
        stored = where.stored_tables()
        manifest |= {
            "tables": [name for name in TABLES if name in request.tables or stored[name]],
            "counts": rerun.counts,
            "kept": sorted(rerun.kept),
            "unmatched_subjects": inputs.subjects.unmatched,
            "unrecorded": [list(each) for each in inputs.roster.unrecorded],
        }
        found = [*inputs.notices, *inputs.diaries.notices(), *rerun.notices()]
        return publish(where, scratch, sheets, inclusion, manifest, found)


def _manifest(inputs: Inputs) -> dict[str, Any]:
    request = inputs.request
    return {
        "gaitcore_version": __version__,
        "folder": request.name,
        "subjects": request.subjects and str(request.subjects),
        "pattern": request.pattern,
        "id_pattern": request.id_pattern and request.id_pattern.pattern,
        "by": request.by,
        "tables": list(request.tables),
        "files": list(layout.FILES),
        "settings": settings.describe(request.defaults),
        "finished": False,
    }
