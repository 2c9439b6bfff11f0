"""`summarize_cohort`: the sheets and the pages again under other rules, without the raw files."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from gaitcore.cohort import layout, local, settings
from gaitcore.cohort.layout import FIRST_FILES, KIND, Layout, key_of
from gaitcore.cohort.matching import id_of, named
from gaitcore.cohort.progress import showing_progress
from gaitcore.cohort.publishing import OWN_CODES, explaining_write_errors, publish
from gaitcore.cohort.receipts import Entry, read_json, read_receipt, write_json
from gaitcore.cohort.restating import needs_minutes
from gaitcore.cohort.results import Cohort, read_sheet
from gaitcore.cohort.roster import Roster
from gaitcore.cohort.rules import Inclusion, Rules
from gaitcore.cohort.sheets import Sheets
from gaitcore.cohort.task import Task, is_settled
from gaitcore.compat.cohorts import fields_of_summary
from gaitcore.errors import InputError
from gaitcore.results.result import notices_in
from gaitcore.utils.files import PathLike

_WORTH_WORKERS = 20


def summarize_cohort(
    out: PathLike,
    *,
    min_wear_h: float | None = None,
    segments: Mapping[str, tuple[str, str]] | str | None = None,
    min_days: int | None = None,
    min_weekend_days: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Cohort:
    """Make a cohort's sheets and pages again under other rules, from its stored tables alone.

    They come out as from a fresh run under those rules. A rule that is not given stays as it was.

    Parameters
    ----------
    out : path or URL
        The folder that `analyze_cohort` wrote, in this release or an earlier one.
    min_wear_h : float, optional
        The wear that makes a day valid.
    segments : mapping or str, optional
        As for `analyze`; ``"none"`` removes them. A person's own, from the subjects file, stay.
    min_days, min_weekend_days : int, optional
        The valid days, and those among them at a weekend, that a person needs to be included.
    workers : int, optional
        How many local processes; by default, one per core.
    progress : bool
        Whether to show progress on stderr.

    Returns
    -------
    Cohort
        As `analyze_cohort` returns it.

    Examples
    --------
    >>> import os
    >>> os.mkdir("days")
    >>> np.save("days/p1.npy", gc.simulate(60).xyz)
    >>> _ = gc.analyze_cohort("days", "sheets", rate_hz=100, workers=1, progress=False)
    >>> gc.summarize_cohort("sheets", min_wear_h=0, progress=False).persons["included"].to_pylist()
    [True]
    """
    where, n_workers = Layout(settings.absolute(out, "out")), local.check_workers(workers)
    given = {"min_wear_h": min_wear_h, "segments": segments}
    given = settings.settled({name: value for name, value in given.items() if value is not None})
    Rules.among(given)
    read_json(where.manifest, KIND)  # so that no other folder gets a lock
    with explaining_write_errors(where.root), where.claimed() as scratch, Sheets.spool() as spool:
        manifest = read_json(where.manifest, KIND)
        was_cut_short = manifest.pop("summarizing", False)
        if not (manifest.get("finished") or was_cut_short):
            raise InputError(f"the run in {out} has not finished: run `gaitcore cohort` to go on")
        where.check_free(manifest.get("files", FIRST_FILES))
        counts = {"min_days": min_days, "min_weekend_days": min_weekend_days}
        counts = {name: value for name, value in counts.items() if value is not None}
        inclusion = Inclusion(**manifest.get("inclusion", {}) | counts)
        manifest["settings"] = settings.describe(manifest["settings"] | given)
        roster, entries = _recall(where, manifest | ({"checksums": {}} if was_cut_short else {}))

        sheets, tasks, lacking = Sheets(where, scratch, roster, spool), [], []
        stored, minutes = where.receipts(), where.stored_tables()["minutes"]
        for file, entry in entries.items():
            if key_of(file) not in stored and entry.error and not entry.kept:
                sheets.add(entry)
                continue
            receipt, rules = (
                read_receipt(where.receipt(file)),
                roster.rules_for(file, manifest["settings"]),
            )
            task = Task(file=file, id=roster.ids[file], rules=rules, layout=where, scratch=scratch)
            if is_settled(task, receipt):
                sheets.add(replace(entry, receipt=receipt))
            else:
                tasks.append(task)
                lacking += [file] * (needs_minutes(receipt, rules) and key_of(file) not in minutes)
        if lacking:
            raise InputError(
                f"these rules need the table minutes, which was not stored for {named(lacking)}: "
                "run the cohort again with minutes among --tables"
            )

        begun = manifest | {"finished": False, "summarizing": True, "files": list(layout.FILES)}
        write_json(where.manifest, KIND, begun, 1)
        done = (
            local.run_locally(tasks, n_workers)
            if len(tasks) >= _WORTH_WORKERS and not local.must_stay(where.root)
            else local.run_here(tasks)
        )
        with closing(done), showing_progress(tasks, progress) as count:
            for restated in done:
                if restated.error:
                    raise InputError(f"{restated.file}: {restated.error}")
                sheets.add(replace(entries[restated.file], receipt=restated.receipt))
                count(restated)
        found = [each for each in notices_in(manifest) if each.code not in OWN_CODES]
        return publish(where, scratch, sheets, inclusion, manifest, found)


def _recall(where: Layout, manifest: dict[str, Any]) -> tuple[Roster, dict[str, Entry]]:
    """The summary tells whose each file is, and how the last run went for it."""
    summary = read_sheet(where, manifest, "summary")
    headers = summary.column_names
    if (fields := manifest.get("fields")) is None:
        fields = fields_of_summary(headers, has_own_id="id_pattern" in manifest)

    def own(name: str) -> list[Any]:
        found = [each for each in (f"gaitcore_{name}", name) if each in headers]
        found = [each for each in found if each not in fields]
        return summary[found[0]].to_pylist() if found else [None] * len(summary)

    files = own("file")
    ids = [
        id or (None if "id_pattern" in manifest else id_of(file, None))
        for file, id in zip(files, own("id"), strict=True)
    ]
    rows = summary.select(list(fields)).to_pylist() if fields else [{}] * len(files)
    carried = [{fields[header]: cell for header, cell in row.items() if cell} for row in rows]
    roster = Roster(
        dict(zip(files, ids, strict=True)),
        dict(zip(files, carried, strict=True)),
        list(fields.values()),
        [(person, row) for person, row in manifest.get("unrecorded", ())],
    )
    facts = zip(files, own("error"), own("kept"), strict=True)
    return roster, {file: Entry(file, None, error, kept) for file, error, kept in facts}
