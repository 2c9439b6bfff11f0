"""The work on one recording. Local and Dask workers both run `run_task`."""

import uuid
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from gaitcore._version import __version__
from gaitcore.analysis import analyze
from gaitcore.cohort import receipts
from gaitcore.cohort.datasets import to_shared
from gaitcore.cohort.layout import STAGED_RECEIPT, Layout
from gaitcore.cohort.receipts import COUNTER_OF, Receipt
from gaitcore.epochs.calendar import clock_time
from gaitcore.errors import InputError, NotARecordingError
from gaitcore.report.clock import Clock
from gaitcore.results.result import Result, parts_of
from gaitcore.results.table_files import write_parquet


@dataclass(frozen=True, slots=True)
class Task:
    file: str
    path: str
    n_bytes: int
    options: dict[str, Any]
    settings: dict[str, Any]
    """`options` as they are recorded."""
    tables: tuple[str, ...]
    layout: Layout
    scratch: Path
    other_tables: tuple[str, ...] = ()
    """Tables that it has from an earlier run, which must not be left stale."""
    version: str = __version__

    def is_done_by(self, receipt: Receipt) -> bool:
        """Tell whether doing this would give what the earlier run with this receipt gave."""
        try:
            return bool(
                receipt["settings"] == self.settings
                and receipts.is_current(receipt)
                and receipts.is_unchanged(self.path, receipt["input"])
                and all(
                    self.layout.table(name, self.file).stat().st_size
                    == receipt["table_bytes"][name]
                    for name in self.tables
                )
            )
        except (OSError, KeyError, TypeError):
            return False


@dataclass(frozen=True, slots=True)
class Outcome:
    file: str
    receipt: Receipt | None = None
    error: str | None = None
    kept: str | None = None
    """Why the receipt is an earlier run's, which this run could not confirm."""
    is_other: bool = False
    """Whether it failed because the file holds something other than a recording."""


def run_task(task: Task) -> Outcome:
    """Analyse one recording and store its tables.

    A fault of the recording is returned. One that would befall every recording is raised.
    """
    if task.version != __version__:
        raise InputError(
            f"a worker has gaitcore {__version__}, not {task.version}: install one version on all"
        )
    if not task.scratch.is_dir():
        raise InputError(
            f"a worker cannot see {task.layout.root}: workers need the recordings and --out at the "
            "same paths as this machine, on a shared file system"
        )
    try:
        stamp = receipts.stamp_input(task.path)
        result = analyze(task.path, **task.options)
    except Exception as error:
        reason = reason_for(error).removeprefix(f"{task.path}: ")
        return Outcome(task.file, error=reason, is_other=isinstance(error, NotARecordingError))
    return Outcome(task.file, _store(task, result, stamp))


def reason_for(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read ({error.strerror}): check the path and its permissions"
    if isinstance(error, MemoryError):
        return "out of memory: use fewer workers, or give each more memory"
    return " ".join(f"unexpected {type(error).__name__}: {error}".split())


def _store(task: Task, result: Result, stamp: dict[str, Any]) -> Receipt:
    clock = Clock.of(result)
    # Dask may run a task twice at once, if it has lost touch with a worker.
    staged = task.scratch / uuid.uuid4().hex
    staged.mkdir()
    paths = {name: staged / f"{name}.parquet" for name in (*task.tables, *task.other_tables)}
    for name, path in paths.items():
        parts = parts_of(result, name)
        write_parquet((to_shared(part, name, task.file, clock) for part in parts), path)
    receipt = {
        "file": task.file,
        "input": stamp,
        "settings": task.settings,
        "table_bytes": {name: path.stat().st_size for name, path in paths.items()},
        "zone": result.days.schema.field("time").type.tz if clock.start else None,
        "summary": result.summary,
        **{name: _sheet_rows(result, name, clock) for name in COUNTER_OF},
    }
    receipts.write_receipt(staged / STAGED_RECEIPT, receipt)
    task.layout.put_in_place(staged, task.file)
    return receipt


def _sheet_rows(result: Result, name: str, clock: Clock) -> list[dict[str, Any]]:
    table = to_shared(getattr(result, name), name, "", clock).drop_columns(["file", "time_utc"])
    rows = table.drop_columns(["time"] if name == "days" else []).to_pylist()
    if name == "nights" and clock.start:
        for row in rows:
            end = clock_time(clock.start, row["time_s"] + row["duration_s"])
            row["end"] = end.replace(tzinfo=None)
    return [
        {COUNTER_OF[name]: number} | {key: _plain(value) for key, value in row.items()}
        for number, row in enumerate(rows, 1)
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return value if isinstance(value, int | None) else str(value)
