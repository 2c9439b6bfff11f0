"""Brings a stream that an earlier release saved up to today's form."""

import math
from pathlib import Path
from typing import Any

from gaitcore.activity.pace import pace_settings, resolve_pace_model
from gaitcore.energy.equations import ENERGY_EQUATIONS, FORMS
from gaitcore.energy.measures import MEASURES
from gaitcore.pipeline.plan import fingerprints
from gaitcore.steps import auto
from gaitcore.utils.files import read_versioned

Document = dict[str, Any]

# The first release's weights, with zeros for the features and units that the network has gained.
_FIRST_STEP_MODEL = Path(__file__).with_name("auto_model_1.json")
_FIRST_LANDING = {
    "impact_g": 1.6,
    "landing_m_s": 0.9,
    "turn_deg": 45.0,
    "hard_landing_m_s": 2.0,
    "hard_turn_deg": 35.0,
    "tilt_deg": 35.0,
    "restless_g": 0.25,
    "confirm_s": 5.0,
}
_ADAPTIVE_SPANS = "walking_lock running_lock fixed_lock relax_after restart_after longest_peak"
_ADAPTIVE_HZ, _GRAVITY_HZ = 32, 24


def migrate(document: Document) -> Document:
    if document["version"] == 1:
        document = _from_first(document)
    for sensor in document["sensors"]:
        # Up to version 2, part of the open second's counts lay with the filter.
        state = sensor["state"]
        parts = zip(state["row_counts"], state["counts"].pop("total"), strict=False)
        state["row_counts"] = [*map(sum, parts)]
    return document


def _from_first(document: Document) -> Document:
    """Version 1 held the kernels' settings in place of the options, and no step model."""
    plan = document["plan"]
    settings, methods = plan["settings"], plan["methods"]
    for sensor in document["sensors"]:
        _ring_recent_samples(sensor["state"]["counter"]["automatic"]["finder"])
        # The ring of ticks has doubled, and a tick's place is its number modulo the length.
        sensor["state"]["falls"]["ticks"] *= 2
    options = {name: plan[name] for name in ("placement", "axes", "weight_kg", "range_g")}
    return document | {
        "rate_hz": settings["rate_hz"],
        "has_gravity": settings["has_gravity"],
        "options": {
            **options,
            "calibration": plan["calibration"] and {"type": "Calibration", **plan["calibration"]},
            "method": _step_method(methods["steps"], settings["counter"]),
            "posture_method": "kmeans" if methods["posture"] == "kmeans" else "auto",
            "fall_method": _fall_method(methods["falls"], settings["falls"]),
            "pace_model": _pace_model(plan),
            "energy_model": _energy_model(methods["energy"], settings["labels"]["energy"]),
        },
        "step_model": read_versioned(_FIRST_STEP_MODEL, auto.MODEL_KIND, auto.MODEL_VERSION),
        "fingerprints": fingerprints(settings),
        "sensors": [_first_sensor(each, document["origin_s"]) for each in document["sensors"]],
    }


def _first_sensor(saved: Document, origin_s: float | None) -> Document:
    state = saved["state"]
    timeline = {"grid": state["grid"], "linked": state["linked"]}
    # The early steps' clock must agree with the counter's, which has been running.
    early = {"index": state["index"] - state["run_start"] if state["running"] else 0}
    inlet = {"origin_s": math.nan if origin_s is None else origin_s, "n_pushed": state["index"]}
    return saved | {
        "options": {},
        "units": None,
        "origin_s": None,
        "state": state | {"timeline": timeline, "early": early},
        "inlet": inlet,
        "held": [],
    }


def _ring_recent_samples(finder: Document) -> None:
    """The peak finder kept three frames of 8 samples in a row, and earlier ones only smoothed."""
    ages = [(8 * finder["n_frames"] - 1 - slot) % 64 for slot in range(64)]
    finder["raw"] = [
        [recent[23 - age] if age < 24 else smoothed[slot] for slot, age in enumerate(ages)]
        for recent, smoothed in zip(finder["recent"], finder["signals"], strict=False)
    ]


def _step_method(name: str, counter: Document) -> str | Document:
    if name == "adaptive":
        saved = dict(counter["adaptive"])
        spans = {f"{each}_s": saved.pop(each) / _ADAPTIVE_HZ for each in _ADAPTIVE_SPANS.split()}
        return {"type": "AdaptiveMethod", **saved, **spans}
    if name == "gravity":
        saved, edges = counter["gravity"], counter["gravity"]["edges"]
        lengths = ("debounce", "longest_rise", "longest_peak", "longest_step")
        # The largest level sets the scale, so that all three stay within their limits.
        units_per_g = min(1.0, 100 / max(edges["peak_g"], edges["crossing_g"], -edges["trough_g"]))
        return {
            "type": "GravityMethod",
            "pattern": "auto" if saved["detect_pattern"] else ("chest", "pocket")[saved["pattern"]],
            "gravity_time_s": round(-1 / (_GRAVITY_HZ * math.log1p(-saved["gravity_weight"])), 9),
            "smoothing": saved["smoothing"],
            "units_per_g": units_per_g,
            **{each: edges[f"{each}_g"] * units_per_g for each in ("trough", "peak", "crossing")},
            # Part of a sample lifts a span that was rounded down back over its least value.
            **{
                f"{each}_s": (edges[each] + 0.4 * (edges[each] == 1)) / _GRAVITY_HZ
                for each in lengths
            },
            "moved_deg": round(math.degrees(math.acos(saved["moved_cosine"])), 9),
            "examined_s": saved["examined"] / _GRAVITY_HZ,
            "pocket_asymmetry": saved["pocket_asymmetry"],
        }
    return name


def _fall_method(name: str | None, saved: Document) -> str | Document:
    if name == "isvm":
        kept = ("impact_isvm", "static_isvm", "settle_s", "confirm_s")
        return {"type": "IsvmFalls", **{each: saved[each] for each in kept}}
    chosen = {each: saved[each] for each in _FIRST_LANDING}
    return (
        "auto" if name is None or chosen == _FIRST_LANDING else {"type": "LandingFalls", **chosen}
    )


def _pace_model(plan: Document) -> str | Document:
    saved, name = plan["settings"]["labels"]["pace"], plan["methods"]["pace"]
    if name.startswith("fuzzy"):
        model: Document = {"type": "FuzzyPace", "membership": name[-1].upper(), "spread_sd": 1}
        for prefix, triangles in zip(("", "vertical_"), saved["triangles"], strict=True):
            if triangles[0][0] > -1e30:
                # Of type B's feet, only the outer two depend on an SD.
                sides = [peak - left for left, peak, _ in triangles[:3]]
                model[f"{prefix}sds"] = [*sides, triangles[3][2] - triangles[3][1]]
                model[f"{prefix}means"] = [peak for _, peak, _ in triangles]
        return model
    default = resolve_pace_model("auto", plan["placement"], plan["settings"]["has_gravity"])
    if saved == pace_settings(default):
        return "auto"
    kept = ("weights", "biases", "memory_s", "run_cadence_spm")
    return {"type": "LinearPace", **{each: saved[each] for each in kept}}


def _energy_model(name: str | None, energy: Document) -> str | Document:
    saved = energy["equation"]
    if not saved["measure"]:
        return "auto"
    if name in ENERGY_EQUATIONS:
        return name
    measure, gate = (
        next(each for each in MEASURES if MEASURES[each].code == saved[field])
        for field in ("measure", "gate")
    )
    form, scale = FORMS[saved["form"]], MEASURES[measure].scale
    is_log = form == "logarithmic"
    return {
        "type": "EnergyEquation",
        "name": name or measure,
        "measure": measure,
        "form": form,
        "intercept": saved["intercept"] - is_log * saved["slope"] * math.log(scale),
        "slope": saved["slope"] / (1 if is_log else scale),
        "gate": gate,
        "gate_from": saved["gate_from"] * MEASURES[gate].scale,
    }
