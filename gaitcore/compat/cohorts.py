"""What a cohort lacks if an earlier release stored it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gaitcore.epochs.pooling import PART_S
from gaitcore.report.columns import floats
from gaitcore.schema.columns import Columns

if TYPE_CHECKING:
    import pyarrow as pa

FIRST_SUMMARY = (  # noqa: SIM905
    "file status error start timezone rate_hz duration_s measured_s wear_s non_wear_s missing_s "
    "idle_s gaps days valid_days steps bouts walking_min falls walking_s cadence_spm "
    "peak1_cadence_spm peak30_cadence_spm steps_per_valid_day mvpa_per_valid_day_min isvm enmo_mg "
    "mad_mg met kcal sedentary_min light_min moderate_min vigorous_min mvpa_min upright_s supine_s "
    "prone_s left_s right_s lying_s slow_walk_s fast_walk_s slow_run_s fast_run_s weight_kg "
    "placement axes calibrated simulated calibration_error_g steps_method posture_method "
    "falls_method pace_method energy_method non_wear_method gaitcore_version warnings"
).split()
"""The summary's columns in gaitcore 0.1, in order. Later ones follow them."""

_SECOND_SPANS = (  # noqa: SIM905
    "file day date id time_s day_length_h valid duration_s measured_s wear_s steps isvm enmo_mg "
    "mad_mg met kcal sedentary_min light_min moderate_min vigorous_min mvpa_min walking_min "
    "peak1_cadence_spm peak30_cadence_spm upright_s supine_s prone_s left_s right_s lying_s "
    "slow_walk_s fast_walk_s slow_run_s fast_run_s distance_m speed_median_m_s "
    "stride_length_median_m cadence_median_spm speed_p90_m_s stride_length_p90_m cadence_p90_spm "
    "speed_30s_median_m_s stride_length_30s_median_m cadence_30s_median_spm speed_30s_p90_m_s "
    "stride_length_30s_p90_m cadence_30s_p90_spm still_s walk_s run_s cycle_s other_s sitting_s "
    "sleep_min sit_to_stands long_sitting_min weekend steps_imputed mvpa_imputed_min "
    "sedentary_imputed_min sleep_imputed_min enmo_imputed_mg l5_mg m10_mg l5_start_h m10_start_h "
    "top30_mg top60_mg intensity_gradient mvpa_bouted_min sedentary_bouts sedentary_bouted_min "
    "night time end wake_min settling_min awakenings efficiency_pct in_bed_min latency_min hour "
    "activity posture pace"
).split()
_EDGE_S = 1200


def is_released(sheet: str, column: str) -> bool:
    """Tell whether a sheet has had this column for as long as it has carried fields."""
    if sheet == "summary":
        return column in FIRST_SUMMARY
    is_new_sheet = sheet not in ("days", "nights", "hours")
    return is_new_sheet or column in _SECOND_SPANS or column.startswith("over_")


def epochs_from_seconds(seconds: "pa.Table", zero_s: int) -> Columns:
    """Return the table of epochs, which are counted from `zero_s`."""
    weight_s = floats(seconds, "measured_s") * (floats(seconds, "wear") == 1)
    rows = np.flatnonzero(weight_s > 0)
    part = (floats(seconds, "time_s")[rows] - zero_s) // PART_S
    firsts = np.flatnonzero(np.diff(part, prepend=-1))

    def mean(name: str) -> np.ndarray:
        totals = np.add.reduceat((weight_s * floats(seconds, name))[rows], firsts)
        return totals / np.add.reduceat(weight_s[rows], firsts)

    time_s = zero_s + PART_S * part[firsts]
    return {"time_s": time_s, "enmo_mg": mean("enmo_mg"), "asleep": mean("asleep").round()}


def with_complete_nights(receipt: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the nights, each with whether it is `complete`."""
    last_s = receipt["summary"]["duration_s"] - _EDGE_S
    return [
        {
            "complete": _EDGE_S < row["time_s"] < last_s - row["duration_s"]
            and 60 * (row["sleep_min"] + row["wake_min"]) >= 0.9 * row["duration_s"]
        }
        | row
        for row in receipt.get("nights", ())
    ]


def fields_of_summary(headers: Sequence[str], has_own_id: bool) -> dict[str, str]:
    """Return, by its header in the summary, the name of each of the subjects file's fields."""
    carried = headers[headers.index("id" if has_own_id else "error") + 1 : headers.index("start")]
    names = {header: header.removeprefix("subject_") for header in carried if header != "id"}
    return {header: name if name in FIRST_SUMMARY else header for header, name in names.items()}
