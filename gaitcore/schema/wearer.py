"""Who wears the sensor, where, and which way it points."""

import re
from dataclasses import dataclass

from gaitcore.errors import InputError
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.schema.sites import PLACEMENTS, exact_placement
from gaitcore.utils.checks import check_number

Direction = tuple[float, float, float]


NO_GRAVITY = NoticeKind(
    "no_gravity",
    "The signal has had gravity removed, so what needs it is null.",
    "Record the raw acceleration.",
)


@dataclass(frozen=True)
class Axes:
    """Unit vectors in the sensor's frame, for a wearer who stands."""

    up: Direction
    forward: Direction | None = None


def parse_axes(axes: str | None) -> Axes | None:
    """Read text such as ``"up=-y,forward=+z"`` or ``"up=+x"``."""
    if axes is None:
        return None
    error = InputError(
        f'axes must look like "up=-y,forward=+z" or "up=+x", with two different axes; not {axes!r}'
    )
    directions: dict[str, Direction] = {}
    for part in str(axes).lower().replace(" ", "").split(","):
        match = re.fullmatch(r"(up|forward)=([+-]?)([xyz])", part)
        if match is None or match[1] in directions:
            raise error
        sign = -1.0 if match[2] == "-" else 1.0
        x, y, z = (sign if letter == match[3] else 0.0 for letter in "xyz")
        directions[match[1]] = (x, y, z)
    up, forward = directions.get("up"), directions.get("forward")
    if up is None or (forward and any(u * f for u, f in zip(up, forward, strict=True))):
        raise error
    return Axes(up, forward)


def check_weight(weight_kg: float) -> float:
    return check_number(weight_kg, "the weight in kg (weight_kg, --weight)", 2, 500)


def _check_axes(axes: str) -> str:
    parse_axes(axes)
    return axes


@dataclass(frozen=True, kw_only=True)
class WearerOptions(OptionGroup):
    placement: str | None = option(
        None,
        Option(
            exact_placement,
            "--placement PLACE",
            f"One of {', '.join(PLACEMENTS)}; or such as 'left foot'.",
            headers=(),
        ),
    )
    axes: str | None = option(
        None,
        Option(
            _check_axes,
            "--axes AXES",
            "Where the axes point when standing, as up=-y,forward=+z.",
            headers=(),
        ),
    )
    weight_kg: float | None = option(
        None,
        Option(
            check_weight,
            "--weight KG",
            "The wearer's weight, for kcal.",
            float,
            headers=("weight", "weightkg", "body_weight", "body_weight_kg", "mass", "mass_kg"),
        ),
    )
