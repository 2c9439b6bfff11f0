"""A live wearer's last days and nights, by the rules for wear and sleep that `analyze` runs."""

from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gaitcore.activity.posture import LYING_DEG
from gaitcore.epochs.calendar import Calendar, lead_s
from gaitcore.epochs.pooling import BLOCK_S, EPOCH_S, PER_H, Epochs
from gaitcore.fleet.epochs import KEPT, expand, numbers_of
from gaitcore.fleet.kinds import Kind
from gaitcore.io.timeline.clock import from_utc
from gaitcore.quality.wear import check_wear_method, judge_epochs, valid_days
from gaitcore.schema.columns import Columns
from gaitcore.schema.records import Rows
from gaitcore.schema.sites import PLACE_OF, site_of
from gaitcore.sleep.nights import Sensor, Sleep, find_sleep
from gaitcore_c.fleet.wearer import Wearer
from gaitcore_c.records import SITES

if TYPE_CHECKING:
    import pyarrow as pa

_PER_DAY = 24 * PER_H
_WALK_STEPS = 40  # in an epoch
_FIRST_WALKS = 5
_SEATED_THIGH_DEG = 45.6  # SITTING_COS of posture.pyx


class Recent(NamedTuple):
    """A wearer's kept epochs, taken as a recording."""

    epochs: Epochs
    calendar: Calendar
    start_s: float
    """On the input's clock."""
    first_day: int
    """The first of the calendar's days to be listed."""
    site: str | None
    has_distances: bool


def recent_of(wearer: Wearer, kind: Kind) -> Recent:
    """This copies all that it needs, so the wearer may then go on."""
    newest, site, has_forgotten, has_distances = wearer.about_epochs
    kept = wearer.epochs(True).view(KEPT)
    numbers = numbers_of(kept, newest)
    # Epochs ahead of the newest are from before the clock was set back.
    is_near = (numbers > newest - kind.n_epochs - _PER_DAY) & (numbers < newest + _PER_DAY)
    is_cut = has_forgotten and is_near[0]
    pooled, numbers = expand(kept[is_near], numbers[is_near])
    options = kind.setup.plan.options
    site_name = site_of(options.placement) or SITES[site % len(SITES)] or None
    if options.axes is None and pooled["posed_s"].any():
        _pose_before_first_walk(pooled, PLACE_OF[site_name].posture == "thigh")
    start_s = float(EPOCH_S * numbers[0]) if len(numbers) else 0.0
    start: datetime | None = from_utc(start_s, kind.zone)
    lead = lead_s(start) if start else int(start_s % BLOCK_S)
    numbers = numbers - numbers[:1] + lead // EPOCH_S
    epochs = Epochs(pooled, lead, numbers, 0)
    end_s = float(epochs.time_s[-1] + np.ceil(pooled["measured_s"][-1])) if len(pooled) else 0.0
    calendar = Calendar(start, end_s)
    n_days = len(calendar.day_starts_s)
    is_cut = is_cut and calendar.midnights_s[0] < 0 and n_days > 1
    first_day = max(n_days - 1 - kind.past_days, int(is_cut))
    return Recent(epochs, calendar, start_s, first_day, site_name, has_distances)


def _pose_before_first_walk(pooled: Rows, is_thigh: bool) -> None:
    """Live, "up" was not known until then, or was learned from kicks in bed."""
    steps = pooled["steps"]
    walks = np.flatnonzero(steps >= min(_WALK_STEPS, steps.max() / 2))
    earlier, up = pooled[: walks[0]], np.median(pooled["mean_g"][walks[:_FIRST_WALKS]], axis=0)
    lengths_g2 = np.linalg.norm(earlier["mean_g"], axis=1) * np.linalg.norm(up)
    cosine = np.cos(np.radians(_SEATED_THIGH_DEG if is_thigh else LYING_DEG))
    earlier["posed_s"] = np.ceil(earlier["measured_s"])
    earlier["down_s"] = earlier["posed_s"] * (earlier["mean_g"] @ up < cosine * lengths_g2)


def days_of(recent: Recent, kind: Kind, min_wear_h: float) -> "pa.Table":
    epochs, calendar = recent.epochs, recent.calendar
    is_worn, sleep = _judge(recent, kind)
    starts_s = calendar.day_starts_s.astype(np.float64)
    day = starts_s.searchsorted(epochs.time_s, "right") - 1

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(day, values, len(starts_s))

    worn_s = epochs["measured_s"] * is_worn
    measured_s, wear_s = total(epochs["measured_s"]), total(worn_s)
    if_measured = np.where(measured_s > 0, 1, np.nan)
    if_worn = np.where(wear_s > 0, 1, np.nan)
    has_gravity = kind.setup.plan.has_gravity
    columns = {
        "time_s": starts_s,
        "day_length_h": np.diff(calendar.midnights_s) / 3600,
        "valid": valid_days(wear_s, min_wear_h) & (wear_s > 0),
        "duration_s": np.diff(starts_s, append=calendar.duration_s),
        "measured_s": measured_s,
        "wear_s": wear_s,
        "steps": total(epochs["steps"] * is_worn) * if_measured,
        "enmo_mg": total(epochs["enmo_mg"] * worn_s) / (wear_s * if_worn) * _known(has_gravity),
        "distance_m": total(epochs["distance_m"] * is_worn)
        * if_measured
        * _known(recent.has_distances),
        "sleep_min": total(worn_s * (np.nan if sleep.is_asleep is None else sleep.is_asleep))
        / 60
        * if_worn,
    }
    if calendar.start is not None:
        columns["date"] = np.array(calendar.dates, "datetime64[D]")
    return _as_table("days", {k: v[recent.first_day :] for k, v in columns.items()}, recent)


def nights_of(recent: Recent, kind: Kind) -> "pa.Table":
    nights = _judge(recent, kind)[1].nights
    # A night is listed with the day on which it ends, unless its start has been forgotten.
    first_s = recent.calendar.day_starts_s[recent.first_day :][:1].sum()
    is_listed = nights["time_s"] + nights["duration_s"] > first_s
    is_listed &= (nights["time_s"] > BLOCK_S) | (recent.first_day == 0)
    return _as_table("nights", {k: v[is_listed] for k, v in nights.items()}, recent)


def _known(is_known: bool) -> float:
    return 1 if is_known else np.nan


def _judge(recent: Recent, kind: Kind) -> tuple[np.ndarray, Sleep]:
    plan = kind.setup.plan
    options, place = plan.options, PLACE_OF[recent.site]
    verdict = judge_epochs(recent.epochs, check_wear_method(options.non_wear), options.range_g)
    has_posture = plan.methods["posture"] is not None and place.posture is not None
    sensor = Sensor(place, options.placement is not None, plan.has_gravity, has_posture)
    return verdict.counts, find_sleep(recent.epochs, verdict.counts, recent.calendar, sensor)


def _as_table(name: str, columns: Columns, recent: Recent) -> "pa.Table":
    from gaitcore.results.arrow_tables import as_parts
    from gaitcore.utils.arrow import numbers

    (table,) = as_parts(name, columns, recent.calendar, (), False)
    return table.set_column(0, "time_s", numbers(columns["time_s"] + recent.start_s))
