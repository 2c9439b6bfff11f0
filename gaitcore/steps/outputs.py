"""The columns of steps, bouts and cadence."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.columns import SPANS, Column, FromRows, Queue, Table, Total
from gaitcore.schema.options import OptionGroup
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.steps.bouts import bouts_of
from gaitcore.steps.cadence import is_walking_minute, peak_cadence
from gaitcore_c.records import STEP

_PEAKS = {"peak1_cadence_spm": 1, "peak30_cadence_spm": 30}
_STEPS = Queue("steps", STEP, "step", 1, most_per_s=3, details="step_regularity stride_regularity")
_EACH_STEP = "steps stream.steps stream.early_steps"


def _cadences(steps: NDArray[Any], wear_s: float) -> dict[str, float]:
    """Return a span's figures from the steps of its minutes."""
    if not wear_s > 0:
        return dict.fromkeys(["walking_min", *_PEAKS], np.nan)
    peaks = {name: peak_cadence(steps, n_minutes) for name, n_minutes in _PEAKS.items()}
    return {"walking_min": int(np.count_nonzero(is_walking_minute(steps))), **peaks}


_BY_MINUTE = FromRows("minutes", lambda rows: _cadences(rows["steps"], rows["wear_s"].sum()))


def _summarise(draft: Draft[OptionGroup]) -> None:
    minutes, days, summary = draft.tables["minutes"], draft.tables["days"], draft.summary
    bouts = bouts_of(draft.tables["steps"], draft.records.gaps["time_s"])
    del bouts["step_time_cv_pct"]  # the strides give it, over steady walking alone
    draft.tables["bouts"] = bouts
    edges = minutes["time_s"].searchsorted(draft.calendar.midnights_s).tolist()
    by_day = [
        _cadences(minutes["steps"][first:stop], wear_s)
        for (first, stop), wear_s in zip(pairwise(edges), days["wear_s"].tolist(), strict=True)
    ]
    for name in ("walking_min", *_PEAKS):
        days[name] = np.array([day[name] for day in by_day], float)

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
        Column("step_regularity", "bouts", "float64", "the mean over its steps"),
        Column("stride_regularity", "bouts", "float64", "the mean over its steps"),
        Column("bouts", "summary", "int64", "the number of bouts"),
        Column("walking_s", "summary", "float64", "time in bouts"),
        Column(
            "walking_min",
            "days summary",
            "int64",
            "minutes with at least 40 steps",
            from_rows=_BY_MINUTE,
        ),
        Column(
            "peak1_cadence_spm",
            "days",
            "float64",
            "the steps in the highest minute",
            from_rows=_BY_MINUTE,
        ),
        Column(
            "peak30_cadence_spm",
            "days",
            "float64",
            "the mean of the highest 30 minutes; null with fewer measured",
            from_rows=_BY_MINUTE,
        ),
        *(
            Column(
                name,
                "summary",
                "float64",
                f"cadence in a day's {n} highest min; the mean of valid days, or else of all",
                averages=name,
            )
            for name, n in _PEAKS.items()
        ),
    ],
    by_span=_summarise,
)
