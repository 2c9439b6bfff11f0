"""The columns of movement's size, and of what it costs."""

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.energy.units import INTENSITIES, intensity_codes, kcal_from_met
from gaitcore.schema.columns import SPANS, Column, Total, per_axis
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.schema.wearer import NO_GRAVITY, WearerOptions
from gaitcore.utils.checks import FloatArray
from gaitcore_c.records import POSTURES

_LIVE = "stream.seconds"
_SECONDS = f"seconds {_LIVE}"


NO_WEIGHT = NoticeKind("no_weight", "kcal is null without a weight.", "Give `weight_kg`.")


def _add_costs(draft: Draft[WearerOptions]) -> None:
    seconds, weight_kg = draft.lazy("seconds"), draft.options.weight_kg
    seconds["intensity"] = intensity_codes(np.ascontiguousarray(seconds["met"])) + 1
    if "position" in seconds:
        # Sedentary time is spent sitting or lying, however little standing still may cost.
        is_upright = seconds["posture"] == POSTURES.index("upright")
        seconds["intensity"] += is_upright & (seconds["intensity"] == 1)
    if draft.is_asleep is not None and draft.is_asleep.any():
        seconds["intensity"][seconds["asleep"] == 1] = 0
    seconds.defer("kcal", lambda table: _kcal(table["met"], weight_kg, table["measured_s"]))


def _total_costs(draft: Draft[WearerOptions]) -> None:
    weight_kg = draft.options.weight_kg
    for name in draft.sums:
        table = draft.lazy(name)
        table.defer("kcal", lambda t: _kcal(t["met"], weight_kg, t.sums["met_s"]))
        table.defer("mvpa_min", lambda t: t["moderate_min"] + t["vigorous_min"])
    if draft.is_measured and not draft.has_gravity:
        draft.notices.append(NO_GRAVITY("ENMO and MAD are null: the signal has no gravity."))
    if draft.sums["summary"]["met_s"][0] > 0 and weight_kg is None:
        text = "kcal is null: give the wearer's weight (weight_kg, --weight)."
        draft.notices.append(NO_WEIGHT(text))


def _kcal(met: FloatArray, weight_kg: float | None, duration_s: ArrayLike) -> FloatArray:
    return (
        np.full_like(met, np.nan)
        if weight_kg is None
        else kcal_from_met(met, weight_kg, duration_s)
    )


MOVEMENT = Outcome(
    columns=[
        Column(
            "isvm",
            f"{_SECONDS} {SPANS}",
            "float32",
            "100 times the mean magnitude in g, after a second-order 1 Hz high-pass of each axis",
            Total.MEAN,
            output="activity",
        ),
        Column(
            "isvm_vertical",
            _SECONDS,
            "float32",
            "the same for the component along this second's mean acceleration",
            output="activity",
        ),
        Column(
            "enmo_mg",
            f"{_SECONDS} {SPANS}",
            "float32",
            "the mean of max(magnitude - 1 g, 0)",
            Total.MEAN,
        ),
        Column(
            "mad_mg",
            f"{_SECONDS} {SPANS}",
            "float32",
            "the magnitude's mean absolute deviation within a second",
            Total.MEAN,
        ),
        Column("svm_mean_g", _SECONDS, "float32", "the magnitude's mean"),
        Column("svm_sd_g", _SECONDS, "float32", "the magnitude's population SD"),
        Column("svm_min_g", _LIVE, "float32", "the least magnitude"),
        Column("svm_max_g", _LIVE, "float32", "the greatest magnitude"),
        *per_axis("mean_{}_g", _SECONDS, "float32", "the mean of {}"),
        *per_axis("sd_{}_g", _SECONDS, "float32", "the population SD of {}"),
        *per_axis("min_{}_g", _LIVE, "float32", "the least {}"),
        *per_axis("max_{}_g", _LIVE, "float32", "the greatest {}"),
        *(
            Column(
                f"counts_{axis}",
                f"{_SECONDS} minutes",
                "int32",
                f"ActiGraph counts on {axis}, which ActiLife calls Axis{number}",
                Total.SUM,
                output="counts",
            )
            for axis, number in zip("xyz", "213", strict=True)
        ),
    ],
)

ENERGY = Outcome(
    output="energy",
    columns=[
        Column(
            "met",
            f"{_SECONDS} {SPANS}",
            "float32",
            "the rate of energy use, rest included",
            Total.MEAN,
            needs_wear=True,
            unit="MET",
        ),
        Column(
            "kcal",
            f"seconds {SPANS}",
            "float32",
            "energy used while worn, rest included; it needs a weight",
            unit="kcal",
        ),
        Column(
            "intensity",
            "seconds",
            "text",
            "sedentary up to 1.5 MET, unless the thigh is upright; light under 3, moderate up "
            "to 6, then vigorous; null asleep",
            labels=("", *INTENSITIES),
            needs_wear=True,
        ),
        *(
            Column(
                f"{band}_min",
                SPANS,
                "float64",
                f"worn time awake in which `intensity` is `{band}`",
                Total.TIME,
                "intensity",
                known_with="met",
            )
            for band in INTENSITIES
        ),
        Column("mvpa_min", SPANS, "float64", "moderate plus vigorous time"),
    ],
    by_second=_add_costs,
    by_span=_total_costs,
)
