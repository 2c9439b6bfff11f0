"""The columns of sleep, nights and naps."""

import numpy as np

from gaitcore.quality.diaries import spans_s
from gaitcore.schema.columns import SPANS, Column, Table, Total, known_mean
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.sleep.nights import Sensor, find_sleep
from gaitcore.sleep.options import SleepOptions

_TUDOR_LOCKE = "periods by Tudor-Locke et al. (2014), as in ActiLife."
_CITATIONS = {
    "movement": "Sleep: fitted on the recordings of Borazio et al. (ICHI 2014).",
    "van_hees": "Sleep: van Hees et al. (2015), in the window of van Hees et al. (2018).",
    "cole_kripke": f"Sleep: Cole et al. (1992), with {_TUDOR_LOCKE}",
    "sadeh": f"Sleep: Sadeh et al. (1994), with {_TUDOR_LOCKE}",
}
_PERIODS = "nights naps"
_PERIOD_COLUMNS = [
    Column("date", _PERIODS, "date", "the local date of waking, if the start is known"),
    Column("duration_s", _PERIODS, "float64", "from onset to waking"),
    Column("sleep_min", _PERIODS, "float64", "the time asleep within it"),
    Column("wake_min", _PERIODS, "float64", "the worn time awake within it"),
    Column("settling_min", _PERIODS, "float64", "the part of it before the first sleep"),
    Column("awakenings", _PERIODS, "int64", "the spells awake between two spells of sleep"),
    Column("efficiency_pct", _PERIODS, "float64", "sleep over sleep and wake"),
    Column("in_bed_min", _PERIODS, "float64", "the span in the sleep diary, if it has one"),
    Column(
        "latency_min",
        _PERIODS,
        "float64",
        "from the start of that span to onset; null if that time was not recorded and worn",
    ),
    Column(
        "complete",
        _PERIODS,
        "bool",
        "worn for nine tenths, and cut by neither end of the recording",
    ),
    Column(
        "in_bed_efficiency_pct",
        _PERIODS,
        "float64",
        "sleep over the span in the sleep diary, if it is `complete`",
    ),
]


def _find_sleep(draft: Draft[SleepOptions]) -> None:
    epochs, options = draft.epochs, draft.options
    diary_s = np.empty((0, 2))
    if options.sleep_diary:
        diary_s = spans_s(options.sleep_diary, draft.start, "sleep_diary")
    has_posture = draft.methods["posture"] is not None
    sensor = Sensor(draft.place, options.placement is not None, draft.has_gravity, has_posture)
    sleep = find_sleep(epochs, draft.is_worn, draft.calendar, sensor, options.sleep_method, diary_s)
    draft.methods["sleep"], draft.is_asleep = sleep.method, sleep.is_asleep
    draft.tables.update(nights=sleep.nights, naps=sleep.naps)
    draft.notices += sleep.notices
    if sleep.is_scored and sleep.method in _CITATIONS:
        draft.citations.append(_CITATIONS[sleep.method])
    judged = np.full(len(epochs), np.nan) if sleep.is_asleep is None else sleep.is_asleep
    draft.tables["seconds"]["asleep"] = epochs.per_row(judged.astype(np.float32))


def _summarise(draft: Draft[SleepOptions]) -> None:
    if draft.is_asleep is None or not draft.is_worn.any():
        return
    nights, naps = draft.tables["nights"], draft.tables["naps"]
    draft.summary.update(nights=len(nights["time_s"]), naps=len(naps["time_s"]))
    if len(nights["time_s"]):
        draft.summary["sleep_per_night_min"] = known_mean(nights["sleep_min"][nights["complete"]])


SLEEP = Outcome(
    output="sleep",
    tables=[
        Table("nights", "One row for each main [sleep period](methods/sleep.md), at any hour."),
        Table("naps", "One row for each other sleep period."),
    ],
    columns=[
        Column(
            "asleep",
            "seconds",
            "bool",
            "whether the wearer slept, in a night or a nap; null where that cannot be judged",
            needs_wear=True,
        ),
        Column(
            "sleep_min",
            SPANS,
            "float64",
            "time asleep, which is in none of the intensity bands",
            Total.FLAGGED,
            "asleep",
        ),
        *_PERIOD_COLUMNS,
        Column("nights", "summary", "int64", "the number of main sleep periods"),
        Column("naps", "summary", "int64", "the number of other sleep periods"),
        Column(
            "sleep_per_night_min",
            "summary",
            "float64",
            "the mean over the nights that are `complete`",
        ),
    ],
    by_second=_find_sleep,
    by_span=_summarise,
)
