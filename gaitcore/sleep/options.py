"""The options of sleep."""

from dataclasses import dataclass
from typing import Literal, get_args

from gaitcore.quality.diaries import Spans, check_diary
from gaitcore.schema.options import Option, option
from gaitcore.schema.wearer import WearerOptions
from gaitcore.utils.checks import check_choice

SleepMethod = Literal["auto", "movement", "lying", "van_hees", "cole_kripke", "sadeh", "none"]


@dataclass(frozen=True, kw_only=True)
class SleepOptions(WearerOptions):
    sleep_method: SleepMethod = option(
        "auto",
        Option(
            lambda name: check_choice(name, "sleep_method", get_args(SleepMethod)),
            "--sleep-method NAME",
            "auto, movement, lying, van_hees, cole_kripke, sadeh or none.",
            is_live=False,
        ),
    )
    sleep_diary: Spans | None = option(
        None,
        Option(
            lambda diary: check_diary(diary, "sleep_diary"),
            "--sleep-diary FILE",
            "A CSV file with the start and end of each time in bed.",
            headers=(),
            takes_names=(),
            is_live=False,
        ),
    )
