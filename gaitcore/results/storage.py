"""A result's folder: summary.json, a file or two for each table, and perhaps a report.

The folder may hold the user's own files, so it cannot be swapped whole. A result is written into a
hidden folder within it, the summary last. From then on that is the result: its files are moved up,
and if that is cut short, `load` finds them where they are, and the next save finishes the move.
"""

import csv
import json
import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from gaitcore.errors import InputError
from gaitcore.utils.files import PathLike, read_versioned_at, versioned_text
from gaitcore.utils.remote import Place, as_place

if TYPE_CHECKING:
    import pyarrow as pa

    from gaitcore.results.table_files import Parts

VERSION = 1
REPORT_FILE = "report.html"

_SUMMARY_FILE = "summary.json"
_STALE_FILE = "stale.json"
_SCRATCH = re.compile(r"\.[0-9a-f]{32}\.partial")


def save_tables(
    folder: PathLike | Place,
    summary: Mapping[str, Any],
    tables: Mapping[str, Callable[[], "Parts"] | None],
    with_csv: bool,
    report: bytes | None = None,
) -> None:
    """Write a result. A table is None if it comes from a release that did not have it."""
    from gaitcore.results.table_files import write_csv, write_parquet

    place = as_place(folder, "folder")
    _tidy(place)
    check_folder(place, tables, with_csv)
    # What is left of an earlier result would pass for this one's.
    own_csv = [name for name in tables if _holds_own_csv(place, name)]
    stale = [f"{name}.parquet" for name, table in tables.items() if table is None]
    stale += [f"{name}.csv" for name in own_csv if tables[name] is None]
    stale += [REPORT_FILE] * (report is None and _holds_earlier_report(place, summary))
    staging = place / f".{os.urandom(16).hex()}.partial"
    staging.mkdir(parents=True, exist_ok=True)
    try:
        checksums = {}
        for name, parts in tables.items():
            if parts is not None:
                checksums[name] = write_parquet(parts(), staging / f"{name}.parquet")
                if with_csv or name in own_csv:
                    write_csv(parts(), staging / f"{name}.csv")
        if report is not None:
            (staging / REPORT_FILE).write_bytes(report)
        (staging / _STALE_FILE).write_bytes(json.dumps(stale).encode())
        text = versioned_text("result", VERSION, {**summary, "checksums": checksums})
        (staging / "unfinished").write_bytes(text.encode())
        (staging / "unfinished").replace(staging / _SUMMARY_FILE)  # type: ignore[arg-type]
    except BaseException:
        with suppress(OSError):
            _remove(staging)
        raise
    _move_up(staging, place)


def load_tables(
    folder: PathLike, tables_beside: Callable[[Mapping[str, Any]], Iterable[str]]
) -> tuple[dict[str, Any], dict[str, "pa.Table"]]:
    """Return a stored summary, and the tables that were stored with it."""
    from gaitcore.results.table_files import read_parquet

    place = as_place(folder, "folder")
    finished = [each for each in _leftovers(place) if (each / _SUMMARY_FILE).is_file()]

    def find(name: str) -> Place:
        return next((each / name for each in finished if (each / name).is_file()), place / name)

    if _is_cohort(place) and not find(_SUMMARY_FILE).exists():
        raise InputError(f"{place} holds a cohort: open it with load_cohort")
    summary, checksums = _read_summary(find(_SUMMARY_FILE))
    remedy = "analyze the recording again"
    return summary, {
        name: read_parquet(find(f"{name}.parquet"), remedy, checksums.get(name))
        for name in tables_beside(summary)
    }


def fingerprint(summary: Mapping[str, Any]) -> str:
    """By this a report tells which result it shows."""
    return f"{zlib.crc32(json.dumps(summary, sort_keys=True, default=str).encode()):08x}"


def check_folder(folder: Place, names: Iterable[str], with_csv: bool) -> None:
    """Refuse a folder in which saving would overwrite anything but an earlier result."""
    if folder.is_file():
        raise InputError(f"{folder} is a file: give --out a folder")
    real = folder.resolve()
    owned = (each.parent for each in (real, real.parent) if each.name in ("tables", "recordings"))
    for cohort in filter(_is_cohort, (real, *owned)):
        raise InputError(f"{cohort} holds a cohort's results: give --out a folder of its own")
    present = {each.name.lower() for each in folder.iterdir()} if folder.is_dir() else set()
    files = [] if _is_marked(folder / _SUMMARY_FILE, "result") else [_SUMMARY_FILE]
    for name in names:
        if with_csv and f"{name}.csv" in present and not _holds_own_csv(folder, name):
            files.append(f"{name}.csv")
        if f"{name}.parquet" in present and _is_foreign_table(folder, name):
            files.append(f"{name}.parquet")
    for name in files:
        if (folder / name).is_file():
            raise InputError(
                f"{folder / name} is not as gaitcore wrote it, and would be overwritten: move it, "
                "or give --out another folder"
            )


def _read_summary(path: Place) -> tuple[dict[str, Any], dict[str, int]]:
    """Return it, and each table's checksum if the release wrote those."""
    summary = read_versioned_at(path, "result", VERSION)
    del summary["format"], summary["version"]
    return summary, summary.pop("checksums", {})


def _leftovers(folder: Place) -> list[Place]:
    entries: Iterable[Place] = folder.iterdir() if folder.is_dir() else ()
    return [each for each in entries if _SCRATCH.fullmatch(each.name)]


def _tidy(folder: Place) -> None:
    """Finish a save that was cut short, or clear it away if it was not whole."""
    for leftover in _leftovers(folder):
        if not leftover.is_dir():
            leftover.unlink(missing_ok=True)
        elif (leftover / _SUMMARY_FILE).is_file():
            _move_up(leftover, folder)
        else:
            _remove(leftover)


def _move_up(staging: Place, folder: Place) -> None:
    """Meanwhile the folder has no summary and no report, so no reader takes it for whole."""
    if (staging / _STALE_FILE).is_file():
        stale = [*json.loads((staging / _STALE_FILE).read_bytes()), _SUMMARY_FILE]
        for name in [REPORT_FILE] * (staging / REPORT_FILE).is_file() + stale:
            if re.fullmatch(r"\w+\.\w+", name):
                (folder / name).unlink(missing_ok=True)
        (staging / _STALE_FILE).unlink()
    last = {REPORT_FILE: 1, _SUMMARY_FILE: 2}
    for name in sorted((each.name for each in staging.iterdir()), key=lambda n: last.get(n, 0)):
        (staging / name).replace(folder / name)  # type: ignore[arg-type]
    staging.rmdir()


def _remove(staging: Place) -> None:
    for name in [each.name for each in staging.iterdir()]:
        (staging / name).unlink(missing_ok=True)
    staging.rmdir()


def _holds_earlier_report(folder: Place, summary: Mapping[str, Any]) -> bool:
    """Whether the report belongs to the stored result, and that is another than `summary`'s."""
    head = _head(folder / REPORT_FILE)
    if b'name="generator" content="gaitcore' not in head:
        return False
    try:
        earlier = fingerprint(_read_summary(folder / _SUMMARY_FILE)[0])
    except InputError:
        return False
    shown = re.search(rb'name="gaitcore-result" content="(\w+)"', head)
    return (shown[1].decode() if shown else earlier) != fingerprint(summary)


def _head(path: Place) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1 << 16)
    except OSError:
        return b""


def _is_cohort(folder: Place) -> bool:
    return _is_marked(folder / "cohort.json", "cohort")


def _is_marked(path: Place, kind: str) -> bool:
    """Look only at the start, so that a file that was cut short still counts as gaitcore's."""
    return f'"gaitcore.{kind}"'.encode() in _head(path)


def _is_foreign_table(folder: Place, table: str) -> bool:
    """A file that cannot be read counts as a damaged one of gaitcore's, if it has a summary."""
    columns = _columns_of(folder, table)
    if columns is None:
        return not _is_marked(folder / _SUMMARY_FILE, "result")
    return not columns


def _columns_of(folder: Place, table: str) -> set[str] | None:
    """Return a stored table's columns but for the clock's; none if it is not gaitcore's."""
    import pyarrow.parquet

    try:
        with (folder / f"{table}.parquet").open("rb") as file:
            names = pyarrow.parquet.ParquetFile(file).schema_arrow.names
    except (OSError, pyarrow.ArrowException):
        return None
    return set(names) - {"time", "date"} if names[:1] == ["time_s"] else set()


def _holds_own_csv(folder: Place, table: str) -> bool:
    """A file of the user's own, or one to which they have added a column, has another header."""
    lines = _head(folder / f"{table}.csv").decode("utf-8-sig", "replace").splitlines()
    try:
        header = set(next(csv.reader(lines[:1]), []))
    except csv.Error:
        return False
    return bool(header) and header - {"time", "date"} == (_columns_of(folder, table) or None)
