"""Keeps several people's rows in one table from being read as one person's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_PEOPLE
from gaitcore.io.notices import Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.cells import as_rows, as_texts
from gaitcore.io.tables.columns import person_columns, words_of
from gaitcore.io.tables.sensors import EVERY, labels_in, names_a_sensor, take_turns, with_label
from gaitcore.io.tables.table import RawTable, Rows
from gaitcore.io.timeline.ordering import STRAY_ROWS

# An id that has fewer rows, on average, numbers the rows or their packets.
_FEWEST_ROWS = 200


def one_person(table: RawTable, axes: Sequence[int], options: ReadOptions) -> RawTable:
    """Keep the person who was asked for. Without one, refuse the table once a second appears."""
    if (options.sensor or "").lower() == EVERY:
        return table
    for column in person_columns(table.names):
        head = table.head([column, *axes])
        if not (ids := labels_in(head[:1], MAX_PEOPLE)) or any(map(names_a_sensor, ids[:64])):
            continue
        fewest = _FEWEST_ROWS if words_of(table.names[column]) == "id" else 2
        is_counter = len(ids) > 2 and len(head[0]) < fewest * len(ids)
        if is_counter and not take_turns(head[0], as_rows(head[1:])):
            continue
        every = labels_in(table.cells(column), MAX_PEOPLE) if options.sensor else []
        wanted = [each.strip().lower() for each in (options.sensor or "").split(",")]
        if chosen := next((each for each in every if each.lower() in wanted), None):
            table.metadata["sensor"] = chosen
            return replace(with_label(table, column, chosen), person=column)
        return replace(_guarded(table, column), person=column)
    return table


def _guarded(table: RawTable, column: int) -> RawTable:
    name = table.names[column][:30]

    def check(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
        n_rows = Counter[str]()
        for rows in batches:
            cells = rows[column]
            own, counts = (
                (cells[:1], [len(cells)])
                if (cells == cells[:1]).all()
                else np.unique(cells, return_counts=True)
            )
            if len(n_rows) < MAX_PEOPLE:
                n_rows.update(dict(zip(as_texts(own), counts, strict=True)))
            # A row of totals, or a torn one, is nobody's.
            ids = [each for each, n in n_rows.items() if n > STRAY_ROWS and each not in ("", "nan")]
            if len(ids) > 1:
                shown = ", ".join(repr(each[:30]) for each in ids[:3])
                raise InputError(
                    f"its column {name!r} labels the rows of several people ({shown}): use "
                    f'analyze_cohort(table, by="{name}"), or name one with --sensor; if they are '
                    f"all one person's, set --sensor {EVERY}"
                )
            yield rows

    return table.changed([column], check)
