"""Who wears the sensor, where, and which way it points."""

import re
from dataclasses import dataclass

from gaitcore._checks import check_choice, check_number
from gaitcore._options import Option, OptionGroup, option
from gaitcore.errors import InputError

PLACEMENTS = ("waist", "chest", "upper_arm", "wrist", "hand", "pocket", "thigh", "ankle", "bag")

SITE_OF = {
    "waist": "trunk",
    "chest": "trunk",
    "upper_arm": "trunk",
    "wrist": "wrist",
    "hand": "wrist",
    "pocket": "thigh",
    "thigh": "thigh",
    "ankle": "foot",
    "bag": "bag",
}
"""A site is as much of a placement as the signal can show."""

# Words that could mean two places, such as arm, leg and back, are left out on purpose.
_OTHER_NAMES = {
    "waist": "hip belt pelvis sacrum lumbar l3 l4 l5 lowerback lowback lumbarspine waistband",
    "chest": "sternum torso upperback shirtpocket chestpocket breastpocket",
    "upper_arm": "upperarm bicep biceps",
    "wrist": "forearm lowerarm watch wristband",
    "hand": "handheld",
    "pocket": "trouserpocket trouserspocket pantspocket backpocket hippocket",
    "thigh": "upperleg",
    "ankle": "foot shoe shank shin lowerleg",
    "bag": "backpack handbag purse rucksack shoulderbag",
}
_PLACEMENT_OF = {
    word: name for name, others in _OTHER_NAMES.items() for word in (name, *others.split())
}
_FILLERS = frozenset(
    "left right l r non dominant nondominant front mid side worn on in at the".split()  # noqa: SIM905
)

Direction = tuple[float, float, float]


@dataclass(frozen=True)
class Axes:
    """Unit vectors in the sensor's frame, for a wearer who stands."""

    up: Direction
    forward: Direction | None = None


def check_placement(placement: str | None) -> str | None:
    """Return the one of `PLACEMENTS` that words such as ``"right hip"`` stand for."""
    if placement is None:
        return None
    if isinstance(placement, str):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", placement).lower()
        words = "".join(word for word in re.findall(r"[^\W_]+", spaced) if word not in _FILLERS)
        placement = _PLACEMENT_OF.get(words, placement)
    return check_choice(placement, "placement", PLACEMENTS)


def site_of(placement: str | None) -> str | None:
    """Return the site of one of `PLACEMENTS`."""
    return SITE_OF.get(placement or "")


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
            check_placement, "--placement PLACE", f"One of {', '.join(PLACEMENTS)}.", headers=()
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
