"""Brings a stored recording under other rules, from its tables alone.

It calls what `analyze` calls, on the same numbers, and so gives what a fresh run would.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.cohort.datasets import OrUnknown, table_as_rows
from gaitcore.cohort.receipts import Receipt, is_current
from gaitcore.cohort.rules import Rules
from gaitcore.cohort.stored import Stored
from gaitcore.compat.cohorts import with_complete_nights
from gaitcore.pipeline.outcomes import columns_in
from gaitcore.results.arrow_tables import as_parts
from gaitcore.results.result import notices_in
from gaitcore.results.tables import as_summary
from gaitcore.rhythm import means, outputs
from gaitcore.rhythm.spans import valid_spans
from gaitcore.schema.columns import LIKE_DAYS, Columns
from gaitcore.schema.notices import as_json, texts

_RESTATED_CODES = (means.HOURS_NEVER_WORN.code, outputs.SEGMENTS_WITHOUT_CLOCK.code)
_SPAN_TABLES = ("days", *LIKE_DAYS)


def needs_minutes(receipt: Receipt, rules: Rules) -> bool:
    """Tell whether the receipt's own rows are not enough."""
    days = {k: np.array([row[k] for row in receipt["days"]]) for k in ("wear_s", "day_length_h")}
    is_valid = valid_spans("days", days, rules.min_wear_h).tolist()
    has_new_segments = bool(rules.segments) and rules.segments != Rules.of(receipt).segments
    return has_new_segments or is_valid != [row["valid"] for row in receipt["days"]]


def restate(stored: Stored, rules: Rules) -> tuple[Receipt, dict[str, pa.Table]]:
    """Return the new receipt, and the tables that it changes.

    A result of an earlier release also gains the figures that its minutes allow.
    """
    receipt, is_old = dict(stored.receipt), not is_current(stored.receipt)
    earlier = Rules.of(receipt)
    found = {name: stored.rows(name) for name in _SPAN_TABLES if receipt.get(name)}
    was_valid = stored.rows("days")["valid"] == 1
    if is_old:
        receipt["nights"] = with_complete_nights(receipt)
    if is_old and (spans := stored.spans(rules.min_wear_h)):
        found["days"] = OrUnknown(spans.days() | found.get("days", {}))
        found["waking_days"] = spans.waking_days(stored.rows("nights"))
    if rules.segments != earlier.segments or (is_old and rules.segments):
        found.pop("segments", None)
        receipt["segments"] = []
        if spans := stored.spans(rules.min_wear_h):
            found["segments"] = spans.segments(rules.segments)
    for name, table in found.items():
        table["valid"] = valid_spans(name, table, rules.min_wear_h)

    summary = dict(receipt["summary"])
    has_changed = "days" in found and found["days"]["valid"].tolist() != was_valid.tolist()
    if has_changed or (is_old and "days" in found and stored.whole):
        summary = _with_days(summary, stored, found["days"], has_changed)
    if "notices" in summary:
        notices = [each for each in notices_in(summary) if each.code != _RESTATED_CODES[1]]
        notices += outputs.explain_segments(rules.segments, stored.clock.start is not None)
        summary.update(warnings=texts(notices), notices=[*map(as_json, notices)])
    settings = outputs.rule_settings(rules.min_wear_h, rules.segments)
    receipt["summary"] = summary | {"settings": (summary.get("settings") or {}) | settings}

    tables = {name: _as_table(name, columns, stored) for name, columns in found.items()}
    if "segments" not in found and earlier.segments and stored.has("segments"):
        tables["segments"] = stored.table("segments")[:0]
    receipt |= {name: table_as_rows(table, name, stored.clock) for name, table in tables.items()}
    if rules.segments != earlier.segments or is_old:
        receipt["lacking"] = sorted(stored.lacking) if rules.segments or is_old else []
    return receipt, tables


def _with_days(
    summary: Mapping[str, Any], stored: Stored, days: Columns, has_changed: bool
) -> dict[str, Any]:
    """An earlier release's figure stays as it was, unless the valid days have changed."""
    assert stored.whole is not None
    figures, notices = means.over_valid_days(stored.whole, days, columns_in("summary"))
    names = [*means.NEED_VALID_DAYS, *figures, "valid_days"]
    found = as_summary(figures | {"valid_days": np.count_nonzero(days["valid"])})
    summary = {**summary} | {k: found[k] for k in names if has_changed or k not in summary}
    if "notices" in summary:
        notices[:0] = [each for each in notices_in(summary) if each.code not in _RESTATED_CODES]
        summary.update(warnings=texts(notices), notices=[*map(as_json, notices)])
    return summary


def _as_table(name: str, columns: Columns, stored: Stored) -> pa.Table:
    added = outputs.added_columns(stored.options)
    columns = {k: v for k, v in columns.items() if k != "date" or stored.clock.start}
    return pa.concat_tables(as_parts(name, columns, stored.calendar, added, False))
