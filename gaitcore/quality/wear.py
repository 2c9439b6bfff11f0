"""Which seconds and days of a recording can be trusted."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.epochs.pooling import PER_MIN, Epochs, pool_epochs
from gaitcore.epochs.spans import Flags
from gaitcore.errors import InputError
from gaitcore.quality.choi import ChoiRule, choi_non_wear
from gaitcore.quality.clipping import find_clipping
from gaitcore.quality.stuck_axes import find_stuck_axes
from gaitcore.quality.van_hees import GGIR_RULE, VanHeesRule, van_hees_non_wear
from gaitcore.schema.notices import Notice, NoticeKind, texts
from gaitcore.utils.checks import as_floats, check_choice, check_number
from gaitcore_c.records import SECOND

WearMethod = Literal["van_hees", "choi", "none"] | VanHeesRule | ChoiRule

_RULES: dict[str, VanHeesRule | ChoiRule | None] = {
    "van_hees": VanHeesRule(),
    "choi": ChoiRule(),
    "none": None,
    "ggir": GGIR_RULE,
}


NO_COUNTS_FOR_CHOI = NoticeKind(
    "no_counts_for_choi",
    "Choi's rule had no counts to read, so van Hees's was used.",
    "Nothing, unless the study needs that rule.",
)
NEVER_WORN = NoticeKind(
    "never_worn", "The sensor seems not to have been worn at all.", "Check that the file is right."
)


class Wear(NamedTuple):
    """Which of a recording's seconds can be trusted.

    Attributes
    ----------
    worn : (n,) bool array
        Measured, and not in a spell of non-wear.
    clipped : (n,) bool array
        In a 15 minute block that clipping makes invalid, or beside a second in which the sensor
        or one of its axes was stuck.
    warnings : list of str
        What to tell the user.
    """

    worn: Flags
    clipped: Flags
    warnings: list[str]


class Verdict(NamedTuple):
    """As `Wear`, with a flag for each epoch."""

    worn: Flags
    clipped: Flags
    notices: list[Notice]

    @property
    def counts(self) -> Flags:
        """Whether the epoch counts. Any other has no steps or events, and is in no mean."""
        return self.worn & ~self.clipped


def check_wear_method(method: WearMethod) -> VanHeesRule | ChoiRule | None:
    """Return the rule that `method` names."""
    if isinstance(method, VanHeesRule | ChoiRule):
        return method
    return _RULES[check_choice(method, "the non-wear method", _RULES)]


def assess_wear(
    seconds: np.ndarray, method: WearMethod = "van_hees", *, range_g: float | None = None
) -> Wear:
    """Find non-wear and clipping in one sensor's consecutive ``update.records.seconds``.

    Parameters
    ----------
    seconds : (n,) structured array
        A row for each second. Blocks of 15 minutes count from the first.
    method : str, VanHeesRule or ChoiRule
        ``"van_hees"``, ``"ggir"``, ``"choi"``, ``"none"`` or a rule.
    range_g : float, optional
        The sensor's full scale. With it, a sample far beyond the range spoils its block.

    Returns
    -------
    Wear
        Flags with one value per second.
    """
    rule = check_wear_method(method)
    if not isinstance(seconds, np.ndarray) or seconds.dtype != SECOND or seconds.ndim != 1:
        raise InputError(
            "seconds must be a structured array: update.records.seconds, from a Stream"
        )
    seconds = np.require(seconds, requirements=("C", "A"))
    if len(seconds) > 1 and np.ptp(seconds["sensor"][[0, 1, -1]]):
        raise InputError("seconds mixes several sensors: give the rows of one at a time")

    epochs = pool_epochs(seconds, is_dated=False)
    worn, clipped, notices = judge_epochs(epochs, rule, range_g)
    worn = epochs.per_row(worn) & (seconds["measured_s"] > 0)
    return Wear(worn, epochs.per_row(clipped), texts(notices))


def judge_epochs(
    epochs: Epochs, rule: VanHeesRule | ChoiRule | None, range_g: float | None
) -> Verdict:
    """`assess_wear` for seconds that are already pooled, with one flag per epoch."""
    clipped, notices = find_clipping(epochs, range_g)
    is_stuck, stuck_notices = find_stuck_axes(epochs)
    clipped, notices = clipped | is_stuck, notices + stuck_notices
    if isinstance(rule, ChoiRule) and not np.isfinite(epochs["counts"]).all():
        text = "Choi's rule needs ActiGraph counts; non-wear is by van Hees instead."
        notices.append(NO_COUNTS_FOR_CHOI(text))
        rule = VanHeesRule()
    if rule is None or not len(epochs):
        non_wear = np.zeros(len(epochs), np.bool_)
    elif isinstance(rule, VanHeesRule):
        non_wear, doubts = van_hees_non_wear(epochs, rule)
        notices += doubts
    else:
        minute = epochs.number // PER_MIN
        counts = epochs.gather(epochs["counts"], PER_MIN)[minute[0] :]
        non_wear = choi_non_wear(counts, rule)[minute - minute[0]]
    if len(epochs) and non_wear.all():
        notices.append(NEVER_WORN("The sensor seems not to have been worn at any time."))
    return Verdict(~non_wear, clipped, notices)


def valid_days(wear_s: ArrayLike, min_wear_h: float = 10.0) -> Flags:
    """Return whether each day has enough wear to stand for a whole day.

    Parameters
    ----------
    wear_s : array_like
        Each day's seconds of wear.
    min_wear_h : float
        10 hours is the usual rule for a sensor worn while awake; GGIR asks for 16 of one that is
        worn day and night.

    Returns
    -------
    bool array
        A flag for each day.
    """
    return as_floats(wear_s, "wear_s") >= 3600 * check_number(min_wear_h, "min_wear_h", 0, 24)
