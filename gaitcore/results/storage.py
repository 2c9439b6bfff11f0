"""A result's folder: summary.json, and a Parquet file and perhaps a CSV file for each table."""

import csv
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.errors import InputError
from gaitcore.io.timeline.clock import parse_timezone
from gaitcore.utils import arrow
from gaitcore.utils.files import PathLike, as_path, read_versioned, replacing, write_versioned

VERSION = 1

_SUMMARY_FILE = "summary.json"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_QUARTER_HOUR, _MICROSECOND = timedelta(minutes=15), timedelta(microseconds=1)


def save_tables(
    folder: PathLike,
    summary: Mapping[str, Any],
    tables: Mapping[str, pa.Table | None],
    with_csv: bool,
) -> None:
    """Write a result, replacing no file until all of them have been written.

    A table is None if the result comes from a release that did not have it.
    """
    folder = as_path(folder, "folder")
    check_folder(folder, tables, with_csv)
    # An earlier result's CSV files would otherwise pass for this one's.
    as_csv = [name for name in tables if with_csv or _holds_own_csv(folder, name)]
    lacking = [name for name, table in tables.items() if table is None]
    stale = [f"{name}.csv" for name in lacking if _holds_own_csv(folder, name)]
    stale += [f"{name}.parquet" for name in lacking]
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as files:
        # Entered first, so replaced last: a summary stands only beside whole tables.
        summary_path = files.enter_context(replacing(folder / _SUMMARY_FILE))
        write_versioned(summary_path, "result", VERSION, summary)
        for name, table in tables.items():
            if table is None:
                continue
            write_parquet(table, files.enter_context(replacing(folder / f"{name}.parquet")))
            if name in as_csv:
                write_csv(table, files.enter_context(replacing(folder / f"{name}.csv")))
    for name in stale:
        (folder / name).unlink(missing_ok=True)


def load_tables(
    folder: PathLike, tables_beside: Callable[[Mapping[str, Any]], Iterable[str]]
) -> tuple[dict[str, Any], dict[str, pa.Table]]:
    """Return a stored summary, and the tables that were stored with it."""
    folder = as_path(folder, "folder")
    if _is_cohort(folder) and not (folder / _SUMMARY_FILE).exists():
        raise InputError(f"{folder} holds a cohort: open it with load_cohort")
    summary = read_versioned(folder / _SUMMARY_FILE, "result", VERSION)
    del summary["format"], summary["version"]
    return summary, {
        name: read_parquet(folder / f"{name}.parquet", "analyze the recording again")
        for name in tables_beside(summary)
    }


def check_folder(folder: Path, names: Iterable[str], with_csv: bool) -> None:
    """Refuse a folder in which saving would overwrite anything but an earlier result."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: give --out a folder")
    real = folder.resolve()
    owned = (each.parent for each in (real, real.parent) if each.name in ("tables", "recordings"))
    for cohort in filter(_is_cohort, (real, *owned)):
        raise InputError(f"{cohort} holds a cohort's results: give --out a folder of its own")
    files = [f"{name}.csv" for name in names if with_csv and not _holds_own_csv(folder, name)]
    if not _is_marked(folder / _SUMMARY_FILE, "result"):
        files.append(_SUMMARY_FILE)
    files += [f"{name}.parquet" for name in names if _is_foreign_table(folder, name)]
    for name in files:
        if (folder / name).is_file():
            raise InputError(
                f"{folder / name} is not as gaitcore wrote it, and would be overwritten: move it, "
                "or give --out another folder"
            )


def write_parquet(table: pa.Table, path: Path) -> None:
    import pyarrow.parquet

    # Times and measurements hardly repeat, so a dictionary would only slow them down.
    encodings = {f.name: "BYTE_STREAM_SPLIT" for f in table.schema if pa.types.is_floating(f.type)}
    encodings |= {
        f.name: "DELTA_BINARY_PACKED" for f in table.schema if pa.types.is_timestamp(f.type)
    }
    # Python opens the files throughout, because pyarrow refuses paths that are not UTF-8.
    with open(path, "wb") as file:
        pyarrow.parquet.write_table(
            table,
            file,
            compression="zstd",
            use_dictionary=[name for name in table.column_names if name not in encodings],
            column_encoding=encodings,
        )


def read_parquet(path: Path, remedy: str) -> pa.Table:
    import pyarrow.parquet

    try:
        return pyarrow.parquet.ParquetFile(pa.BufferReader(path.read_bytes())).read()
    except (OSError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged: {remedy}") from None


def write_csv(table: pa.Table, path: Path) -> None:
    import pyarrow.csv

    columns = [_as_text(each) if getattr(each.type, "tz", None) else each for each in table.columns]
    with open(path, "wb") as file:
        pyarrow.csv.write_csv(pa.Table.from_arrays(columns, names=table.column_names), file)


def _as_text(times: pa.ChunkedArray) -> pa.Array:
    """Spell out times with their offsets, which pyarrow cannot on every version and system."""
    import pyarrow.compute as pc

    zone = parse_timezone(times.type.tz)
    whole = times.cast(pa.timestamp("us", "UTC")).combine_chunks()
    if whole.null_count == len(whole):
        return pa.nulls(len(whole), pa.string())
    time_us = np.frombuffer(whole.buffers()[1], np.int64, len(whole), 8 * whole.offset)
    # Clocks only ever change on a quarter hour.
    quarters, which = np.unique(time_us // (_QUARTER_HOUR // _MICROSECOND), return_inverse=True)
    moments = [(_EPOCH + each * _QUARTER_HOUR).astimezone(zone) for each in quarters.tolist()]
    offsets_us = np.array([(each.utcoffset() or timedelta()) // _MICROSECOND for each in moments])
    wall = arrow.numbers(time_us + offsets_us[which]).view(pa.timestamp("us")).cast(pa.string())
    marks = ["Z" if times.type.tz == "UTC" else f"{each:%z}" for each in moments]
    # Joining by text that is null where the time is null keeps those rows null.
    nothing = pc.utf8_slice_codeunits(whole.view(pa.int64()).cast(pa.string()), 0, 0)
    return pc.binary_join_element_wise(wall, arrow.labels(which, marks), nothing)


def _is_cohort(folder: Path) -> bool:
    return _is_marked(folder / "cohort.json", "cohort")


def _is_marked(path: Path, kind: str) -> bool:
    """Look only at the start, so that a file that was cut short still counts as gaitcore's."""
    try:
        with open(path, "rb") as file:
            return f'"gaitcore.{kind}"'.encode() in file.read(1 << 16)
    except OSError:
        return False


def _is_foreign_table(folder: Path, table: str) -> bool:
    """A file that cannot be read counts as a damaged one of gaitcore's, if it has a summary."""
    columns = _columns_of(folder, table)
    if columns is None:
        return not _is_marked(folder / _SUMMARY_FILE, "result")
    return not columns


def _columns_of(folder: Path, table: str) -> set[str] | None:
    """Return a stored table's columns but for the clock's; none if it is not gaitcore's."""
    import pyarrow.parquet

    try:
        with open(folder / f"{table}.parquet", "rb") as file:
            names = pyarrow.parquet.ParquetFile(file).schema_arrow.names
    except (OSError, pa.ArrowException):
        return None
    return set(names) - {"time", "date"} if names[:1] == ["time_s"] else set()


def _holds_own_csv(folder: Path, table: str) -> bool:
    """A file of the user's own, or one to which they have added a column, has another header."""
    try:
        with open(folder / f"{table}.csv", encoding="utf-8-sig", errors="replace") as file:
            header = next(csv.reader([file.readline(1 << 16)]), [])
    except (OSError, csv.Error):
        return False
    columns = _columns_of(folder, table)
    return bool(columns) and set(header) - {"time", "date"} == columns
