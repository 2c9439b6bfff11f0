"""The options of calibration, clipping and wear."""

import os
from dataclasses import dataclass
from typing import Literal

from gaitcore.errors import InputError
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.diaries import CheckedMoment, Spans, check_diary, check_moment
from gaitcore.quality.wear import WearMethod, check_wear_method
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.utils.checks import check_number


def _check_calibration(choice: object) -> object:
    if choice is None or isinstance(choice, Calibration):
        return choice
    if not isinstance(choice, str | os.PathLike):
        raise InputError(f"calibration must be a Calibration or the path of one, not {choice!r}")
    return None if choice == "none" else choice if choice == "auto" else Calibration.load(choice)


def _check_non_wear(method: WearMethod) -> WearMethod:
    check_wear_method(method)
    return method


@dataclass(frozen=True, kw_only=True)
class QualityOptions(OptionGroup):
    range_g: float | None = option(
        None,
        Option(
            lambda value: check_number(value, "range_g (--range)", 1.5, 1000),
            "--range G",
            "The sensor's full scale, if the file does not state it.",
            float,
            headers=(),
        ),
    )
    calibration: Calibration | Literal["auto"] | None = option(
        "auto",
        Option(
            _check_calibration,
            "--calibration WHICH",
            "auto (not for live input), none, or a saved calibration.",
            headers=(),
            takes_names=("auto", "none"),
        ),
    )
    non_wear: WearMethod = option(
        "van_hees",
        Option(_check_non_wear, "--non-wear NAME", "van_hees, ggir, choi or none.", is_live=False),
    )
    min_wear_h: float = option(
        10.0,
        Option(
            lambda value: check_number(value, "min_wear_h", 0, 24),
            "--min-wear HOURS",
            "The wear that makes a day valid; 10 by default.",
            float,
            is_live=False,
        ),
    )
    study_start: CheckedMoment | None = option(
        None,
        Option(
            lambda moment: check_moment(moment, "study_start"),
            "--study-start TIME",
            "Leave out what comes before this time or date.",
            headers=(),
            is_live=False,
        ),
    )
    study_end: CheckedMoment | None = option(
        None,
        Option(
            lambda moment: check_moment(moment, "study_end"),
            "--study-end TIME",
            "Leave out what comes after this time or date.",
            headers=(),
            is_live=False,
        ),
    )
    wear_diary: Spans | None = option(
        None,
        Option(
            lambda diary: check_diary(diary, "wear_diary"),
            "--wear-diary FILE",
            "A CSV file with the start and end of each time that the sensor was off.",
            headers=(),
            takes_names=(),
            is_live=False,
        ),
    )
