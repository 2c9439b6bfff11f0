"""The work on one recording. Local and Dask workers both run `run_task`."""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pyarrow as pa

from gaitcore._version import __version__
from gaitcore.analysis import analyze
from gaitcore.cohort import receipts
from gaitcore.cohort.datasets import table_as_rows, to_shared
from gaitcore.cohort.layout import STAGED_RECEIPT, Layout, is_open
from gaitcore.cohort.origins import Origin
from gaitcore.cohort.receipts import COUNTER_OF, Entry, Receipt
from gaitcore.cohort.restating import needs_minutes, restate
from gaitcore.cohort.rules import Rules
from gaitcore.cohort.stored import Stored
from gaitcore.errors import InputError, NotARecordingError
from gaitcore.report.clock import Clock
from gaitcore.results.result import TABLES, Result, parts_of
from gaitcore.results.table_files import write_parquet
from gaitcore.utils.remote import Place, size_of

_EMPTY_FILES: dict[tuple[str, pa.Schema], bytes] = {}
"""Half of a recording's tables have no rows, and their files are the same for everyone."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Task:
    file: str
    id: str | None
    rules: Rules
    layout: Layout
    scratch: Place
    origin: Origin | None = None
    """Without one, the stored result is brought under `rules` and `id`."""
    n_bytes: int = 0
    options: Mapping[str, Any] | None = None
    settings: Mapping[str, Any] | None = None
    """`options` as they are recorded, but for the rules."""
    tables: tuple[str, ...] = ()
    """Also those that it has from an earlier run, which must not be left stale."""
    version: str = __version__


def run_task(task: Task) -> Entry:
    """Analyse one recording and store its tables, or bring those that are stored up to date.

    A fault of the recording is returned. One that would befall every recording is raised.
    """
    if task.version != __version__:
        raise InputError(
            f"a worker has gaitcore {__version__}, not {task.version}: install one version on all"
        )
    _check_open(task)
    if task.origin is None:
        return _restate(task)
    source = task.origin.source
    try:
        stamp = task.origin.stamp()
        result = analyze(source, **task.options or {})
    except Exception as error:
        reason = reason_for(error).removeprefix(f"{source}: " if isinstance(source, str) else "")
        return Entry(task.file, error=reason, is_other=isinstance(error, NotARecordingError))
    return Entry(task.file, _store(task, result, stamp))


def is_settled(task: Task, receipt: Receipt) -> bool:
    """Tell whether a stored result is this release's, and has the task's id and rules."""
    is_current = receipts.is_current(receipt)
    return is_current and receipt["id"] == task.id and Rules.of(receipt) == task.rules


def reason_for(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read ({error.strerror}): check the path and its permissions"
    if isinstance(error, MemoryError):
        return "out of memory: use fewer workers, or give each more memory"
    return " ".join(f"unexpected {type(error).__name__}: {error}".split())


def _check_open(task: Task) -> None:
    if not is_open(task.scratch):
        raise InputError(
            f"a worker cannot see {task.layout.root}: workers need the recordings and --out at the "
            "same paths as this machine, on a shared file system, or at a URL"
        )


def _store(task: Task, result: Result, stamp: dict[str, Any]) -> Receipt:
    clock = Clock.of(result)
    rows = {name: table_as_rows(getattr(result, name), name, clock) for name in COUNTER_OF}
    last = rows["days"][-1] if rows["days"] else {"time_s": 0, "duration_s": 0}
    receipt = {
        "file": task.file,
        "id": task.id,
        "input": stamp,
        "settings": task.settings,
        "table_bytes": {},
        "checksums": {},
        "lacking": [],
        "zone": result.days.schema.field("time").type.tz if clock.start else None,
        "duration_s": last["time_s"] + last["duration_s"],
        "summary": result.summary,
        **rows,
    }
    _commit(task, receipt, {name: parts_of(result, name) for name in task.tables}, clock)
    return receipt


def _restate(task: Task) -> Entry:
    try:
        stored = Stored(task.layout, receipts.read_receipt(task.layout.receipt(task.file)))
        if needs_minutes(stored.receipt, task.rules) and not stored.has("minutes"):
            raise InputError("other rules need the table minutes, which was not stored")
        receipt, changed = restate(stored, task.rules)

        def parts(name: str) -> Iterator[pa.Table]:
            yield changed[name] if name in changed else stored.table(name)

        # What an earlier release stored stays as it is, and only the sheets get the new figures.
        if receipts.is_current(receipt):
            names = [name for name in TABLES if name in changed or task.id != receipt["id"]]
            receipt["id"] = task.id
            _commit(task, receipt, {n: parts(n) for n in names if stored.has(n)}, stored.clock)
    except InputError as error:
        return Entry(task.file, error=str(error))
    return Entry(task.file, receipt)


def _commit(
    task: Task, receipt: Receipt, tables: Mapping[str, Iterable[pa.Table]], clock: Clock
) -> None:
    """Write the tables, note them in the receipt, and put all in place."""
    staged = task.layout.stage(task.scratch, task.file)
    sizes, checksums = dict(receipt["table_bytes"]), dict(receipt["checksums"])
    for name, parts in tables.items():
        path = staged / f"{name}.parquet"
        first = next(parts := iter(parts))
        if not len(first) and (known := _EMPTY_FILES.get((name, first.schema))):
            path.write_bytes(known)
            checksums[name], sizes[name] = zlib.crc32(known), len(known)
            continue
        shared = (
            to_shared(part, name, task.file, task.id, clock) for part in chain([first], parts)
        )
        checksums[name], sizes[name] = write_parquet(shared, path), size_of(path)
        if not len(first):
            _EMPTY_FILES[name, first.schema] = path.read_bytes()
    receipt.update(table_bytes=sizes, checksums=checksums)
    _check_open(task)
    receipts.write_receipt(staged / STAGED_RECEIPT, receipt)
    task.layout.put_in_place(staged)
