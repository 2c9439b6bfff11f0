"""The work on one recording. Local and Dask workers both run `run_task`."""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitcore._version import __version__
from gaitcore.analysis import analyze
from gaitcore.cohort import receipts
from gaitcore.cohort.datasets import to_shared
from gaitcore.cohort.layout import Layout
from gaitcore.cohort.receipts import Receipt
from gaitcore.errors import InputError
from gaitcore.report.clock import Clock
from gaitcore.results.result import Result
from gaitcore.results.storage import write_parquet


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
    version: str = __version__


@dataclass(frozen=True, slots=True)
class Outcome:
    file: str
    receipt: Receipt | None = None
    error: str | None = None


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
        return Outcome(task.file, error=reason_for(error).removeprefix(f"{task.path}: "))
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
    clock, layout = Clock.of(result), task.layout
    # Dask may run a task twice at once, if it has lost touch with a worker.
    unique = uuid.uuid4().hex
    staged = {name: task.scratch / f"{unique}-{name}" for name in task.tables}
    for name, path in staged.items():
        write_parquet(to_shared(getattr(result, name), name, task.file, clock), path)
    receipt = {
        "file": task.file,
        "input": stamp,
        "settings": task.settings,
        "table_bytes": {name: path.stat().st_size for name, path in staged.items()},
        "zone": result.seconds.schema.field("time").type.tz if clock.start else None,
        "summary": result.summary,
        "days": _day_rows(result),
    }
    receipts.write_receipt(task.scratch / unique, receipt)
    layout.receipt(task.file).unlink(missing_ok=True)
    for name, path in staged.items():
        os.replace(path, layout.table(name, task.file))
    os.replace(task.scratch / unique, layout.receipt(task.file))
    return receipt


def _day_rows(result: Result) -> list[dict[str, Any]]:
    days = result.days
    figures = days.select([name for name in days.column_names if name != "time"]).to_pylist()
    return [
        {"day": number, "date": None} | {name: _plain(value) for name, value in row.items()}
        for number, row in enumerate(figures, 1)
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6)
    return value if isinstance(value, int | None) else str(value)
