"""Sets the kernel up for a placement, a rate and the shipped model."""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gaitcore.schema.outcome import Input
from gaitcore.schema.sites import PLACE_OF
from gaitcore.schema.wearer import WearerOptions, parse_axes
from gaitcore_c.mobility.mobility import Mobility
from gaitcore_c.records import SITES

SIDES = ("", "left", "right")
LOWEST_RATE_HZ = 9.5
LOWEST_PHASE_RATE_HZ = 19.0
LOWEST_LENGTH_RATE_HZ = 39.0
MODEL_PATH = Path(__file__).with_name("mobility_model.json")

_TICK_S = 0.16
_LIFT_WIDTHS_S = (0.3, 0.5)
_YAW_TICK_S = 0.08
_YAW_WIDTH_S = 0.25
_LEG_PARTS = {"foot": 1, "shin": 2}


@cache
def shipped_model() -> Mapping[str, Any]:
    model: dict[str, Any] = json.loads(MODEL_PATH.read_text(encoding="utf-8"))
    return model


def _bell(n_taps: int, step_s: float, width_s: float) -> list[float]:
    """Return a Gaussian from the middle outward. Rounding makes it the same on every platform."""
    taps = [math.exp(-0.5 * (k * step_s / width_s) ** 2) for k in range(n_taps)]
    return [round(tap / (2 * sum(taps) - 1), 6) for tap in taps]


@cache
def lift_shapes() -> Mapping[str, list[float]]:
    """Return the velocities that lift by 1 m, and their squares at each place, less a line's."""
    bumps = np.array([_bell(9, _TICK_S, width_s) for width_s in _LIFT_WIDTHS_S]) / _TICK_S
    ramp = np.arange(32) - 15.5
    whole = 2 * bumps.sum(1, keepdims=True) - bumps[:, :1]
    squares = 2 * (bumps**2).sum(1, keepdims=True) - bumps[:, :1] ** 2
    left = squares - whole**2 * (1 / 32 + ramp[8:24] ** 2 / (ramp**2).sum())
    return {"bumps": bumps.ravel().tolist(), "bump_squares": left.round(5).ravel().tolist()}


def make_detector(given: Input[WearerOptions]) -> Mobility | None:
    if given.rate_hz < LOWEST_RATE_HZ:
        return None
    place, axes = PLACE_OF[given.options.placement], parse_axes(given.options.axes)
    model = shipped_model()
    # To the kernel, a place that shows no more than its steps is a wrist.
    site = (place.site or "") if place.segment and given.has_gravity else "wrist"
    forward = axes.forward if axes and axes.forward else (0, 0, 0)
    chosen = {
        "site": SITES.index(site),
        "side": SIDES.index(place.side or ""),
        "leg_part": _LEG_PARTS.get(str(place.segment), 0),
        "has_phases": place.segment == "pelvis" and given.rate_hz >= LOWEST_PHASE_RATE_HZ,
        "has_lengths": given.rate_hz >= LOWEST_LENGTH_RATE_HZ,
        "contacts": {
            "forward": dict(zip("xyz", forward, strict=True)),
            "left_sway": model["left_sway"],
            "support": model["support"],
        },
        "risings": {
            "weights": model["lift"],
            "thigh_slant_deg": place.seated_slant_deg,
            **lift_shapes(),
        },
        "yaw_taps": _bell(10, _YAW_TICK_S, _YAW_WIDTH_S),
    }
    return Mobility(chosen, given.rate_hz, given.has_gyro and site != "wrist")


def delays_s(given: Input[WearerOptions]) -> dict[str, float]:
    """Each event is dated by its start, so its own length is most of its delay."""
    detector = make_detector(given)
    if detector is None:
        return {}
    lag_s, frame_s = detector.lag_s, detector.frame_s
    return {
        "strides": lag_s + 5 * frame_s,
        "turns": lag_s + 12.1,
        "transitions": lag_s + 11 * frame_s,
    }
