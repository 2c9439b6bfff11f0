"""Writes the files that follow from the outcomes' declarations: python tools/generate.py"""

import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import gaitcore
from gaitcore.pipeline.embedding import members_of
from gaitcore.pipeline.outcomes import LIVE_TABLES, QUEUES, TABLE_OF, columns_in
from gaitcore.results.result import TABLES
from gaitcore.results.tables import type_in
from gaitcore.schema.columns import LIKE_DAYS, SPANS, Column, Queue, Total, unit_in
from gaitcore.schema.notices import KIND_OF

ROOT = Path(__file__).resolve().parents[1]
C_TYPES = {"int32": "int32_t", "float32": "float", "float64": "double"}

INTRODUCTION = """\
# Output columns

<!-- tools/generate.py writes this page from the declarations in the code. -->

A result has a `summary` and pyarrow tables; `.to_pandas()` or `polars.from_arrow` converts a table.
A saved result is `summary.json` and one Parquet file for each table. A null is something that could
not be known, and [a notice](notices.md) says why.

A name ends in its unit, where `spm` is steps a minute and `m_s` is m/s. A column that several
tables share is explained once, and totals have 64 bits. Where a row has several columns, its
meaning lists their sources in the same order.
"""
STREAMS = """\
## A stream's arrays

An [`Update`](embedding.md#streams) holds NumPy structured arrays. In them an unknown number is NaN,
so counts are floats, and an unknown label is empty.
"""
NOTICES = """\
# Notices

<!-- tools/generate.py writes this page from the declarations in the code. -->

`result.notices` and `stream.notices` list what was lost, assumed or left null. Each `Notice` has a
`code`, which later releases keep, and a `text`, which they may reword. `warnings` holds the texts
alone. One that concerns a span has its `time_s` and `duration_s`; if it concerns several, these
reach from the first to the last. A word in brackets is the check of a cohort's `quality.csv` that
the notice fails.

| Code | Meaning | What to do |
|---|---|---|
"""
HEADER = """\
/* The events of gaitcore.h. tools/generate.py writes this file from the outcomes' declarations.
 *
 * The first enum has the kinds of event: pass over any that you do not know. The others have the
 * codes of labels, where a 0 without a name is unknown. An unknown number is NaN. Fields mean what
 * they do in docs/columns.md. */
#ifndef GAITCORE_EVENTS_H
#define GAITCORE_EVENTS_H

#include <stdint.h>
"""
EVENT = """\
typedef struct {
    int32_t kind, sensor;
    double time_s;
    union {
UNION
        char reserved[240];
    } data;
} gaitcore_event;

#endif
"""
PXD = """\
# events.h, for Cython. tools/generate.py writes this file from the outcomes' declarations.

from libc.stdint cimport int32_t


cdef extern from "gaitcore_c/api/events.h" nogil:"""


def meaning(table: str, column: Column) -> str:
    parts = [column.meaning]
    if column.labels:
        parts.append("one of " + ", ".join(f"`{label}`" for label in column.labels if label))
    if (
        column.total not in (None, Total.TIME, Total.TIMES, Total.FLAGGED)
        and table in SPANS.split()
    ):
        parts.append(f"totalled as the {column.total.value}")
    if column.needs_wear and table == "seconds":
        parts.append("null when not worn")
    return "; ".join(parts)


def home_of(column: Column) -> str:
    """Return the table under which a column is explained."""
    tables = (*TABLES, *TABLE_OF)
    return min((table for table in tables if column in columns_in(table)), key=tables.index)


def link(table: str) -> str:
    name = table.replace("stream.", "update.")
    return f"[`{name}`](#{name.replace('.', '')})"


def likeness(table: str, column: Column) -> str | None:
    """Return the words under which a column is only listed, unless it needs a row of its own."""
    home = home_of(column)
    if column.averages == column.name:
        return f"As in {link('days')}, averaged over the valid days, or else over all"
    if home != table:
        if column.total and home == "seconds" and table in SPANS.split():
            return f"As in {link(home)}, totalled as the {column.total.value}"
        return f"As in {link(home)}"
    return None


def rows_of(table: str, columns: list[Column]) -> Iterator[str]:
    """Columns share a row if their meanings differ only in the last name that they quote."""
    families = defaultdict(list)
    for c in columns:
        text = meaning(table, c)
        quoting = re.fullmatch(r"(.*)(`\w+`)(.*)", text)
        before, quoted, after = quoting.groups() if quoting else (text, "", "")
        unit = f" ({c.unit})" if c.unit != unit_in(c.name) else ""
        families[type_in(table, c), before, after].append((f"`{c.name}`{unit}", quoted))
    for (kind, before, after), members in families.items():
        names, quoted = zip(*members, strict=True)
        each = ", ".join(quoted) if len({*quoted}) > 1 else quoted[0]
        yield f"| {', '.join(names)} | {kind} | {before}{each}{after} |"


def section(table: str) -> str:
    own, listed = [], defaultdict(list)
    for c in columns_in(table):
        if table in LIKE_DAYS and c.is_in("days"):
            continue
        if words := likeness(table, c):
            listed[words].append(f"`{c.name}`")
        else:
            own.append(c)
    heading = table.replace("stream.", "### update.") if "." in table else f"## {table}"
    parts = [heading, TABLE_OF[table].meaning]
    if listed:
        parts.append(
            "\n".join(f"- {words}: {', '.join(names)}." for words, names in listed.items())
        )
    if rows := [*rows_of(table, own)]:
        parts.append("\n".join(["| Column | Type | Meaning |", "|---|---|---|", *rows]))
    return "\n\n".join(parts) + "\n"


def columns_page() -> str:
    live = [table.name for table in LIVE_TABLES.values()]
    return "\n".join(
        [INTRODUCTION, *map(section, ["summary", *TABLES]), STREAMS, *map(section, live)]
    )


def notices_page() -> str:
    for module in pkgutil.walk_packages(gaitcore.__path__, "gaitcore."):
        import_module(module.name)
    rows = [
        f"| `{code}`{f' ({kind.check})' if kind.check else ''} | {kind.meaning} | {kind.remedy} |\n"
        for code, kind in sorted(KIND_OF.items())
    ]
    return NOTICES + "".join(rows)


def c_codes() -> list[dict[str, int]]:
    """Return the enums: the kinds of event, then each label's codes."""
    kinds = {f"GAITCORE_{queue.c_name.upper()}": queue.c_kind for queue in QUEUES.values()}
    labelled = {m.name: m.labels for q in QUEUES.values() for m in members_of(q) if m.labels}
    return [dict(sorted(kinds.items(), key=lambda each: each[1]))] + [
        {f"GAITCORE_{name}_{label}".upper(): code for code, label in enumerate(labels) if label}
        for name, labels in labelled.items()
    ]


def c_members(queue: Queue) -> list[str]:
    return [
        f"{C_TYPES[m.dtype.base.name]} {m.name}" + "".join(f"[{n}]" for n in m.dtype.shape)
        for m in members_of(queue)
    ]


def c_header() -> str:
    enums = [",\n".join(f"    {k} = {v}" for k, v in each.items()) for each in c_codes()]
    parts = [HEADER, *(f"enum {{\n{each}\n}};\n" for each in enums)]
    for queue in QUEUES.values():
        members = "".join(f"    {each};\n" for each in c_members(queue))
        parts.append(f"typedef struct {{\n{members}}} gaitcore_{queue.c_name};\n")
    union = "".join(f"        gaitcore_{q.c_name} {q.c_name};\n" for q in QUEUES.values())
    return "\n".join([*parts, EVENT.replace("UNION\n", union)])


def cython_header() -> str:
    lines = [PXD, "    enum:", *(f"        {name}" for each in c_codes() for name in each)]
    for queue in QUEUES.values():
        lines += ["", f"    ctypedef struct gaitcore_{queue.c_name}:"]
        lines += [f"        {each}" for each in c_members(queue)]
    lines += ["", "    ctypedef struct gaitcore_event:"]
    lines += ["        int32_t kind, sensor", "        double time_s"]
    lines += [f'        gaitcore_{q.c_name} {q.c_name} "data.{q.c_name}"' for q in QUEUES.values()]
    return "\n".join([*lines, ""])


FILES = {
    "docs/columns.md": columns_page,
    "docs/notices.md": notices_page,
    "gaitcore_c/api/events.h": c_header,
    "gaitcore_c/api/events.pxd": cython_header,
}

if __name__ == "__main__":
    for name, write in FILES.items():
        path, text = ROOT / name, write()
        # An untouched header spares a rebuild.
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8", newline="\n")
