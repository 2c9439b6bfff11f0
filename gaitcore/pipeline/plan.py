"""Turns checked options into the engine's settings, and records what they mean."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.pipeline.labelling import Labelling, label_settings
from gaitcore.pipeline.outcomes import ADDED_QUEUES, OUTCOMES, Options
from gaitcore.pipeline.selection import left_out
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.choi import ChoiRule
from gaitcore.quality.wear import check_wear_method
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.schema.outcome import Input
from gaitcore.steps.auto import flatten_model, model_weights, on_cache_line
from gaitcore.steps.bouts import BOUT_BREAK_S
from gaitcore.steps.methods import CITATIONS, counter_settings
from gaitcore.utils.checks import check_rate
from gaitcore_c.engine.engine import Engine, blank_settings
from gaitcore_c.measures import counts

_CLIPPING_MARGIN_G = 0.5
# Enough empty seconds to part what comes before a gap from what follows it.
_GAP_ROWS = 16
LIVE_GAP_ROWS = 3600
ADDED_DTYPES = tuple(queue.dtype for queue in ADDED_QUEUES)
_LOWEST_STEP_RATE_HZ = 9.5
_BLANK_SETTINGS = blank_settings()  # plans share its parts, so replace those and change none
_COUNTS_CITATION = "Neishabouri et al. (2022): the ActiGraph counts algorithm."


LOW_RATE = NoticeKind(
    "low_rate", "Under 10 Hz, fast steps and impacts are missed.", "Record at 25 Hz or more."
)
COUNTS_APPROXIMATE = NoticeKind(
    "counts_approximate",
    "ActiLife has no counts for this rate, so the signal was resampled for them.",
    "For exact counts, record at 30 to 100 Hz in tens.",
)


@dataclass
class Plan:
    """Everything that fixes what the engine computes."""

    rate_hz: float
    has_gravity: bool
    options: Options
    settings: dict[str, Any]
    """The Settings struct of sensor.pxd, in the one form that Cython converts from."""
    labelling: Labelling | None = None
    """None when no labels are wanted."""
    left_out: frozenset[str] = frozenset()
    """The outputs that are not worked out."""
    step_model: Mapping[str, Any] | None = None
    """In place of the shipped one, for a stream that was started with another."""
    methods: dict[str, str | None] = field(default_factory=dict)
    citations: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    keeps_tables: bool = True
    """If not, what only the tables would show is dropped as it comes."""

    def calibrate(self, calibration: Calibration) -> None:
        self.options = replace(self.options, calibration=calibration)
        self.settings["correction"] = {
            "applied": calibration.applied,
            "gain": list(calibration.scale),
            "bias_g": [o * s for o, s in zip(calibration.offset_g, calibration.scale, strict=True)],
            "slope_g_per_c": list(calibration.temperature_slope),
            "reference_c": calibration.reference_c,
        }

    def weights(self) -> NDArray[np.int16]:
        """Return the engine's model array: the networks, if it runs any, then the step model."""
        steps = model_weights() if self.step_model is None else flatten_model(self.step_model)
        networks = self.labelling.networks if self.labelling else None
        return on_cache_line(networks.words, steps) if networks else steps

    @property
    def input(self) -> Input[Options]:
        return Input(self.options, self.rate_hz, self.has_gravity, self.settings["has_gyro"])

    def start_engine(self, n_sensors: int = 1, **changes: object) -> Engine:
        return Engine(self.settings | changes, self.weights(), n_sensors, ADDED_DTYPES)


def plan_steps(rate_hz: float, options: Options, has_gravity: bool = True) -> Plan:
    """Plan to count steps and nothing else."""
    rate_hz, has_gravity = check_rate(rate_hz), bool(has_gravity)
    name, counter = counter_settings(options.method, options.placement)
    if not has_gravity and name != "auto":
        raise InputError(
            f'the {name} counter needs gravity, and this signal has none: use method="auto"'
        )
    settings = _BLANK_SETTINGS | {"counter": _BLANK_SETTINGS["counter"] | counter}
    settings.update(
        rate_hz=rate_hz,
        max_bridge_s=MAX_BRIDGE_S,
        gap_rows=_GAP_ROWS,
        bout_break_s=BOUT_BREAK_S,
        clip_g=math.nan,
        has_gravity=has_gravity,
        steps_only=True,
    )
    plan = Plan(rate_hz, has_gravity, options, settings, methods={"steps": name})
    if name in CITATIONS:
        plan.citations.append(CITATIONS[name])
    if rate_hz < _LOWEST_STEP_RATE_HZ:
        text = f"At {rate_hz:.3g} Hz, fast steps and impacts are missed: 10 Hz or more is needed."
        plan.notices.append(LOW_RATE(text))
    return plan


def plan_analysis(
    rate_hz: float, options: Options, has_gravity: bool = True, has_gyro: bool = False
) -> Plan:
    """Plan the whole analysis. A calibration of ``"auto"`` that is still unfitted does nothing."""
    plan = plan_steps(rate_hz, options, has_gravity)
    if options.range_g is not None:
        plan.settings["clip_g"] = options.range_g - _CLIPPING_MARGIN_G
    if isinstance(options.calibration, Calibration):
        plan.calibrate(options.calibration)
    if options.outputs is not None:
        needs_counts = isinstance(check_wear_method(options.non_wear), ChoiRule)
        plan.left_out = left_out([*options.outputs, *["counts"] * needs_counts])
    plan.settings.update(
        steps_only=False,
        has_gyro=has_gyro,
        omits_counter="steps" in plan.left_out,
        omits_counts="counts" in plan.left_out,
        omits_falls="falls" in plan.left_out,
        omits_isvm="activity" in plan.left_out,
    )
    if "steps" in plan.left_out:
        plan.citations, plan.notices = [], []
    if "activity" not in plan.left_out:
        _plan_labels(plan)
    if "counts" not in plan.left_out:
        _plan_counts(plan)
    plan.settings["detectors"] = {
        each.queues[0].name: (detector, ADDED_QUEUES.index(each.queues[0]))
        for each in OUTCOMES
        if each.detector and each.output not in plan.left_out
        if (detector := each.detector(plan.input))
    }
    return plan


def _plan_labels(plan: Plan) -> None:
    plan.labelling = labelling = label_settings(plan.options, plan.has_gravity, plan.rate_hz)
    plan.settings.update(labels=labelling.labels, falls=labelling.falls)
    plan.settings["has_networks"] = labelling.networks is not None
    plan.methods.update(labelling.meaning.methods)
    plan.citations += labelling.meaning.citations
    plan.notices += labelling.meaning.notices


def _plan_counts(plan: Plan) -> None:
    plan.citations.append(_COUNTS_CITATION)
    plan.methods["counts"] = "actigraph" if counts.supports(plan.rate_hz) else "actigraph_resampled"
    if not counts.supports(plan.rate_hz):
        text = f"ActiGraph counts are approximate: {plan.rate_hz:.5g} Hz was resampled to 30 Hz."
        plan.notices.append(COUNTS_APPROXIMATE(text))


def plan_stream(
    rate_hz: float, options: Options, has_gravity: bool = True, has_gyro: bool = False
) -> Plan:
    if options.calibration == "auto":
        raise InputError("a stream cannot fit its own calibration: give one from `calibrate`")
    plan = plan_analysis(rate_hz, options, has_gravity, has_gyro)
    plan.settings.update(has_early_steps=True, gap_rows=LIVE_GAP_ROWS)
    return plan


def fingerprints(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return a digest of each model in the engine's settings, by which a change is noticed."""
    models = {"falls": settings["falls"], **settings["labels"]}
    import hashlib  # OpenSSL takes 4 MB, which an analysis can do without

    return {
        name: hashlib.sha256(json.dumps(model, sort_keys=True).encode()).hexdigest()[:16]
        for name, model in models.items()
    }
