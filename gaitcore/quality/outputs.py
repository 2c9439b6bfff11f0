"""The columns that say how much was measured and worn."""

import numpy as np

from gaitcore._outputs import (
    SPANS,
    Column,
    Draft,
    Outcome,
    Table,
    columns_of,
)
from gaitcore.quality import CITATIONS
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.choi import ChoiRule
from gaitcore.quality.options import QualityOptions
from gaitcore.quality.wear import assess_wear, check_wear_method, valid_days


def _find_wear(draft: Draft[QualityOptions]) -> None:
    options = draft.options
    wear = assess_wear(draft.records.seconds, options.non_wear, range_g=options.range_g)
    draft.tables["seconds"].update(wear=wear.worn, clipped=wear.clipped)
    draft.warnings += wear.warnings
    rule = check_wear_method(options.non_wear)
    name = "none" if rule is None else "choi" if isinstance(rule, ChoiRule) else "van_hees"
    draft.methods["non_wear"] = name
    if name in CITATIONS:
        draft.citations.append(CITATIONS[name])


def _account_for_time(draft: Draft[QualityOptions]) -> None:
    for name, sums in draft.sums.items():
        draft.tables[name].update(
            {each: sums[each] for each in ("duration_s", "measured_s", "wear_s")}
        )
    valid = valid_days(draft.sums["days"]["sound_wear_s"], draft.options.min_wear_h)
    draft.tables["days"]["valid"] = valid
    gaps, sums = draft.records.gaps, draft.sums["summary"]
    draft.tables["gaps"] = columns_of(gaps) | {"kind": gaps["idle"].astype(np.int8)}
    draft.summary.update(
        non_wear_s=sums["measured_s"][0] - sums["wear_s"][0],
        missing_s=gaps["duration_s"][~gaps["idle"]].sum(),
        idle_s=sums["idle_s"][0],
        gaps=np.count_nonzero(~gaps["idle"]),
        days=len(valid),
        valid_days=valid.sum(),
    )
    draft.summary["calibration"] = None
    if isinstance(calibration := draft.options.calibration, Calibration):
        draft.summary["calibration"] = calibration.to_dict()
        if calibration.applied:
            draft.citations.append(CITATIONS["calibration"])


QUALITY = Outcome(
    tables=[Table("gaps", "One row for each span without samples.")],
    columns=[
        Column(
            "measured_s",
            f"seconds stream.seconds {SPANS}",
            "float32",
            "time with samples or idle sleep",
        ),
        Column(
            "idle_s",
            "seconds stream.seconds summary",
            "float32",
            "the measured time in which a still device slept",
        ),
        Column("wear", "seconds", "bool", "measured, and not in a spell of non-wear"),
        Column(
            "clipped",
            "seconds",
            "bool",
            "in a 15 minute block that clipping spoils; such time does not make a day valid",
        ),
        Column(
            "clipped_share",
            "stream.seconds",
            "float32",
            "the share of samples within 0.5 g of `range_g`, on the worst axis",
            source="clipped",
        ),
        Column("duration_s", SPANS, "float64", "time in the recording: worn, not worn or missing"),
        Column("wear_s", SPANS, "float64", "worn time"),
        Column("valid", "days", "bool", "whether there is at least `min_wear_h` of wear"),
        Column("duration_s", "gaps stream.gaps", "float64", "how long it lasted"),
        Column(
            "kind", "gaps", "text", "idle when a still device slept", labels=("missing", "idle")
        ),
        Column("idle", "stream.gaps", "bool", "whether a still device slept"),
        Column("non_wear_s", "summary", "float64", "measured time that was not worn"),
        Column("missing_s", "summary", "float64", "time without samples"),
        Column("gaps", "summary", "int64", "the number of missing spans"),
        Column("days", "summary", "int64", "the days that the recording touches"),
        Column("valid_days", "summary", "int64", "the number of valid days"),
        Column(
            "calibration",
            "summary",
            "json",
            "[its terms and errors](methods/quality.md), or the `reason` that it was skipped",
        ),
    ],
    by_second=_find_wear,
    by_span=_account_for_time,
)
