"""The columns of steps, bouts and cadence."""

from itertools import pairwise

import numpy as np

from gaitcore.schema.columns import SPANS, Column, Queue, Table, Total, known_mean
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.steps.bouts import find_bouts
from gaitcore.steps.cadence import is_walking_minute, peak_cadence
from gaitcore_c.records import STEP

_PEAK_MINUTES = (1, 30)
_STEPS = Queue("steps", STEP, "step", 1)
_EACH_STEP = "steps stream.steps stream.early_steps"


def _summarise(draft: Draft[OptionGroup]) -> None:
    minutes, days, summary = draft.tables["minutes"], draft.tables["days"], draft.summary
    bouts = draft.tables["bouts"] = find_bouts(draft.records.steps, draft.records.gaps["time_s"])
    edges = minutes["time_s"].searchsorted(draft.calendar.midnights_s).tolist()
    steps_by_day = [minutes["steps"][first:stop] for first, stop in pairwise(edges)]
    days["walking_min"] = np.array(
        [np.count_nonzero(is_walking_minute(day)) if len(day) else np.nan for day in steps_by_day]
    )
    # Part days would pull the peaks down, so they count only if there is nothing better.
    typical = days["valid"] if days["valid"].any() else slice(None)
    for n_minutes in _PEAK_MINUTES:
        name = f"peak{n_minutes}_cadence_spm"
        days[name] = np.array([peak_cadence(day, n_minutes) for day in steps_by_day], float)
        summary[name] = known_mean(days[name][typical])

    if draft.is_measured:
        walking_s = bouts["duration_s"].sum()
        n_intervals = bouts["steps"].sum() - len(bouts["steps"])
        summary.update(
            bouts=len(bouts["steps"]),
            walking_s=walking_s,
            walking_min=sum(n for n in days["walking_min"].tolist() if n > 0),
            cadence_spm=60 * n_intervals / walking_s if walking_s else None,
        )


STEPS = Outcome(
    output="steps",
    tables=[
        Table("steps", "One row for each step.", queue=_STEPS),
        Table("stream.steps", "Each step.", queue=_STEPS),
        Table(
            "stream.early_steps",
            "Provisional steps, for a display. None is ever taken back: later ones are added or "
            "withheld, so that their total follows that of `steps`.",
            queue=Queue("early_steps", STEP, "early_step", 2),
        ),
        Table(
            "bouts",
            "One row for each [bout](methods/steps.md#bouts) of walking or running.",
            "time_s duration_s steps cadence_spm step_time_cv_pct step_regularity "
            "stride_regularity",
        ),
    ],
    columns=[
        Column(
            "steps", f"seconds stream.seconds {SPANS}", "int32", "the number of steps", Total.SUM
        ),
        Column(
            "cadence_spm",
            "seconds stream.seconds",
            "float32",
            "over the latest four step intervals; 0 outside a bout and in a pause",
        ),
        Column(
            "step_regularity",
            _EACH_STEP,
            "float32",
            "the autocorrelation at one step, around this step; null for the published counters",
        ),
        Column("stride_regularity", _EACH_STEP, "float32", "the same at one stride"),
        Column("duration_s", "bouts", "float64", "from the first step to the last"),
        Column("steps", "bouts", "int64", "the number of steps"),
        Column("cadence_spm", "bouts summary", "float64", "step intervals a minute, within bouts"),
        Column("step_time_cv_pct", "bouts", "float64", "the step intervals' SD over their mean"),
        Column("step_regularity", "bouts", "float64", "the mean over its steps"),
        Column("stride_regularity", "bouts", "float64", "the mean over its steps"),
        Column("bouts", "summary", "int64", "the number of bouts"),
        Column("walking_s", "summary", "float64", "time in bouts"),
        Column("walking_min", "days summary", "int64", "minutes with at least 40 steps"),
        Column("peak1_cadence_spm", "days", "float64", "the steps in the highest minute"),
        Column(
            "peak30_cadence_spm",
            "days",
            "float64",
            "the mean of the highest 30 minutes; null with fewer measured",
        ),
        *(
            Column(
                f"peak{n}_cadence_spm",
                "summary",
                "float64",
                f"cadence in a day's {n} highest min; the mean of valid days, or else of all",
            )
            for n in _PEAK_MINUTES
        ),
    ],
    by_span=_summarise,
)
