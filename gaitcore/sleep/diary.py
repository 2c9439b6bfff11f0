"""Holds a sleep diary against the recording."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PER_H, Epochs
from gaitcore.epochs.spans import Flags, Runs, mark_runs, sum_between
from gaitcore.errors import InputError
from gaitcore.schema.notices import Notice
from gaitcore.sleep.notices import DIARY_IMPLAUSIBLE, DIARY_WITHOUT_SLEEP
from gaitcore.sleep.periods import LONGEST_NIGHT_H

_ON_FOOT_H, _AWAKE_H = 4, 9
_UP_STEPS = 2000


def credible_spans(
    diary_s: NDArray[np.float64], epochs: Epochs, is_worn: Flags, periods: Runs
) -> tuple[NDArray[np.float64], list[Notice]]:
    """Drop the spans that are too long for a night, or that add hours up and about to a period."""
    spans, is_up = epochs.between(diary_s), is_worn & ~mark_runs(*periods, len(epochs))
    has_walked = sum_between(epochs["steps"] * is_up, *spans) >= _UP_STEPS
    is_wrong = sum_between(is_up, *spans) >= np.where(has_walked, _ON_FOOT_H, _AWAKE_H) * PER_H
    is_wrong &= sum_between(is_worn & ~is_up, *spans) > 0
    is_wrong |= diary_s[:, 1] - diary_s[:, 0] > 3600 * LONGEST_NIGHT_H
    kept_s = diary_s[~is_wrong]
    if (kept_s[1:, 0] < kept_s[:-1, 1]).any():
        raise InputError("sleep_diary has spans that overlap: check its dates")
    return kept_s, [_describe(*span_s) for span_s in diary_s[is_wrong].tolist()]


def _describe(bed_s: float, up_s: float) -> Notice:
    length_h = (up_s - bed_s) / 3600
    fault = "is too long" if length_h > LONGEST_NIGHT_H else "includes hours up and about"
    text = (
        f"The sleep diary's {length_h:.1f} h in bed, from {bed_s / 3600:.1f} h into the recording, "
        f"{fault}, and was not used: check its date, and whether 10:50 should be 22:50."
    )
    return DIARY_IMPLAUSIBLE(text, bed_s, up_s - bed_s)


def describe_empty_spans(diary_s: NDArray[np.float64], is_empty: Flags) -> list[Notice]:
    if not is_empty.any():
        return []
    text = (
        f"No sleep was found in {is_empty.sum()} of the sleep diary's {len(diary_s)} spans: the "
        "wearer was awake, or the sensor was off or not recording."
    )
    return [DIARY_WITHOUT_SLEEP.over(text, *diary_s[is_empty].T)]
