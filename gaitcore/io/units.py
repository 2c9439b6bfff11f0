"""Settles the unit of acceleration, and whether gravity is in the signal."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import UNITS_ASSUMED, UNITS_DOUBTFUL
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import FloatArray
from gaitcore_c.decode.level import measure_windows

STANDARD_GRAVITY = 9.80665


class Units(NamedTuple):
    """A stored value v stands for (v - zero) / per_g, in g."""

    name: str
    per_g: float
    zero: float = 0.0

    def to_g(self, values: FloatArray) -> FloatArray:
        if self.zero:
            values = values - self.zero
        return values if self.per_g == 1 else values / self.per_g


G = Units("g", 1.0)
METRES_PER_S2 = Units("m/s2", STANDARD_GRAVITY)
MILLI_G = Units("mg", 1000.0)
# A gyroscope's units are kept alike: what a degree a second is stored as.
DEG_S = Units("deg/s", 1.0)
RAD_S = Units("rad/s", math.radians(1))
_TURNING = {
    "mdps|mdeg|m\N{DEGREE SIGN}": Units("mdeg/s", 1000.0),
    "rad": RAD_S,
    "dps|deg|\N{DEGREE SIGN}": DEG_S,
}

_SPELLINGS = {
    **dict.fromkeys(("g", "gs"), G),
    **dict.fromkeys(("mg", "millig"), MILLI_G),
    **dict.fromkeys(("ms2", "mss", "mps2", "msec2"), METRES_PER_S2),
    "cms2": Units("cm/s2", 100 * STANDARD_GRAVITY),
    "mms2": Units("mm/s2", 1000 * STANDARD_GRAVITY),
    "fts2": Units("ft/s2", STANDARD_GRAVITY / 0.3048),
}
# No movement keeps a body-worn sensor's median magnitude this high.
_MAX_MEDIAN_G = 6.0
_MIN_STEADY_G = 0.45


class Level(NamedTuple):
    """How large a signal is, in its own units."""

    magnitude: float
    """The median length of a sample."""
    steady: float
    """The median length of a one-second mean: gravity, if that is in the signal."""
    peak: float
    is_whole: bool
    lowest: float
    """The least value on any axis. It is high if a converter's zero is at mid-scale."""

    @property
    def has_gravity(self) -> bool:
        """Of a signal in g."""
        return self.steady >= _MIN_STEADY_G


class Verdict(NamedTuple):
    units: Units
    has_gravity: bool
    warning: Notice | None = None


def counts(per_g: float, zero: float = 0.0) -> Units:
    return Units(f"{per_g:g} counts per g" + (f" about {zero:g}" if zero else ""), per_g, zero)


def units_named(text: str) -> Units | None:
    plain = text.lower().replace("\N{SUPERSCRIPT TWO}", "2")
    return _SPELLINGS.get(re.sub(r"[^a-z0-9]", "", plain))


def parse_units(value: Any) -> Units:
    """Read the `units` option: a name, or the counts in 1 g, with any count at 0 g after ``@``."""
    if isinstance(value, Units):
        return value
    scale, _, at_zero = str(value).partition("@")
    try:
        per_g, zero = float(scale), float(at_zero or 0)
    except ValueError:
        per_g = zero = math.nan
    is_counts = 1e-6 <= per_g <= 1e12 and abs(zero) <= 1e12
    units = counts(per_g, zero) if is_counts else units_named(str(value))
    if units is None:
        raise InputError(
            "units (--units) must be g, m/s2, mg or the number of counts in 1 g (as 256, or as "
            f"64@128 if 0 g is stored as 128), not {value!r}"
        )
    return units


def turning_units_in(text: str, needs_seconds: bool = False) -> Units | None:
    """Find a gyroscope's unit in a name. Without the seconds it may be an angle's."""
    per_s = r"(?:(?<=dps)|[\W_]*(?:per[\W_]*|p)?s(?:ec|econd)?(?![a-z]|[\W_]*[2\u00b2]))"
    for said, units in _TURNING.items():
        pattern = rf"(?<![a-z])(?:{said})(?:rees?|ians?)?{per_s if needs_seconds else ''}"
        is_said = any(each in text.lower() for each in said.split("|"))
        if is_said and re.search(
            pattern + ("" if needs_seconds else r"(?:p?s)?(?![a-z])"), text[:200].lower()
        ):
            return units
    return None


def parse_gyro_units(value: Any) -> Units:
    try:
        per_deg_s = float(value.per_g if isinstance(value, Units) else value)
    except (TypeError, ValueError):
        per_deg_s = math.nan
    is_counts = 1e-6 <= per_deg_s <= 1e9 and not isinstance(value, bool)
    named = value if isinstance(value, Units) else turning_units_in(str(value))
    if not (named or is_counts):
        raise InputError(
            "gyro_units (--gyro-units) must be deg/s, rad/s or the number of counts in 1 deg/s, "
            f"not {value!r:.80}"
        )
    return named or Units(f"{per_deg_s:g} counts per deg/s", per_deg_s)


def measure_level(xyz: FloatArray, rate_hz: float) -> Level | None:
    """Measure up to 32 seconds spread over `xyz`; None if they hold no measured sample."""
    width = min(len(xyz), round(rate_hz), 1000)
    if width == 0:
        return None
    means = np.empty(min(32, len(xyz) // width))
    lengths = np.empty(len(means) * width)
    n_lengths, n_means, lowest, is_whole = measure_windows(
        np.ascontiguousarray(xyz), width, lengths, means
    )
    if not n_lengths:
        return None
    lengths, means = lengths[:n_lengths], means[:n_means]
    lengths.sort()
    means.sort()
    magnitude, peak = lengths.item(n_lengths // 2), lengths.item(n_lengths * 99 // 100)
    return Level(magnitude, means.item(n_means // 2), peak, is_whole, lowest)


def settle_units(
    level: Level | None,
    given: Units | None,
    labelled: Units | None = None,
    *,
    may_infer: bool = False,
    may_be_counts: bool = False,
    without_gravity: Units | None = None,
) -> Verdict:
    """Choose among the caller's units, the file's label, and what the size of gravity shows."""
    units = given or labelled or G
    if level is None or units.zero:
        return Verdict(units, True)
    warning = None
    if may_infer and not (given or labelled):
        units, warning = _infer(level, may_be_counts, without_gravity)
    size_g = level.magnitude / units.per_g
    if size_g > _MAX_MEDIAN_G:
        if not given:
            raise InputError(_describe_wrong_units(level, units))
        warning = UNITS_DOUBTFUL(
            f"read as {units.name}, a typical sample is {size_g:.3g} g: check --units"
        )
    elif units.per_g > 2 and level.steady > 0.9 and level.magnitude < 1.2:
        warning = UNITS_DOUBTFUL(
            f"read as {units.name}, but the values look like g already: check --units"
        )
    return Verdict(units, level.steady / units.per_g >= _MIN_STEADY_G, warning)


def check_in_g(
    xyz: FloatArray, name: str, *, needs_gravity: bool = False, has_units_option: bool = False
) -> bool:
    """Refuse (n, 3) samples that are plainly not in g; return False if none was measured."""
    rows = xyz[:: len(xyz) // 1024 + 1]
    level = measure_level(rows, len(rows))
    if level is None:
        return False
    if level.magnitude > _MAX_MEDIAN_G:
        message = _describe_wrong_units(level, G)
        if not has_units_option:
            message = message.partition(": set ")[0]
            message += ": divide m/s2 by 9.80665, or raw counts by the counts in 1 g"
        raise InputError(f"{name} must be in g; {message}")
    if needs_gravity and level.magnitude < _MIN_STEADY_G:
        raise InputError(
            f"{name} must be in g with gravity, but a typical sample has magnitude "
            f"{level.magnitude:.3g}: keep gravity in it"
        )
    return True


def _infer(
    level: Level, may_be_counts: bool, without_gravity: Units | None
) -> tuple[Units, Notice | None]:
    if level.steady < 0.3 * level.magnitude or level.steady < _MIN_STEADY_G:
        units = without_gravity or (METRES_PER_S2 if level.peak > 4 else G)
        return units, UNITS_ASSUMED(
            f"the file states no units and has no gravity to tell them by: read as {units.name}; "
            "set --units if that is wrong, or --columns if it is not acceleration"
        )
    candidates = [(METRES_PER_S2, 1.4)]
    if level.lowest < 0.2 * level.magnitude:
        candidates.append((MILLI_G, 1.1))
    if may_be_counts and level.is_whole and level.lowest < 0.1 * level.magnitude:
        candidates += [(counts(2**bits), 1.1) for bits in (8, 11, 12, 13, 14)]
    for units, tolerance in candidates:
        # Movement raises the magnitude and turning lowers the mean, so gravity lies between.
        near = level.steady / tolerance <= units.per_g <= level.magnitude * tolerance
        if near and level.magnitude > max(_MAX_MEDIAN_G, units.per_g / tolerance):
            return units, UNITS_ASSUMED(
                f"the file states no units: read as {units.name}, which the size of gravity "
                "suggests; set --units if that is wrong"
            )
    return G, None


def _describe_wrong_units(level: Level, expected: Units) -> str:
    if level.magnitude < 25:
        cause, remedy = "m/s2", 'units="m/s2" (--units m/s2)'
    elif 850 < level.magnitude < 1400:
        cause, remedy = "milli-g or counts", 'units="mg" (--units mg), or to the counts in 1 g'
    else:
        cause, remedy = "raw counts", "units= (--units) to the counts in 1 g, such as 256"
    if level.is_whole and level.lowest > 0.1 * level.magnitude:
        cause = "raw counts whose zero may be at mid-scale"
        remedy = "units= (--units) to the counts in 1 g and any count at 0 g, such as 64@128"
    return (
        f"expected acceleration in {expected.name}, but a typical sample has magnitude "
        f"{level.magnitude:.4g}, which looks like {cause}: set {remedy}"
    )
