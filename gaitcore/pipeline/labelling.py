"""Chooses the methods for posture, falls, pace, speed and energy, by where the sensor is worn."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity import posture
from gaitcore.activity.falls import fall_rule, fall_settings
from gaitcore.activity.networks import Networks, shipped_networks
from gaitcore.activity.notices import MODEL_OFF_SITE, NO_NETWORKS, NO_PLACEMENT, NOT_AT_SITE
from gaitcore.activity.pace import PaceModel, pace_settings, resolve_pace_model
from gaitcore.activity.states import ACTIVITY_STATES_CITATION
from gaitcore.energy.defaults import default_curves
from gaitcore.energy.equations import EnergyEquation
from gaitcore.energy.measures import MEASURES
from gaitcore.energy.settings import energy_settings, resolve_equation
from gaitcore.gait.speed import resolve_speed_model, speed_settings
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.notices import Notice
from gaitcore.schema.sites import PLACE_OF, Place, site_of
from gaitcore.schema.wearer import NO_GRAVITY, Axes, parse_axes
from gaitcore_c.engine.labels import RowLabeller
from gaitcore_c.records import SITES

LOWEST_NETWORK_RATE_HZ = 9.5

_POSTURE_NAMES = {1: "sequential_kmeans", 2: "stated_up", 3: "learned_up"}
_NO_PLACEMENT = (
    "No placement was given (--placement): the site is worked out from about 20 s of walking. "
    "Until then, posture and falls assume the waist or chest, and stop if the sensor swings about "
    "as an arm does."
)


class Meaning(NamedTuple):
    """What the labels rest on, at one place."""

    methods: dict[str, str | None]
    """The method behind each label; None where the result is null."""
    notices: list[Notice]
    citations: list[str]


@dataclass(frozen=True)
class Labelling:
    """The label stage's settings, and what they mean."""

    labels: dict[str, Any]
    """The kernel's LabelSettings."""
    networks: Networks | None
    """None for a signal that they cannot read."""
    falls: dict[str, Any]
    """The kernel's FallSettings."""
    meaning: Meaning


def label_settings(
    options: Options, has_gravity: bool = True, rate_hz: float = LOWEST_NETWORK_RATE_HZ
) -> Labelling:
    """Settle what this placement and signal can support."""
    placement, axes = options.placement, parse_axes(options.axes)
    networks = shipped_networks() if has_gravity and rate_hz >= LOWEST_NETWORK_RATE_HZ else None
    meaning = describe(options, has_gravity, placement, networks is not None)
    if placement is None and has_gravity:
        meaning.notices.insert(0, NO_PLACEMENT(_NO_PLACEMENT))
    methods, rule = meaning.methods, fall_rule(options.fall_method)
    equation = resolve_equation(options.energy_model, options.weight_kg)
    speed = resolve_speed_model(options.speed_model)

    def pace_at(place: str | None) -> dict[str, Any]:
        return _pace_at(placement or place, options.pace_model, has_gravity)

    def energy_at(place: str | None) -> dict[str, Any]:
        is_on, weight_kg = bool(methods["energy"]), options.weight_kg
        return _energy_at(placement or place, equation, axes, has_gravity, is_on, weight_kg)

    return Labelling(
        labels={
            "site": {
                "stated": SITES.index(site_of(placement) or ""),
                "networks_digest": networks.digest if networks else 0,
                "pace": [pace_at("trunk"), pace_at("wrist")],
                "energy": [energy_at(site) for site in SITES[1:]],
            },
            "posture": posture.posture_settings(
                options.posture_method if methods["posture"] else None, axes, placement
            ),
            "pace": pace_at(None),
            "energy": energy_at(None),
            "speed": speed_settings(speed, options.height_m, site_of(placement), has_gravity),
        },
        networks=networks,
        falls=fall_settings(rule if methods["falls"] else None, axes),
        meaning=meaning,
    )


_curves_at = lru_cache(maxsize=64)(default_curves)


@lru_cache(maxsize=64)
def _pace_at(place: str | None, choice: str | PaceModel, has_gravity: bool) -> dict[str, Any]:
    return pace_settings(resolve_pace_model(choice, place, has_gravity))


@lru_cache(maxsize=64)
def _energy_at(
    place: str | None,
    equation: EnergyEquation | None,
    axes: Axes | None,
    has_gravity: bool,
    is_on: bool,
    weight_kg: float | None,
) -> dict[str, Any]:
    curves = default_curves(place, has_gravity, weight_kg=weight_kg)
    return energy_settings(curves, equation, axes, is_on)


def describe(options: Options, has_gravity: bool, place: str | None, has_networks: bool) -> Meaning:
    """Name the methods that apply at a placement or a site, and say what is null or doubtful."""
    axes, rule = parse_axes(options.axes), fall_rule(options.fall_method)
    pace = resolve_pace_model(options.pace_model, place, has_gravity)
    equation = resolve_equation(options.energy_model, options.weight_kg)
    curves = _curves_at(place, has_gravity)

    row = PLACE_OF[place]
    has_posture = has_gravity and row.posture is not None
    has_falls = has_gravity and row.has_falls
    has_energy = has_gravity or equation is None or not MEASURES[equation.measure].needs_gravity
    mode = 3 if axes is None else 2 if axes.forward is None or row.posture == "thigh" else 1
    is_batch = mode == 1 and options.posture_method == "kmeans"
    posture_name = "kmeans" if is_batch else _POSTURE_NAMES[mode]
    energy_name = equation.name if equation else curves.name

    notices = _place_notices(row, has_gravity, is_stated=options.placement is not None)
    if not has_networks:
        lack = f"{round(LOWEST_NETWORK_RATE_HZ)} Hz or more" if has_gravity else "gravity"
        text = f"Cycling and the site are not recognised: that needs {lack}."
        notices.append(NO_NETWORKS(text))
    if not has_energy:
        text = f"MET is null: {energy_name} needs gravity, and the signal has none."
        notices.append(NO_GRAVITY(text))
    elif equation and equation.placements and place:
        fitted_at = equation.placements if options.placement else map(site_of, equation.placements)
        if place not in fitted_at:
            worn = " or ".join(equation.placements)
            text = f"{energy_name} was fitted at the {worn}, so MET is doubtful elsewhere."
            notices.append(MODEL_OFF_SITE(text))
    if options.pace_model in ("linear", "fuzzy_a", "fuzzy_b") and row.pace != "linear":
        text = f"{pace.name} was fitted at the waist, so pace is doubtful elsewhere."
        notices.append(MODEL_OFF_SITE(text))

    citations = [
        ACTIVITY_STATES_CITATION if has_posture and row.posture == "trunk" else None,
        rule.citation if has_falls else None,
        pace.citation,
        *([equation.citation] if equation else curves.citations),
    ]
    methods = {
        "activity": "network" if has_networks else "cadence_isvm",
        "posture": posture_name if has_posture else None,
        "falls": rule.name if has_falls else None,
        "pace": pace.name,
        "speed": resolve_speed_model(options.speed_model).name,
        "energy": energy_name if has_energy else None,
    }
    return Meaning(methods, notices, list(dict.fromkeys(filter(None, citations))))


def _place_notices(place: Place, has_gravity: bool, *, is_stated: bool) -> list[Notice]:
    if not has_gravity:
        text = "Posture and falls are null: the signal has no gravity to tell which way is up."
        return [NO_GRAVITY(text)]
    if place.has_falls and not place.posture:
        doubt = "Fall detection was tested at the waist only, so it is doubtful at the upper arm."
        text = "Posture is null: an upper arm does not show how the trunk lies."
        return [NOT_AT_SITE(text), MODEL_OFF_SITE(doubt)]
    if place.has_falls:
        return []
    what = "Falls are" if place.posture else "Posture and falls are"
    text = (
        f"{what} null: they need a sensor at the waist or chest, and the "
        f"{'placement' if is_stated else 'site'} is {place.name}."
    )
    return [NOT_AT_SITE(text)]


def relabel(seconds: NDArray[np.void], settings: Labelling) -> NDArray[np.void]:
    """Run the label stage again on a copy of the SECOND records, as a stream would."""
    rows, networks = seconds.copy(), settings.networks
    RowLabeller(settings.labels, networks.words if networks else None).process(rows.view(np.uint8))
    return rows
