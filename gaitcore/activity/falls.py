"""The two fall detectors and their thresholds. The engine runs them: see gaitcore_c/activity."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal

from gaitcore.activity.states import ACTIVITY_STATES_CITATION, STATIC_ISVM
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.schema.wearer import Axes
from gaitcore.utils.checks import check_choice, check_number


@dataclass(frozen=True)
class _Thresholds:
    def __post_init__(self) -> None:
        for field in fields(self):
            low = 2.0 if field.name == "confirm_s" else 0.0
            value = check_number(getattr(self, field.name), field.name, low, 1000)
            object.__setattr__(self, field.name, value)


@dataclass(frozen=True)
class LandingFalls(_Thresholds):
    """The default: an impact that stops a descent, after which the wearer stays down.

    A fall is suspected about a second after the impact, and decided `confirm_s` after it, or
    sooner if it is plain. If the signal stops first, it stays unconfirmed.

    Parameters
    ----------
    impact_g : float
        The least peak acceleration.
    landing_m_s : float
        The least speed that the impact takes away. Rolling over in bed gives less.
    turn_deg : float
        The least lasting turn of gravity. A stumble or a hard seat gives less.
    hard_landing_m_s, hard_turn_deg : float
        After a landing this hard, this turn is enough, as when the wearer ends up sitting.
    tilt_deg : float
        When `axes` is given, how far from upright the wearer must end.
    restless_g : float
        The mean change per 0.1 s, summed over the axes, above which the wearer is not down.
    confirm_s : float
        How long the wearer must stay down; at least 2 s.
    jolt_g : float
        A landing that changes the acceleration by less than this in 0.1 s is soft, which counts
        against a fall. 0 accepts every landing that passes the thresholds above.
    handled_deg : float
        Turning by this much in the 5 s before or after the impact counts heavily against a fall,
        as the sensor is probably in a hand. 0 turns the tests of handling off.
    sooner_s : float
        A plain fall is confirmed up to this much sooner than `confirm_s`, but never within 2 s of
        the impact. 0 always waits.
    """

    name: ClassVar[str] = "landing"
    citation: ClassVar[str | None] = None

    impact_g: float = 1.6
    landing_m_s: float = 0.9
    turn_deg: float = 45.0
    hard_landing_m_s: float = 2.0
    hard_turn_deg: float = 35.0
    tilt_deg: float = 35.0
    restless_g: float = 0.25
    confirm_s: float = 5.0
    jolt_g: float = 0.9
    handled_deg: float = 150.0
    sooner_s: float = 3.0

    @property
    def delays_s(self) -> tuple[float, float]:
        """The longest time from an impact to its suspected event, and to its decision."""
        return 1.1, self.confirm_s + 0.2


@dataclass(frozen=True)
class IsvmFalls(_Thresholds):
    """The rule of Noh, Ye and Jeong (2011): a violent second, then static for 5 s.

    The paper does not say how soon the static state must begin; here within `settle_s`.

    Parameters
    ----------
    impact_isvm : float
        The least ISVM of the second that holds the impact.
    static_isvm : float
        The ISVM under which a second is static.
    settle_s : float
        How soon after the impact the first static second must end.
    confirm_s : float
        How long the wearer must then stay static; at least 2 s.
    """

    name: ClassVar[str] = "isvm"
    citation: ClassVar[str | None] = ACTIVITY_STATES_CITATION

    impact_isvm: float = 50.0
    static_isvm: float = STATIC_ISVM
    settle_s: float = 3.0
    confirm_s: float = 5.0

    @property
    def delays_s(self) -> tuple[float, float]:
        """As for `LandingFalls`. An impact can spill into the next second."""
        return self.settle_s + 2, self.settle_s + 2 + self.confirm_s


FallRule = LandingFalls | IsvmFalls
FallMethod = Literal["auto", "landing", "isvm"] | FallRule

FALL_METHODS: dict[str, FallRule] = {
    "auto": LandingFalls(),
    "landing": LandingFalls(),
    "isvm": IsvmFalls(),
}

EVIDENCE_WEIGHTS = (-7.8, 1.5, 2.1, 2.6, 1.5, -4.6, -3.1, -1.7)
"""In log odds of a fall, for the kernel's terms. benchmarks/accuracy/fit_falls.py fits them."""

_KERNEL_CODES = {"landing": 1, "isvm": 2}


def fall_rule(method: str | FallRule) -> FallRule:
    if isinstance(method, FallRule):
        return method
    return FALL_METHODS[check_choice(method, "fall_method", FALL_METHODS)]


def _check_method(method: FallMethod) -> FallMethod:
    fall_rule(method)
    return method


@dataclass(frozen=True, kw_only=True)
class FallOptions(OptionGroup):
    fall_method: FallMethod = option(
        "auto", Option(_check_method, "--fall-method NAME", "auto, or isvm as published.")
    )


_DEFAULTS = vars(LandingFalls()) | vars(IsvmFalls())


def fall_settings(rule: FallRule | None, axes: Axes | None) -> dict[str, Any]:
    """Return the kernel's FallSettings; without a rule it detects nothing."""
    settings = {"method": 0} if rule is None else {**vars(rule), "method": _KERNEL_CODES[rule.name]}
    up = list(axes.up) if axes else [0.0, 0.0, 0.0]
    return _DEFAULTS | settings | {"up": up, "weights": list(EVIDENCE_WEIGHTS)}
