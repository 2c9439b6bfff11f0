"""What has happened to the wearers' input: its tally, and the notices that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaitcore.fleet.rows import Id
from gaitcore.fleet.seating import Member
from gaitcore.pipeline.tally import WRONG_SCALE, Doubts, InputTotals, describe_input, make_tally
from gaitcore.schema.notices import Notice, NoticeKind

_NAMED_IDS = 5

ROWS_WITHOUT_ID = NoticeKind(
    "rows_without_id", "Rows that were pushed to a fleet have no usable id.", "See `update.late`."
)
FLEET_FULL = NoticeKind(
    "fleet_full",
    "A fleet had no room for some new wearers, whose rows are in `update.late`.",
    "Remove those who have left, or raise `max_wearers`.",
)
GYRO_MISSING = NoticeKind(
    "gyro_missing",
    "A live wearer has a gyroscope, but rows came without its columns.",
    "Name them `gyro_x`, `gyro_y` and `gyro_z`.",
)


@dataclass(frozen=True)
class FleetNotice(Notice):
    ids: tuple[Id, ...] = ()
    """The wearers that it concerns."""


def tally_of(members: Sequence[Member], id_dtype: np.dtype[np.generic]) -> InputTotals:
    rates_hz = np.array([each.kind.setup.plan.rate_hz for each in members])
    shared = make_tally([each.wearer.engine.tally()[0] for each in members], rates_hz)
    names = [name for name in shared.dtype.names or () if name not in ("sensor", "origin_s")]
    counts = [(name, "i8") for name in ("used", "repeats", "waiting", "late")]
    own = [("id", id_dtype), ("time_s", "f8"), *counts]
    tally = np.zeros(len(members), [*own, *((name, shared.dtype[name]) for name in names)])
    tally[names] = shared[names]
    for row, (id, _, wearer) in zip(tally, members, strict=True):
        doubts = Doubts(*wearer.engine.doubts(0))
        row["id"], row["late"] = id, doubts.n_late + doubts.n_misdated
        row["time_s"], row["used"], row["repeats"], row["waiting"] = wearer.counts
    return tally


def notices_of(member: Member, lacks_gyro: bool) -> list[Notice]:
    plan, engine = member.kind.setup.plan, member.wearer.engine
    (row,) = make_tally(engine.tally(), plan.rate_hz)
    notices = list(plan.notices)
    for each in describe_input(engine, 0, row, plan.rate_hz, 0):
        if each.code == WRONG_SCALE.code and each.time_s is not None:
            each = replace(each, time_s=each.time_s + float(row["origin_s"]))
        notices.append(each)
    if lacks_gyro:
        text = "Rows came without gyro_x, gyro_y and gyro_z, so no turns were found in them."
        notices.append(GYRO_MISSING(text))
    return notices


def of_unseated(no_id: int, no_room: int) -> Iterator[FleetNotice]:
    if no_id:
        yield FleetNotice(ROWS_WITHOUT_ID.code, f"{no_id:,} rows had no usable id.")
    if no_room:
        text = f"{no_room:,} rows were of new wearers for whom there was no room: see max_wearers."
        yield FleetNotice(FLEET_FULL.code, text)


def gathered(notices: dict[Id, list[Notice]]) -> list[FleetNotice]:
    """Give each notice once, and name the wearers unless it concerns all of several."""
    ids_of: dict[Notice, list[Id]] = {}
    for id, own in notices.items():
        for notice in own:
            ids_of.setdefault(notice, []).append(id)
    return [
        FleetNotice(
            each.code,
            each.text if len(ids) == len(notices) > 1 else f"For {_listed(ids)}: {each.text}",
            each.time_s,
            each.duration_s,
            ids=tuple(ids),
        )
        for each, ids in ids_of.items()
    ]


def _listed(ids: list[Id]) -> str:
    more = f" and {len(ids) - _NAMED_IDS:,} more" if len(ids) > _NAMED_IDS else ""
    return ", ".join(map(repr, ids[:_NAMED_IDS])) + more
