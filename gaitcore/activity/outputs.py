"""The columns of posture and pace."""

import numpy as np

from gaitcore._options import OptionGroup
from gaitcore._outputs import (
    Column,
    Draft,
    Outcome,
    label_columns,
)
from gaitcore.activity.states import is_dynamic
from gaitcore_c.records import PACES, POSTURES


def _find_dynamic(draft: Draft[OptionGroup]) -> None:
    seconds = draft.tables["seconds"]
    seconds["dynamic"] = np.where(
        seconds["measured_s"] > 0, is_dynamic(seconds["isvm"]), np.float32(np.nan)
    )


ACTIVITY = Outcome(
    columns=[
        Column("dynamic", "seconds", "bool", "whether `isvm` is 10 or more"),
        *label_columns(
            "posture",
            "seconds stream.seconds",
            POSTURES,
            "how the trunk lies; `lying` when the side cannot be known",
        ),
        *label_columns(
            "pace",
            "seconds stream.seconds",
            PACES,
            "null when not walking or running",
            is_sparse=True,
        ),
    ],
    by_second=_find_dynamic,
)
