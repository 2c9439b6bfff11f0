"""Turns a caller's options into the engine's settings, and records what they mean."""

import math
import os
from dataclasses import dataclass, field
from typing import Any

from gaitcore._checks import check_number, check_rate
from gaitcore.energy.units import check_weight
from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.pipeline.labelling import Labelling, label_settings
from gaitcore.quality.calibration import Calibration
from gaitcore.steps.auto import model_weights
from gaitcore.steps.bouts import BOUT_BREAK_S
from gaitcore.steps.methods import CITATIONS, StepMethod, counter_settings
from gaitcore.wearing import check_placement
from gaitcore_c.engine.engine import Engine, blank_settings
from gaitcore_c.measures import counts

_CLIPPING_MARGIN_G = 0.5
_LOWEST_STEP_RATE_HZ = 9.5
_COUNTS_CITATION = "Neishabouri et al. (2022): the ActiGraph counts algorithm."


@dataclass
class Plan:
    """Everything that fixes what the engine computes."""

    settings: dict[str, Any]
    """The Settings struct of sensor.pxd."""
    placement: str | None
    axes: str | None = None
    weight_kg: float | None = None
    range_g: float | None = None
    labelling: Labelling | None = None
    """None when only steps are counted."""
    calibration: Calibration | None = None
    methods: dict[str, str | None] = field(default_factory=dict)
    citations: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def rate_hz(self) -> float:
        return float(self.settings["rate_hz"])

    def calibrate(self, calibration: Calibration | str | os.PathLike[str]) -> None:
        if isinstance(calibration, str | os.PathLike):
            calibration = Calibration.load(calibration)
        if not isinstance(calibration, Calibration):
            raise InputError(
                f"calibration must be a Calibration or the path of one, not {calibration!r}"
            )
        self.calibration = calibration
        self.settings["correction"] = {
            "applied": calibration.applied,
            "gain": list(calibration.scale),
            "bias_g": [o * s for o, s in zip(calibration.offset_g, calibration.scale, strict=True)],
            "slope_g_per_c": list(calibration.temperature_slope),
            "reference_c": calibration.reference_c,
        }

    def start_engine(self, n_sensors: int = 1) -> Engine:
        return Engine(self.settings, model_weights(self.placement), n_sensors)


def plan_steps(
    rate_hz: float, method: StepMethod, placement: str | None, has_gravity: bool = True
) -> Plan:
    """Plan to count steps and nothing else."""
    rate_hz, placement = check_rate(rate_hz), check_placement(placement)
    name, counter = counter_settings(method, placement)
    if not has_gravity and name != "auto":
        raise InputError(
            f'the {name} counter needs gravity, and this signal has none: use method="auto"'
        )
    settings = blank_settings()
    settings["counter"].update(counter)
    settings.update(
        rate_hz=rate_hz,
        max_bridge_s=max(MAX_BRIDGE_S, 3 / rate_hz),
        bout_break_s=BOUT_BREAK_S,
        clip_g=math.nan,
        has_gravity=bool(has_gravity),
        steps_only=True,
    )
    plan = Plan(settings, placement, methods={"steps": name})
    if name in CITATIONS:
        plan.citations.append(CITATIONS[name])
    if rate_hz < _LOWEST_STEP_RATE_HZ:
        plan.warnings.append(
            f"At {rate_hz:.3g} Hz, fast steps and impacts are missed: 10 Hz or more is needed."
        )
    return plan


def plan_analysis(
    rate_hz: float,
    *,
    placement: str | None = None,
    axes: str | None = None,
    weight_kg: float | None = None,
    method: StepMethod = "auto",
    posture_method: Any = "auto",
    fall_method: Any = "auto",
    pace_model: Any = "auto",
    energy_model: Any = "auto",
    has_gravity: bool = True,
    range_g: float | None = None,
) -> Plan:
    """Plan the whole analysis. `gaitcore.analyze` describes the options."""
    plan = plan_steps(rate_hz, method, placement, has_gravity)
    plan.axes = axes
    if weight_kg is not None:
        plan.weight_kg = check_weight(weight_kg)
    if range_g is not None:
        plan.range_g = check_number(range_g, "range_g (--range)", 1.5, 1000)
        plan.settings["clip_g"] = plan.range_g - _CLIPPING_MARGIN_G
    plan.labelling = labelling = label_settings(
        placement=plan.placement,
        axes=axes,
        weight_kg=plan.weight_kg,
        has_gravity=bool(has_gravity),
        posture_method=posture_method,
        fall_method=fall_method,
        pace_model=pace_model,
        energy_model=energy_model,
    )
    plan.settings.update(steps_only=False, labels=labelling.labels, falls=labelling.falls)
    plan.methods.update(labelling.methods)
    plan.citations += labelling.citations
    plan.warnings += labelling.warnings
    plan.citations.append(_COUNTS_CITATION)
    plan.methods["counts"] = "actigraph" if counts.supports(plan.rate_hz) else "actigraph_resampled"
    if not counts.supports(plan.rate_hz):
        plan.warnings.append(
            f"ActiGraph counts are approximate: {plan.rate_hz:.5g} Hz was resampled to 30 Hz."
        )
    return plan
