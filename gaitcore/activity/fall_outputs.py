"""The columns of falls."""

from gaitcore._options import OptionGroup
from gaitcore._outputs import Column, Draft, Outcome, Table, columns_of, per_axis
from gaitcore_c.records import FALL_STATUSES, POSTURES

_CONFIRMED, _UNCONFIRMED = map(FALL_STATUSES.index, ("confirmed", "unconfirmed"))
_TABLES = "falls recovered_falls unconfirmed_falls stream.falls"


def _list_falls(draft: Draft[OptionGroup]) -> None:
    events = draft.records.falls
    kinds = {
        "falls": events[events["status"] == _CONFIRMED],
        "recovered_falls": events[events["recovered"] != 0],
        "unconfirmed_falls": events[events["status"] == _UNCONFIRMED],
    }
    draft.tables.update({name: columns_of(each) for name, each in kinds.items()})
    if not (draft.is_measured and draft.methods["falls"]):
        return
    draft.summary.update({name: len(each) for name, each in kinds.items()})
    if n := len(times_s := kinds["unconfirmed_falls"]["time_s"]):
        which = "A suspected fall is" if n == 1 else f"{n:,} suspected falls are"
        draft.warnings.append(
            f"{which} unconfirmed, and not counted in falls: the signal stops too soon after the "
            f"impact ({'' if n == 1 else 'the first '}at {times_s[0]:.1f} s). "
            "See unconfirmed_falls."
        )


FALLS = Outcome(
    output="falls",
    tables=[
        Table("falls", "One row for each confirmed [fall](methods/falls.md)."),
        Table("recovered_falls", "One row for each fall from which the wearer got straight up."),
        Table("unconfirmed_falls", "One row for each suspected fall whose wait was cut short."),
    ],
    columns=[
        Column("peak_g", _TABLES, "float32", "the impact"),
        Column("turn_deg", _TABLES, "float32", "how far gravity had turned when this was decided"),
        Column("posture", _TABLES, "text", "the posture then", labels=POSTURES),
        Column(
            "status",
            "stream.falls",
            "text",
            "how far the fall has been judged",
            labels=FALL_STATUSES,
        ),
        Column(
            "recovered",
            "stream.falls",
            "bool",
            "whether a dismissed fall was a real one, from which the wearer got straight up",
        ),
        *per_axis("gravity_{}_g", "stream.falls", "float32", "the mean of {} afterwards"),
        Column("falls", "summary", "int64", "the number of confirmed falls"),
        Column("recovered_falls", "summary", "int64", "falls with a quick rise; not in `falls`"),
        Column("unconfirmed_falls", "summary", "int64", "falls that a gap cut; not in `falls`"),
    ],
    by_span=_list_falls,
)
