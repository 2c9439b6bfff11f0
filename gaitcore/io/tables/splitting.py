"""Finds the people in a table of any kind, and sets their rows apart."""

import hashlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import BLOCK_ROWS, MAX_PEOPLE
from gaitcore.io.notices import Notify
from gaitcore.io.opening import has_columns, is_lazy_table, naming
from gaitcore.io.options import ReadOptions
from gaitcore.io.persons import Person
from gaitcore.io.sniffing import open_path
from gaitcore.io.source import Source
from gaitcore.io.tables.arrow import is_dataset, lazy_table, pieces_of, reading
from gaitcore.io.tables.arrow_cells import is_words
from gaitcore.io.tables.cells import as_texts, is_text
from gaitcore.io.tables.columns import column_number
from gaitcore.io.tables.frames import table_of
from gaitcore.io.tables.sensors import with_label
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.utils.files import PathLike, as_path
from gaitcore.utils.remote import RemotePath, as_place

_HELD_BYTES = 32 << 20


@dataclass
class _Found:
    """What a pass has seen of one person."""

    hashes: list[Any]
    n_rows: int = 0
    held: list[Batch] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        self.n_rows += len(batch[0])
        # However the rows were cut into batches, whose types and widths may differ.
        for digest, cells in zip(self.hashes, batch, strict=True):
            data = (cells.astype(float) if cells.dtype.kind in "fiu" else cells).view(np.uint8)
            digest.update(data[data > 0] if is_text(cells) else data)

    def digest(self, facts: object) -> str:
        parts = [repr(facts), *(each.hexdigest() for each in self.hashes)]
        return hashlib.sha1("".join(parts).encode()).hexdigest()


def persons_of(source: Any, by: str, folder: PathLike, options: ReadOptions) -> dict[str, Person]:
    path = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    with naming(path) if path else nullcontext():
        if path and (dataset := _parquet_dataset(as_place(path))) is not None:
            source = dataset
        table = _table_in(source, replace(options, id_column=by))
        if path:
            table.is_file = True
        column = column_number(table.names, by, "by")
        if is_dataset(source) and hasattr(source, "filesystem") and _lie_together(table, column):
            found = _pass(table, column, None)
            tables = partial(_in_place, source, column, table.is_file)
        else:
            os.makedirs(folder := as_path(folder, "folder").resolve(), exist_ok=True)
            found = _pass(table, column, own := tempfile.mkdtemp(prefix="people-", dir=folder))
            tables = partial(_copied, _facts_of(table), own)
        if not found:
            raise InputError(f"its column {table.label(column)[:30]!r} holds no ids")
    facts = table.names, table.rate_hz, table.start, table.axes, table.column_zones
    return {
        label: Person(each.n_rows, each.digest(facts), tables(label, at))
        for at, (label, each) in enumerate(found.items())
    }


def _table_in(source: Any, options: ReadOptions) -> RawTable:
    if isinstance(source, str | os.PathLike):
        if isinstance(table := open_path(os.fsdecode(source), options), Source):
            raise InputError("it is one device's file, with no column of ids")
        return table.mended()
    if not (is_lazy_table(source) or has_columns(source)):
        raise InputError(f"expected a table with a column of ids, not {type(source).__name__}")
    return lazy_table(source) if is_lazy_table(source) else table_of(source)


def _parquet_dataset(place: Any) -> Any:
    """A folder may be partitioned, under names such as id=p17."""
    from pyarrow import dataset

    inner = place
    while inner is not None and inner.is_dir():
        names = sorted(inner.iterdir(), key=str)
        inner = next((each for each in names if not each.name.startswith((".", "_"))), None)
    if inner is None or not inner.name.lower().endswith((".parquet", ".pq")):
        return None
    is_remote = isinstance(place, RemotePath)
    system, path = (place._system, place._path) if is_remote else (None, place.resolve(True))
    with reading():
        return dataset.dataset(path, filesystem=system, format="parquet", partitioning="hive")


def _lie_together(table: RawTable, column: int) -> bool:
    n_changes, ids = 0, set()
    for cells in table.cells(column):
        changes = cells[1:][cells[1:] != cells[:-1]]
        n_changes += len(changes)
        ids.update(as_texts(np.unique(changes)))
        # An expression would not find an id by its text if that had to be trimmed.
        is_trimmed = is_text(cells) and (np.strings.strip(cells, b' "') != cells).any()
        if n_changes > 2 * len(ids) or is_trimmed:
            return False
    return True


def _pass(table: RawTable, column: int, folder: str | None) -> dict[str, _Found]:
    """With a `folder`, also write each person's batches to a file, named by their number."""
    found: dict[str, _Found] = {}

    def write() -> None:
        for at, each in enumerate(found.values()):
            if each.held:
                with open(os.path.join(folder or "", str(at)), "ab") as file:
                    for pieces in zip(*each.held, strict=True):
                        np.save(file, np.concatenate(pieces))
                each.held.clear()

    n_bytes = 0
    for batch in table.batches(range(len(table.names)), table.warn):
        for label, rows in _rows_by_label(batch[column]):
            if label not in found:
                found[label] = _Found([hashlib.sha1() for _ in batch])
            found[label].add(own := [cells[rows] for cells in batch])
            found[label].held += [own] if folder else []
            n_bytes += sum(cells.nbytes + 100 for cells in own)
        if len(found) > MAX_PEOPLE:
            raise InputError(f"it has more than the limit of {MAX_PEOPLE:,} ids: check `by`")
        if n_bytes > _HELD_BYTES:
            n_bytes = 0
            write()
    write()
    return found


def _rows_by_label(cells: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    values, firsts, codes = np.unique(cells, return_index=True, return_inverse=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    labels = as_texts(values)
    return ((labels[at], rows[at]) for at in np.argsort(firsts) if labels[at] not in ("", "nan"))


def _facts_of(table: RawTable) -> RawTable:
    """Leave out what is no one person's, or cannot be pickled."""
    return replace(
        table, batches=partial(_stored, "", 0), gravity=None, gyro_apart=None, unstacked=None
    )


def _copied(facts: RawTable, folder: str, _: str, number: int) -> "partial[RawTable]":
    read = partial(_stored, os.path.join(folder, str(number)), len(facts.names))
    return partial(deepcopy, replace(facts, batches=read))


def _stored(path: str, width: int, columns: Sequence[int], _: Notify) -> Iterator[Batch]:
    with naming(path), open(path, "rb") as file:
        while file.peek(1):
            batch = [np.load(file) for _ in range(width)]
            for start in range(0, len(batch[0]), BLOCK_ROWS):
                yield [batch[at][start : start + BLOCK_ROWS] for at in columns]


def _in_place(whole: Any, column: int, is_file: bool, label: str, _: int) -> "partial[RawTable]":
    """Keep the files that may hold the person."""
    rows = _rows_of(whole, column, label)
    files = [each for each in whole.get_fragments(rows) if pieces_of(each, whole.schema, rows)]
    own = type(whole)(files, whole.schema, whole.format, whole.filesystem)
    return partial(_in_dataset, own, column, is_file, label)


def _in_dataset(own: Any, column: int, is_file: bool, label: str) -> RawTable:
    table = replace(lazy_table(own, _rows_of(own, column, label)), is_file=is_file)
    return with_label(table, column, label)


def _rows_of(dataset: Any, column: int, label: str) -> Any:
    """Return an expression for a person's rows, if the type of the ids allows one."""
    from pyarrow import dataset as datasets
    from pyarrow import scalar, types

    name, kind = dataset.schema[column].name, dataset.schema[column].type
    if types.is_integer(kind):
        return datasets.field(name) == scalar(int(label), kind)
    return datasets.field(name) == label if is_words(kind) else None
