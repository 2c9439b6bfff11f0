"""The columns that say how much was measured and worn."""

from collections.abc import Iterator

import numpy as np

from gaitcore.epochs.spans import mark_runs
from gaitcore.quality import CITATIONS
from gaitcore.quality.autocalibration import GOOD_ERROR_G
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.choi import ChoiRule
from gaitcore.quality.diaries import spans_s
from gaitcore.quality.options import QualityOptions
from gaitcore.quality.van_hees import GGIR_RULE
from gaitcore.quality.wear import check_wear_method, judge_epochs
from gaitcore.quality.window import without_walking
from gaitcore.schema.columns import SPANS, Column, Queue, Table
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore_c.records import GAP

_GAPS = Queue("gaps", GAP, "gap", 5, "duration_s idle")
_NOTABLE_ERROR_MG = 20
_WRONG_SCALE_MG = 250  # which has a notice of its own

WEAR_DIARY_OUTSIDE = NoticeKind(
    "wear_diary_outside",
    "Spans of the wear diary lie outside the recording.",
    "Check their dates.",
    check="diary",
)
CALIBRATION_POOR = NoticeKind(
    "calibration_poor",
    "An error of 10 mg or more remains after calibration.",
    "Treat ENMO with care, or give a `calibration` from a longer recording.",
)
CALIBRATION_PARTIAL = NoticeKind(
    "calibration_partial",
    "The sensor was 10 mg or more from 1 g, and was corrected from the few sides that it showed.",
    "For a full correction, give a `calibration` from all six sides.",
)
NOT_CALIBRATED = NoticeKind(
    "not_calibrated",
    "At rest the sensor is 20 mg or more from 1 g, and the recording could not correct that.",
    "Treat ENMO with care, or give a `calibration` from all six sides.",
)


def _find_wear(draft: Draft[QualityOptions]) -> None:
    options, epochs, seconds = draft.options, draft.epochs, draft.lazy("seconds")
    rule = check_wear_method(options.non_wear)
    worn, clipped, notices = judge_epochs(epochs, rule, options.range_g)
    draft.notices += notices
    if options.wear_diary:
        off_s = spans_s(options.wear_diary, draft.start, "wear_diary")
        if n_outside := np.count_nonzero((off_s[:, 1] <= 0) | (off_s[:, 0] >= draft.duration_s)):
            text = (
                f"{n_outside} of the wear diary's {len(off_s)} spans lie outside the recording: "
                "check their dates."
            )
            draft.notices.append(WEAR_DIARY_OUTSIDE(text))
        worn &= ~mark_runs(*epochs.between(off_s), len(epochs))
    draft.is_worn = worn & ~clipped
    if not draft.is_worn.all():
        # A sensor in the post or on a machine still sees steps, but they are not the wearer's.
        draft.records = without_walking(draft.records, seconds, epochs.rows_of(~draft.is_worn))
    draft.summary["clipped_s"] = sum(epochs["measured_s"][clipped].tolist())

    seconds["wear"] = epochs.per_row(draft.is_worn)
    if epochs.total_s != epochs.n_rows:
        seconds["wear"] &= seconds["measured_s"] > 0
    seconds.defer("clipped", lambda _: epochs.per_row(clipped))
    name = "none" if rule is None else "choi" if isinstance(rule, ChoiRule) else "van_hees"
    name = "ggir" if rule == GGIR_RULE else name
    draft.methods["non_wear"] = name
    if name in CITATIONS:
        draft.citations.append(CITATIONS[name])


def _account_for_time(draft: Draft[QualityOptions]) -> None:
    wear_s = draft.tables["days"]["wear_s"]
    valid = (wear_s >= 3600 * draft.options.min_wear_h) & (wear_s > 0)
    draft.tables["days"]["valid"] = valid
    gaps, sums = draft.records.gaps, draft.sums["summary"]
    draft.summary.update(
        non_wear_s=sums["measured_s"][0] - sums["wear_s"][0],
        missing_s=gaps["duration_s"][~gaps["idle"]].sum(),
        idle_s=sums["idle_s"][0],
        gaps=np.count_nonzero(~gaps["idle"]),
        days=len(valid),
        valid_days=np.count_nonzero(valid),
    )
    draft.summary["calibration"] = None
    if isinstance(calibration := draft.options.calibration, Calibration):
        draft.summary["calibration"] = calibration.to_dict()
        if calibration.applied:
            draft.citations.append(CITATIONS["calibration"])
        draft.notices += _doubts_about(calibration)


def _doubts_about(calibration: Calibration) -> Iterator[Notice]:
    before_mg = 1000 * (calibration.error_before_g or 0)
    after_mg, good_mg = 1000 * (calibration.error_after_g or 0), 1000 * GOOD_ERROR_G
    if not calibration.applied and _NOTABLE_ERROR_MG <= before_mg < _WRONG_SCALE_MG:
        yield NOT_CALIBRATED(
            f"At rest the sensor is {before_mg:.0f} mg from 1 g, and it could not be calibrated: "
            f"{calibration.reason}. ENMO may be off by as much."
        )
    if calibration.unseen and before_mg >= good_mg:
        yield CALIBRATION_PARTIAL(
            f"At rest the sensor was {before_mg:.0f} mg from 1 g. That is corrected for the ways "
            f"in which it lay, but it never lay still with {calibration.unseen} upward."
        )
    if after_mg >= good_mg:
        yield CALIBRATION_POOR(
            f"Calibration leaves an error of {after_mg:.0f} mg, where a sound sensor has under "
            f"{good_mg:g}: ENMO is less sure than usual."
        )


QUALITY = Outcome(
    tables=[
        Table("gaps", "One row for each span without samples.", queue=_GAPS),
        Table("stream.gaps", "Each gap, once it has ended.", queue=_GAPS),
    ],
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
        Column(
            "wear", "seconds", "bool", "measured, not in a spell of non-wear, and not `clipped`"
        ),
        Column(
            "clipped",
            "seconds",
            "bool",
            "spoiled by clipping or by a stuck sensor, and so left out of every mean",
        ),
        Column(
            "clipped_share",
            "stream.seconds",
            "float32",
            "the share of samples within 0.5 g of `range_g`, on the worst axis",
            source="clipped",
        ),
        Column(
            "duration_s",
            SPANS,
            "float64",
            "time in the recording: worn, not worn, missing or excluded",
        ),
        Column("wear_s", SPANS, "float64", "worn time"),
        Column("valid", "days", "bool", "whether there is at least `min_wear_h` of wear"),
        Column("duration_s", "gaps stream.gaps", "float64", "how long it lasted"),
        Column(
            "kind",
            "gaps",
            "text",
            "idle when a still device slept",
            source="idle",
            labels=("missing", "idle"),
        ),
        Column("idle", "stream.gaps", "bool", "whether a still device slept"),
        Column("non_wear_s", "summary", "float64", "measured time that was not worn"),
        Column("clipped_s", "summary", "float64", "the part of `non_wear_s` that is `clipped`"),
        Column("excluded_s", "summary", "float64", "time outside the study's window"),
        Column("missing_s", "summary", "float64", "time without samples"),
        Column(
            "bridged_s",
            "summary",
            "float64",
            "measured time that was lost in [short dropouts](methods/timeline.md) and filled in",
        ),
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
    before_labels=_find_wear,
    by_span=_account_for_time,
)
