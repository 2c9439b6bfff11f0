"""Where a sensor can be worn: the one table of words, sites, allowed outputs and models.

A placement is what a user states. A site is as much of a placement as the signal can show. Both are
rows here, and so is not knowing, so that no other file needs to compare a place's name.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal

from gaitcore.utils.checks import check_choice


@dataclass(frozen=True, kw_only=True)
class Place:
    name: str | None
    site: str | None
    where: str = ""
    """Its site, as it stands in a sentence."""
    words: str = ""
    """What else users call it. Words for two places, such as arm, leg and back, are left out."""
    is_placement: bool = True
    is_loose: bool = False
    """It can move as the trunk does or as an arm does, from one moment to the next."""
    limb: Literal["arm", "leg"] | None = None
    """Which of the terrain's two sensors it can be."""
    has_falls: bool = False
    posture: Literal["trunk", "thigh"] | None = None
    """The part of the body whose posture it shows."""
    posture_seeds_deg: tuple[float, float, float, float] | None = None
    """Where gravity is expected: the pitch from "up" toward "forward" when upright, supine and
    prone, then the roll from supine to either side."""
    sleep: Literal["lying", "movement"] | None = None
    """The method that suits it."""
    pace: Literal["linear", "cadence"] = "cadence"
    """Intensity means something else on a limb, but cadence is the same everywhere."""
    energy: Literal["trunk", "wrist", "thigh", "foot", "any"] = "any"
    step_pattern: Literal["chest", "pocket", "auto"] = "auto"
    """For the published counter for any orientation."""
    segment: Literal["pelvis", "chest", "thigh", "shin", "foot", "shin or foot"] | None = None
    """The part of the body whose strides, turns and transitions it shows."""
    seated_slant_deg: float = 40.0
    """The least by which a seated thigh tilts the sensor from upright."""
    side: Literal["left", "right"] | None = None
    """Of a foot or a shin, if it was stated."""


_TRUNK = Place(
    name="trunk",
    site="trunk",
    where="on the trunk",
    has_falls=True,
    posture="trunk",
    sleep="lying",
    pace="linear",
    energy="trunk",
    segment="pelvis",
)
_WRIST = Place(
    name="wrist", site="wrist", where="at the wrist or in the hand", limb="arm", sleep="movement"
)
_THIGH = Place(
    name="thigh",
    site="thigh",
    where="on the thigh or in a pocket",
    limb="leg",
    posture="thigh",
    sleep="lying",
    energy="thigh",
    segment="thigh",
)
_FOOT = Place(name="foot", site="foot", where="on the foot or ankle", limb="leg", energy="foot")

# The breastbone faces a little upward, and people who lie on their side lean back. An unknown
# placement lies between waist and chest.
_PLACES = (
    replace(
        _TRUNK,
        name="waist",
        words="hip belt pelvis sacrum lumbar l3 l4 l5 lowerback lowback lumbarspine waistband",
        posture_seeds_deg=(0.0, 90.0, -90.0, 80.0),
        step_pattern="chest",
    ),
    replace(
        _TRUNK,
        name="chest",
        words="sternum torso upperback shirtpocket chestpocket breastpocket",
        posture_seeds_deg=(20.0, 105.0, -65.0, 72.0),
        segment="chest",
        step_pattern="chest",
    ),
    replace(
        _TRUNK,
        name="upper_arm",
        words="upperarm bicep biceps",
        is_loose=True,
        limb="arm",
        posture=None,
        pace="cadence",
        energy="any",
        segment=None,
    ),
    replace(_WRIST, words="forearm lowerarm watch wristband", energy="wrist"),
    replace(_WRIST, name="hand", words="handheld", is_loose=True),
    replace(
        _THIGH,
        name="pocket",
        words="trouserpocket trouserspocket pantspocket backpocket hippocket",
        seated_slant_deg=20.0,
    ),
    replace(_THIGH, words="upperleg", step_pattern="pocket"),
    replace(_FOOT, name="ankle", words="foot shoe instep shank shin lowerleg", segment="shin"),
    Place(
        name="bag",
        site="bag",
        where="in a bag",
        words="backpack handbag purse rucksack shoulderbag",
        is_loose=True,
    ),
    replace(_TRUNK, is_placement=False),
    replace(_FOOT, is_placement=False, segment="shin or foot"),
    replace(
        _TRUNK,
        name=None,
        site=None,
        where="",
        is_placement=False,
        posture_seeds_deg=(10.0, 95.0, -70.0, 72.0),
        sleep="movement",
        energy="any",
    ),
)
PLACE_OF = {place.name: place for place in _PLACES}
"""By a checked or exact placement, a site, or None."""
# Strides alone tell these from the ankle, whose name they keep.
_EXACT_PLACES = {
    "shoe": replace(PLACE_OF["ankle"], segment="foot"),
    "left foot": replace(PLACE_OF["ankle"], segment="foot", side="left"),
    "right foot": replace(PLACE_OF["ankle"], segment="foot", side="right"),
    "left ankle": replace(PLACE_OF["ankle"], side="left"),
    "right ankle": replace(PLACE_OF["ankle"], side="right"),
}
PLACE_OF.update(_EXACT_PLACES.items())
PLACEMENTS = tuple(str(place.name) for place in _PLACES if place.is_placement)

_PLACEMENT_OF = {
    word: name for name in PLACEMENTS for word in (name, *PLACE_OF[name].words.split())
}
_FILLERS = frozenset(
    "left right l r non dominant nondominant front mid side worn on in at the".split()  # noqa: SIM905
)


def _words_of(placement: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", placement).lower())


def check_placement(placement: str | None) -> str | None:
    """Return the one of `PLACEMENTS` that words such as ``"right hip"`` stand for."""
    if placement is None:
        return None
    if isinstance(placement, str):
        words = "".join(word for word in _words_of(placement) if word not in _FILLERS)
        placement = _PLACEMENT_OF.get(words, placement)
    return check_choice(placement, "placement", PLACEMENTS)


def exact_placement(placement: str) -> str | None:
    """As `check_placement`, but keep the side of a lower leg, and tell its foot from its shin."""
    name = check_placement(placement)
    if name != "ankle":
        return name
    words = set(_words_of(placement))
    sides = [side for side in ("left", "right") if words & {side, side[0]}]
    is_foot = bool(words & {"foot", "shoe", "instep"})
    if len(sides) == 1:
        return f"{sides[0]} {'foot' if is_foot else name}"
    return "shoe" if is_foot else name


def site_of(placement: str | None) -> str | None:
    """Return the site of a checked placement."""
    return PLACE_OF[placement].site
