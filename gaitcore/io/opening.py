"""Opens whatever the caller has."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, tzinfo
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.arrays import open_array
from gaitcore.io.options import ReadOptions, check_options
from gaitcore.io.persons import Person
from gaitcore.io.recording import Recording, collect, open_recording
from gaitcore.io.source import Block, Gap, Pass, Passes, Source, gridded
from gaitcore.io.timeline.start import set_start
from gaitcore.utils.files import URL


class HasColumns(Protocol):
    """A DataFrame, an Arrow table or a dict of columns."""

    def __getitem__(self, name: str, /) -> object: ...


Readable = (
    str
    | os.PathLike[str]
    | Sequence[str | os.PathLike[str]]
    | Recording
    | Person
    | HasColumns
    | ArrayLike
)
"""What `open_source` takes."""


def open_source(
    source: Any,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    gyro: Any = None,
    units: str | float | None = None,
    timezone: str | tzinfo | None = None,
    start: str | datetime | None = None,
    **overrides: Any,
) -> Source:
    """Open a recording, to be read block by block in bounded memory.

    `source` is a path, a list of paths to the parts of one recording, a Recording, an (n, 3)
    array, or a table: a pandas or Polars DataFrame, an Arrow table, a dict of columns or a record
    array. Arrow streams and datasets, Polars LazyFrames and DuckDB relations are read in batches.
    An array needs `rate_hz` or `time_s`, and may come with `gyro`, (n, 3) in deg/s.
    The options are those of `read`.
    """
    turning = None if isinstance(gyro, bool | np.bool_) else gyro
    options = check_options(
        rate_hz=rate_hz,
        units=units,
        timezone=timezone,
        start=start,
        gyro=gyro if turning is None else None,
        **overrides,
    )
    paths = _paths_of(source)
    is_lazy = isinstance(source, Person) or is_lazy_table(source)
    if (time_s is not None or turning is not None) and (
        paths or is_lazy or isinstance(source, Recording)
    ):
        raise InputError(
            f"{'time_s' if turning is None else 'an array for gyro'} goes with an array: a file, a "
            "stream or a Recording has its own"
        )
    if paths:
        opened = _open_paths(paths, options)
    elif isinstance(source, Recording):
        opened = open_recording(source, options)
    elif is_lazy:
        from gaitcore.io.tables.arrow import lazy_table
        from gaitcore.io.tables.table_source import open_table

        opened = open_table(
            source.table() if isinstance(source, Person) else lazy_table(source), options
        )
    elif has_columns(source):
        from gaitcore.io.tables.frames import open_frame

        opened = open_frame(source, time_s, options, turning)
    else:
        opened = open_array(source, time_s, options, turning)
    set_start(opened, start, options.timezone)
    if options.has_gravity is not None:
        opened.has_gravity = options.has_gravity
    return opened


def read(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    rate_hz: float | None = None,
    **options: Any,
) -> Recording:
    """Read a whole recording into memory. The format is told by content; gzip and zip are undone.

    Everything is worked out from the file, and each option overrides one finding. `analyze` takes
    the same path and options, and does not hold the samples in memory.

    Parameters
    ----------
    path : str or path-like, or a list of them
        A file, a folder that holds one recording, or the parts of one. Each may be an fsspec URL.
    rate_hz : float, optional
        For rows without times. Times that give a rate over 5% off it are ignored.
    **options
        Any of the following.
    units : str or float
        "g", "m/s2", "mg", or the number of counts in 1 g; "64@128" if 0 g is stored as 128.
    timezone : str or tzinfo
        Where the device was worn, as "Europe/London" or "+01:00".
    start : datetime or str
        The clock time of the first sample.
    has_gravity : bool
        Whether gravity is in the signal.
    columns, time_column
        The x, y and z columns and that of the times, by name or by number from 1. The latter may be
        "none".
    time_unit : {"s", "ms", "us", "ns", "min", "h", "days"}
    date_order : {"dmy", "mdy", "ymd"}
    sensor : str
        The label of the rows, or the sheet or archived file, to read among several.
    gyro : bool
        False ignores the file's gyroscope.
    gyro_columns, gyro_units
        Its x, y and z columns; and "deg/s", "rad/s" or the number of counts in 1 deg/s.
    separator, decimal, encoding, skip_rows
        The layout of a text file.

    Returns
    -------
    Recording
        The samples in g, with their times, gaps and metadata.

    Examples
    --------
    >>> np.savetxt("walk.csv", gc.simulate(60).xyz, delimiter=",")
    >>> gc.read("walk.csv", rate_hz=100).xyz.shape
    (6000, 3)
    """
    if not (_paths_of(path) or is_lazy_table(path) or isinstance(path, Person)):
        raise InputError(
            f"read expects a path, not {type(path).__name__}: for samples in memory, use "
            "Recording(xyz, time_s, rate_hz) or pass them to analyze"
        )
    return collect(open_source(path, rate_hz, **options))


def _paths_of(source: object) -> list[str]:
    if isinstance(source, str | os.PathLike):
        return [os.fsdecode(source)]
    if isinstance(source, list | tuple) and all(
        isinstance(each, str | os.PathLike) for each in source
    ):
        return [os.fsdecode(each) for each in source]
    return []


def is_lazy_table(source: Any) -> bool:
    """Tell an Arrow stream or dataset, or a query, from a table that is in memory."""
    marks = (
        "get_fragments",
        "projected_schema",
        "to_arrow_reader",
        "fetch_arrow_reader",
        "sink_parquet",
    )
    kind = type(source)
    is_stream = hasattr(kind, "__arrow_c_stream__") and not hasattr(kind, "__len__")
    return is_stream or any(hasattr(kind, mark) for mark in marks)


def has_columns(source: Any) -> bool:
    has_fields = getattr(getattr(source, "dtype", None), "names", None)
    return bool(has_fields) or isinstance(source, Mapping) or hasattr(source, "columns")


def _open_paths(paths: list[str], options: ReadOptions) -> Source:
    from gaitcore.io.sniffing import open_file, open_files

    for path in paths:
        if "\0" in path:
            raise InputError(f"{path[:80]!r} is not a file name: check the path")
        if not URL.match(path):
            with naming(path):
                os.stat(path)
    _keep_freed_blocks()
    path = paths[0] if len(paths) == 1 else f"the list of {len(paths):,} files"
    with naming(path):
        source = open_file(path, options) if len(paths) == 1 else open_files(paths, options)

    def named(blocks: Pass) -> Iterator[Block | Gap]:
        with naming(path):
            yield from blocks()

    source.blocks = Passes(partial(named, source.blocks), partial(named, gridded(source.blocks)))
    source.metadata["file"] = os.path.basename(os.path.normpath(_without_query(paths[0])))
    return source


def _without_query(path: str) -> str:
    """A URL may carry a password or a signature, which must reach no result and no log."""
    return re.sub(r"(?<=//)[^/@]*:[^/@]*@|\?.*", "", path) if URL.match(path) else path


def _keep_freed_blocks() -> None:
    """Stop glibc from handing each block's memory back, only to fault it in for the next.

    It keeps up to twice the largest allocation that it has seen freed. Those faults otherwise cost
    as much as decoding does. The array is never touched, so it takes no memory.
    """
    np.empty(16 << 20, np.uint8)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong with it."""
    path = _without_query(path)
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file: check the path") from None
    except OSError as error:
        reason = error.strerror or error
        raise InputError(
            f"{path}: cannot be read ({reason}): check the path and its permissions"
        ) from None
    except InputError as error:
        raise type(error)(f"{path}: " + " ".join(str(error).splitlines())) from None
