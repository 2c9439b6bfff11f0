"""Arrow tables that are read in batches: Parquet files, datasets, streams and queries."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from gaitcore.errors import InputError
from gaitcore.io.content import AsFile, Content
from gaitcore.io.limits import BLOCK_ROWS, MAX_COLUMNS
from gaitcore.io.notices import FILE_DAMAGED, Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.shelf import Shelf
from gaitcore.io.tables.arrow_cells import cells_of, is_clock, is_words
from gaitcore.io.tables.columns import XyzColumns, find_axes
from gaitcore.io.tables.table import Batch, RawTable

_FAULTS = (pa.ArrowException, OSError, ValueError)
# Whatever makes a stream holds much of its own.
_MEMORY_BYTES = 16 << 20


def parquet_table(content: Content, _: ReadOptions) -> RawTable:
    from pyarrow import parquet

    if not content.is_seekable:
        raise InputError("it is a Parquet file inside an archive: unpack it first")
    try:
        schema = parquet.ParquetFile(AsFile(content, content.stored_bytes)).schema_arrow
    except _FAULTS as error:
        raise InputError(
            f"this Parquet file is damaged or cut short ({error}): copy it again"
        ) from None

    def read(names: list[str], warn: Notify) -> Iterator[pa.RecordBatch]:
        file, rows = _Reached(content, content.stored_bytes), 0
        reader = parquet.ParquetFile(file, buffer_size=8 << 20, pre_buffer=False)
        try:
            for batch in reader.iter_batches(BLOCK_ROWS, columns=names, use_threads=False):
                rows += len(batch)
                yield batch
        except _FAULTS:
            if file.fault:
                raise file.fault from None
            share = f"{rows:,} of {reader.metadata.num_rows:,} rows"
            warn(FILE_DAMAGED(f"the file is damaged: {share} were read"))

    return _table(schema, read, "Parquet", is_file=True)


class _Reached(AsFile):
    """Tells a failure to fetch the bytes from damage in them."""

    fault: OSError | None = None

    def read(self, size: int = -1) -> bytes:
        try:
            return super().read(size)
        except OSError as error:
            self.fault = error
            raise


def lazy_table(source: Any, rows: Any = None) -> RawTable:
    """A dataset is read in place, or the `rows` that an expression picks. The rest is run once."""
    if not is_dataset(source):
        return _shelved(_batches_of(source))

    def read(names: list[str], _: Notify) -> Iterator[pa.RecordBatch]:
        with reading():
            for fragment in source.get_fragments(rows):
                for piece in pieces_of(fragment, source.schema, rows):
                    yield from piece.to_batches(
                        source.schema, names, rows, BLOCK_ROWS, use_threads=False
                    )

    return _table(source.schema, read, "Arrow dataset")


def pieces_of(fragment: Any, schema: pa.Schema, rows: Any) -> list[Any]:
    """Return the row groups that may hold `rows`. A whole file would be read far ahead."""
    is_parquet = hasattr(fragment, "split_by_row_group")
    return fragment.split_by_row_group(rows, schema) if is_parquet else [fragment]


def is_dataset(source: object) -> bool:
    module = sys.modules.get("pyarrow.dataset")
    return module is not None and isinstance(source, module.Dataset)


def _batches_of(source: Any) -> Iterator[pa.RecordBatch]:
    """Run a stream, a scanner, a Polars LazyFrame or a DuckDB relation."""
    with reading():
        if hasattr(source, "collect_schema"):
            is_streamed = hasattr(source, "collect_batches")
            frames = (
                source.collect_batches(chunk_size=BLOCK_ROWS) if is_streamed else [source.collect()]
            )
            yield from (batch for frame in frames for batch in frame.to_arrow().to_batches())
        elif run := getattr(source, "to_arrow_reader", None) or getattr(
            source, "fetch_arrow_reader", None
        ):
            yield from run(BLOCK_ROWS)
        else:
            stream = source.to_reader() if hasattr(source, "projected_schema") else source
            yield from pa.RecordBatchReader.from_stream(stream)


def _shelved(batches: Iterable[pa.RecordBatch]) -> RawTable:
    shelf: Shelf[pa.Table] = Shelf(_MEMORY_BYTES)
    schema = None
    for table in _evened(batches):
        schema = schema or _checked(table.schema)
        shelf.add(table, table.nbytes)
    if schema is None:
        raise InputError("it holds no rows: a stream can be read only once, so make it again")
    return _table(schema, lambda *_: iter(shelf), "Arrow stream")


def _evened(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Join small batches, as each costs a turn through Python."""
    held, n_rows = [], 0
    for batch in batches:
        held.append(batch)
        n_rows += len(batch)
        if n_rows >= BLOCK_ROWS // 2:
            yield _owned(held)
            held, n_rows = [], 0
    if n_rows:
        yield _owned(held)


def _owned(batches: list[pa.RecordBatch]) -> pa.Table:
    """Copy them, for a slice would be shelved with the whole of what it was cut from."""
    table = pa.Table.from_batches(batches)
    columns = [pa.concat_arrays(column.chunks) for column in table.columns]
    return pa.Table.from_arrays(columns, schema=table.schema)


def _table(
    schema: pa.Schema,
    read: Callable[[list[str], Notify], Iterator[Any]],
    kind: str,
    is_file: bool = False,
) -> RawTable:
    names = _checked(schema).names

    def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        wanted = [names[at] for at in columns]
        for batch in read(list(dict.fromkeys(wanted)), warn):
            arrays = [batch.column(batch.schema.names.index(name)) for name in wanted]
            for start in range(0, len(batch), BLOCK_ROWS):
                yield [cells_of(array[start : start + BLOCK_ROWS]) for array in arrays]

    # pandas stores an unnamed index under a name of its own.
    shown = ["time index" if name == "__index_level_0__" else name for name in names]
    table = RawTable(shown, batches, {"format": kind}, is_file=is_file)
    table.clock_columns = [at for at, each in enumerate(schema.types) if is_clock(each)]
    table.text_columns = [at for at, each in enumerate(schema.types) if is_words(each)]
    table.column_zones = {
        at: each.tz for at, each in enumerate(schema.types) if hasattr(each, "tz")
    }
    if len(names) == 3 and not is_file and find_axes(names) is None:
        table.axes = XyzColumns((0, 1, 2))
    return table


def _checked(schema: pa.Schema) -> pa.Schema:
    if len(schema) > MAX_COLUMNS:
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns: export fewer")
    return schema


@contextmanager
def reading() -> Iterator[None]:
    """Each library has errors of its own."""
    try:
        yield
    except Exception as error:
        reason = " ".join(str(error).split())[:300]
        raise InputError(f"the table cannot be read: {type(error).__name__}: {reason}") from error
