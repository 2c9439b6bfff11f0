"""The tables of falls."""

from collections.abc import Callable
from functools import partial

from gaitcore.activity.falls import FallOptions, fall_rule
from gaitcore.epochs.spans import Flags
from gaitcore.schema.columns import Column, Queue, Table, per_axis
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.outcome import Draft, Input, Outcome
from gaitcore.schema.records import Rows
from gaitcore_c.records import FALL, FALL_STATUSES, POSTURES

_QUEUE = Queue("falls", FALL, "fall", 3, "status posture peak_g turn_deg", is_urgent=True)
_LISTS = "falls recovered_falls unconfirmed_falls"
_LIVE = "stream.falls stream.fall_alerts"
_TABLES = f"{_LISTS} {_LIVE}"

UNCONFIRMED_FALL = NoticeKind(
    "unconfirmed_fall",
    "The signal stops too soon after an impact to tell whether it was a fall.",
    "See `unconfirmed_falls`.",
)


def _with_status(name: str) -> Callable[[Rows], Flags]:
    return lambda events: events["status"] == FALL_STATUSES.index(name)


def _count_falls(draft: Draft[OptionGroup]) -> None:
    if not (draft.is_measured and draft.methods["falls"]):
        return
    draft.summary.update({name: len(draft.tables[name]["time_s"]) for name in _LISTS.split()})
    if n := len(times_s := draft.tables["unconfirmed_falls"]["time_s"]):
        which = "A suspected fall is" if n == 1 else f"{n:,} suspected falls are"
        text = (
            f"{which} unconfirmed, and not counted in falls: the signal stops too soon after the "
            f"impact ({'' if n == 1 else 'the first '}at {times_s[0]:.1f} s). "
            "See unconfirmed_falls."
        )
        draft.notices.append(UNCONFIRMED_FALL.over(text, times_s, times_s))


def _delays_s(given: Input[FallOptions]) -> dict[str, float]:
    suspected_s, decided_s = fall_rule(given.options.fall_method).delays_s
    return {"fall_alerts": suspected_s, "falls": decided_s}


_events = partial(Table, queue=_QUEUE)

FALLS = Outcome(
    output="falls",
    tables=[
        _events(
            "falls",
            "One row for each confirmed [fall](methods/falls.md).",
            chosen=_with_status("confirmed"),
        ),
        _events(
            "recovered_falls",
            "One row for each fall from which the wearer got straight up.",
            chosen=lambda events: events["recovered"] != 0,
        ),
        _events(
            "unconfirmed_falls",
            "One row for each suspected fall whose wait was cut short.",
            chosen=_with_status("unconfirmed"),
        ),
        _events("stream.falls", "Confirmed falls.", chosen=_with_status("confirmed")),
        _events("stream.fall_alerts", "Every change of a fall's status."),
    ],
    columns=[
        Column("peak_g", _TABLES, "float32", "the impact"),
        Column("turn_deg", _TABLES, "float32", "how far gravity had turned when this was decided"),
        Column("posture", _TABLES, "text", "the posture then", labels=POSTURES),
        Column(
            "status",
            _LIVE,
            "text",
            "how far the fall has been judged",
            labels=FALL_STATUSES,
        ),
        Column(
            "recovered",
            _LIVE,
            "bool",
            "whether a dismissed fall was a real one, from which the wearer got straight up",
        ),
        *per_axis("gravity_{}_g", _LIVE, "float32", "the mean of {} afterwards"),
        Column("falls", "summary", "int64", "the number of confirmed falls"),
        Column("recovered_falls", "summary", "int64", "falls with a quick rise; not in `falls`"),
        Column("unconfirmed_falls", "summary", "int64", "falls that a gap cut; not in `falls`"),
    ],
    delays_s=_delays_s,
    by_span=_count_falls,
)
