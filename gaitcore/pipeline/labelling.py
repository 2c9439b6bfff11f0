"""Chooses the posture, fall, pace and energy methods, and adds what only hindsight allows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity import posture
from gaitcore.activity.falls import fall_rule, fall_settings
from gaitcore.activity.pace import PACE_PLACEMENTS, pace_settings, resolve_pace_model
from gaitcore.activity.states import ACTIVITY_STATES_CITATION, STATIC_ISVM
from gaitcore.energy.defaults import default_curves
from gaitcore.energy.measures import MEASURES
from gaitcore.energy.settings import energy_settings, resolve_equation
from gaitcore.gait.speed import resolve_speed_model, site_of, speed_settings
from gaitcore.pipeline.outcomes import Options
from gaitcore.steps.bouts import is_in_bout
from gaitcore.wearing import parse_axes
from gaitcore_c.engine.labels import RowLabeller

_FALL_PLACEMENTS = ("waist", "chest", "upper_arm", None)
_FIRST_WALKING_S = 60
_POSTURE_NAMES = {1: "sequential_kmeans", 2: "stated_up", 3: "learned_up"}


@dataclass(frozen=True)
class Labelling:
    """The label stage's settings, and what they mean."""

    labels: dict[str, Any]
    """The kernel's LabelSettings."""
    falls: dict[str, Any]
    """The kernel's FallSettings."""
    fall_delays_s: list[float]
    """The longest time from an impact to its suspected event, and to its decision."""
    methods: dict[str, str | None]
    """The method behind posture, falls, pace and energy; None where the result is null."""
    warnings: list[str]
    citations: list[str]


def label_settings(options: Options, has_gravity: bool = True) -> Labelling:
    """Settle what this placement and signal can support."""
    placement, axes = options.placement, parse_axes(options.axes)
    posture_method, pace_model = options.posture_method, options.pace_model
    rule = fall_rule(options.fall_method)
    pace = resolve_pace_model(pace_model, placement, has_gravity)
    equation = resolve_equation(options.energy_model, options.weight_kg)
    curves = default_curves(placement, has_gravity)
    speed = resolve_speed_model(options.speed_model)

    has_posture = has_gravity and placement in posture.POSTURE_PLACEMENTS
    has_falls = has_gravity and placement in _FALL_PLACEMENTS
    has_energy = has_gravity or equation is None or not MEASURES[equation.measure].needs_gravity
    postures = posture.posture_settings(posture_method if has_posture else None, axes, placement)
    is_batch = postures["mode"] == 1 and posture_method == "kmeans"
    energy_name = equation.name if equation else curves.name

    warnings = _placement_warnings(placement, has_gravity)
    if not has_energy:
        warnings.append(f"MET is null: {energy_name} needs gravity, and the signal has none.")
    elif equation and equation.placements and placement not in (None, *equation.placements):
        worn = " or ".join(equation.placements)
        warnings.append(f"{energy_name} was fitted at the {worn}, so MET is doubtful elsewhere.")
    is_shipped_pace = isinstance(pace_model, str) and pace_model in ("linear", "fuzzy_a", "fuzzy_b")
    if is_shipped_pace and placement not in PACE_PLACEMENTS:
        warnings.append(f"{pace.name} was fitted at the waist, so pace is doubtful elsewhere.")

    citations = [
        ACTIVITY_STATES_CITATION if has_posture else None,
        rule.citation if has_falls else None,
        pace.citation,
        *([equation.citation] if equation else curves.citations),
    ]
    return Labelling(
        labels={
            "posture": postures,
            "pace": pace_settings(pace),
            "energy": energy_settings(curves, equation, axes, has_energy),
            "speed": speed_settings(speed, options.height_m, site_of(placement), has_gravity),
        },
        falls=fall_settings(rule if has_falls else None, axes),
        fall_delays_s=list(rule.delays_s),
        methods={
            "posture": "kmeans" if is_batch else _POSTURE_NAMES.get(postures["mode"]),
            "falls": rule.name if has_falls else None,
            "pace": pace.name,
            "speed": speed.name,
            "energy": energy_name if has_energy else None,
        },
        warnings=warnings,
        citations=list(dict.fromkeys(filter(None, citations))),
    )


def _placement_warnings(placement: str | None, has_gravity: bool) -> list[str]:
    if not has_gravity:
        return ["Posture and falls are null: the signal has no gravity to tell which way is up."]
    if placement is None:
        return [
            "No placement was given (--placement): posture, falls and pace assume the waist or "
            "chest (a wrist or a phone gives false falls), and MET comes from a model for any "
            "placement."
        ]
    if placement == "upper_arm":
        return [
            "Posture is null: an upper arm does not show how the trunk lies.",
            "Fall detection was tested at the waist only, so it is doubtful at the upper arm.",
        ]
    if placement not in _FALL_PLACEMENTS:
        return [
            f"Posture and falls are null: they need a sensor at the waist or chest, and the "
            f"placement is {placement}."
        ]
    return []


def relabel(seconds: NDArray[np.void], settings: Labelling) -> NDArray[np.void]:
    """Run the label stage again on a copy of the SECOND records. It needs no samples."""
    rows = seconds.copy()
    RowLabeller(settings.labels).process(rows.view(np.uint8))
    return rows


def refine(seconds: NDArray[np.void], falls: NDArray[np.void], settings: Labelling) -> list[str]:
    """Complete the postures of one sensor's SECOND and FALL records in place; return warnings.

    Only `posture_method="kmeans"` changes a label that the stream gave.
    """
    method = settings.methods["posture"]
    if method is None or not len(seconds):
        return []
    walking = np.flatnonzero(is_in_bout(seconds))
    up = posture.mean_direction(
        posture.unit_directions(seconds["mean_g"][walking[:_FIRST_WALKING_S]])
    )
    seeds = np.array(settings.labels["posture"]["seeds"])
    if method == "learned_up":
        if up is None:
            return ['Posture is null: there is no walking to learn "up" from. Give axes (--axes).']
        for records, column in ((seconds, "mean_g"), (falls, "gravity_g")):
            early = np.flatnonzero(records["posture"] == 0)
            directions = posture.unit_directions(records[column][early])
            records["posture"][early] = posture.nearest_codes(directions, up)
        return []
    if method == "kmeans":
        _cluster_static_seconds(seconds, falls, seeds)
    if up is not None and len(walking) >= 10 and up @ seeds[0] < 0.5:
        axis = int(np.argmax(abs(up)))
        found = f"up={'+' if up[axis] > 0 else '-'}{'xyz'[axis]}"
        return [f"Posture and falls are doubtful: walking suggests {found}. Check axes (--axes)."]
    return []


def _cluster_static_seconds(
    seconds: NDArray[np.void], falls: NDArray[np.void], seeds: NDArray[np.float64]
) -> None:
    """As published: all static seconds are clustered at once, and dynamic ones have no posture."""
    directions = posture.unit_directions(seconds["mean_g"])
    directions[~(seconds["isvm"] < STATIC_ISVM)] = np.nan
    centroids = posture.fit_centroids(directions, seeds)
    seconds["posture"] = posture.nearest_codes(directions, centroids)
    falls["posture"] = posture.nearest_codes(posture.unit_directions(falls["gravity_g"]), centroids)
