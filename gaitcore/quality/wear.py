"""Which seconds and days of a recording can be trusted."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitcore._checks import as_floats, check_choice, check_number
from gaitcore.errors import InputError
from gaitcore.quality.choi import ChoiRule, choi_non_wear
from gaitcore.quality.clipping import find_clipping
from gaitcore.quality.spans import BLOCK_S, Flags, per_second, pool_seconds
from gaitcore.quality.van_hees import HALF_BLOCK_S, VanHeesRule, van_hees_non_wear
from gaitcore_c.records import SECOND

WearMethod = Literal["van_hees", "choi", "none"] | VanHeesRule | ChoiRule

_RULES: dict[str, VanHeesRule | ChoiRule | None] = {
    "van_hees": VanHeesRule(),
    "choi": ChoiRule(),
    "none": None,
}


class Wear(NamedTuple):
    """Flags with one value per second."""

    worn: Flags
    """Measured, and not in a spell of non-wear."""
    clipped: Flags
    """In a 15 minute block that clipping makes invalid."""
    warnings: list[str]


def check_wear_method(method: WearMethod) -> VanHeesRule | ChoiRule | None:
    """Return the rule that `method` names."""
    if isinstance(method, VanHeesRule | ChoiRule):
        return method
    return _RULES[check_choice(method, "the non-wear method", _RULES)]


def assess_wear(
    seconds: np.ndarray, method: WearMethod = "van_hees", *, range_g: float | None = None
) -> Wear:
    """Find non-wear and clipping in one sensor's consecutive ``update.records.seconds``.

    `method` is ``"van_hees"``, ``"choi"``, ``"none"``, a `VanHeesRule` or a `ChoiRule`. A block
    is clipped when over 30% of its samples are at the end of the range or, if the sensor's
    `range_g` is given, when one is far beyond it.
    """
    rule = check_wear_method(method)
    if not isinstance(seconds, np.ndarray) or seconds.dtype != SECOND or seconds.ndim != 1:
        raise InputError(
            "seconds must be a structured array: update.records.seconds, from a Stream"
        )
    seconds = np.require(seconds, requirements=("C", "A"))
    if len(seconds) > 1 and np.ptp(seconds["sensor"][[0, 1, -1]]):
        raise InputError("seconds mixes several sensors: give the rows of one at a time")

    n_seconds = len(seconds)
    span_s = 60 if isinstance(rule, ChoiRule) else HALF_BLOCK_S
    spans = pool_seconds(seconds, span_s)
    clipped, warnings = find_clipping(seconds, spans, span_s, range_g)
    if rule is None:
        non_wear = np.zeros(n_seconds, np.bool_)
    elif isinstance(rule, VanHeesRule):
        non_wear = van_hees_non_wear(spans, n_seconds, rule)
    elif np.isfinite(spans["counts"]).all():
        non_wear = per_second(choi_non_wear(spans["counts"], rule), span_s, n_seconds)
    else:
        warnings.append("Choi's rule needs ActiGraph counts; non-wear is by van Hees instead.")
        non_wear = van_hees_non_wear(pool_seconds(seconds, HALF_BLOCK_S), n_seconds, VanHeesRule())

    measured = seconds["measured_s"] > 0
    worn = measured & ~non_wear
    if measured.any() and not worn.any():
        warnings.append("The sensor seems not to have been worn at any time.")
    return Wear(worn, per_second(clipped, BLOCK_S, n_seconds), warnings)


def valid_days(wear_s: ArrayLike, min_wear_h: float = 10.0) -> Flags:
    """Return whether each day, given its seconds of wear, has enough to stand for a whole day.

    10 hours is the usual rule for a sensor worn while awake; GGIR asks for 16 of one that is
    worn day and night.
    """
    return as_floats(wear_s, "wear_s") >= 3600 * check_number(min_wear_h, "min_wear_h", 0, 24)
