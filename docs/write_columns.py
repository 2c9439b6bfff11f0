"""Writes docs/columns.md from the outcomes' declarations: python docs/write_columns.py"""

from pathlib import Path

from gaitcore._outputs import SPANS, Column, Total
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.results.result import TABLES
from gaitcore.results.tables import type_in

PAGE = Path(__file__).with_name("columns.md")

INTRODUCTION = """\
# Output columns

<!-- write_columns.py writes this page from the declarations in the code. -->

A result has a `summary` and pyarrow tables; `.to_pandas()` or `polars.from_arrow` converts a table.
A saved result is `summary.json` and one Parquet file for each table. A null is something that could
not be known, and `warnings` says why.
"""
STREAMS = """\
## A stream's arrays

An [`Update`](embedding.md#streams) holds NumPy structured arrays. In them an unknown number is NaN,
so counts are floats, and an unknown label is empty.
"""


def meaning(table: str, column: Column) -> str:
    parts = [column.meaning]
    if column.labels:
        parts.append("one of " + ", ".join(f"`{label}`" for label in column.labels if label))
    if column.total not in (None, Total.TIME) and table in SPANS.split():
        parts.append(f"totalled as the {column.total.value}")
    if column.needs_wear and table == "seconds":
        parts.append("null when not worn")
    return "; ".join(parts)


def section(table: str) -> str:
    rows = [
        f"| `{c.name}` | {type_in(table, c)} | {c.unit} | {meaning(table, c)} |"
        for c in columns_in(table)
    ]
    heading = table.replace("stream.", "### update.") if "." in table else f"## {table}"
    header = ["| Column | Type | Unit | Meaning |", "|---|---|---|---|"]
    return "\n".join([heading, "", TABLE_OF[table].meaning, "", *header, *rows, ""])


def page() -> str:
    live = [table for table in TABLE_OF if table.startswith("stream.")]
    return "\n".join(
        [INTRODUCTION, *map(section, ["summary", *TABLES]), STREAMS, *map(section, live)]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
