"""The tables of strides, turns and transitions, and what they add to bouts and days."""

from gaitcore.mobility.detector import SIDES, delays_s, make_detector
from gaitcore.mobility.hindsight import KINDS, count_risings, count_turns, summarise
from gaitcore.schema.columns import Column, FromRows, Queue, Table
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.schema.sites import PLACE_OF
from gaitcore.schema.wearer import WearerOptions
from gaitcore_c.mobility.mobility import STRIDE, TRANSITION, TURN

_STRIDES = Queue(
    "strides",
    STRIDE,
    "stride",
    6,
    most_per_s=3,
    details="stance_pct double_support_pct harmonics",
)
_TURNS = Queue("turns", TURN, "turn", 7)
_TRANSITIONS = Queue("transitions", TRANSITION, "transition", 8)
_EACH_STRIDE = "strides stream.strides"
_EACH_TURN = "turns stream.turns"
_EACH_TRANSITION = "transitions stream.transitions"
_STEADY = "over its [steady, straight strides](methods/strides.md#a-bouts-figures)"
_OF_BOUTS = {
    "step_time_cv_pct": f"the step times' SD over their mean, {_STEADY}",
    "stride_time_cv_pct": "the same of the stride times",
    "step_asymmetry_pct": "the difference of the two feet's mean step times, over their mean",
    "harmonic_ratio": "the vertical acceleration's even harmonics over its odd ones",
    "stance_pct": "the mean over its steady, straight strides",
    "double_support_pct": "the same",
    "stride_duration_s": "the mean over all its strides",
}

MOBILITY = Outcome(
    output="strides",
    tables=[
        Table(
            "strides",
            "One row for each [stride](methods/strides.md), from a foot's initial contact to its "
            "next. A sensor on a foot or a shin lists that leg's, and any other both legs'.",
            queue=_STRIDES,
        ),
        Table(
            "turns",
            "One row for each [turn](methods/strides.md#turns) of 45° or more about the vertical.",
            queue=_TURNS,
        ),
        Table(
            "transitions",
            "One row for each [rising or sitting-down](methods/strides.md#transitions).",
            queue=_TRANSITIONS,
        ),
        Table("stream.strides", "Each stride.", queue=_STRIDES),
        Table("stream.turns", "Each turn.", queue=_TURNS),
        Table("stream.transitions", "Each rising or sitting-down.", queue=_TRANSITIONS),
    ],
    columns=[
        Column("side", _EACH_STRIDE, "text", "whose contacts these are", labels=SIDES),
        Column("duration_s", _EACH_STRIDE, "float32", "until the same foot's next contact"),
        Column("stance_pct", _EACH_STRIDE, "float32", "its share with this foot on the ground"),
        Column("double_support_pct", _EACH_STRIDE, "float32", "its share with both on the ground"),
        Column("length_m", _EACH_STRIDE, "float32", "the level distance that the foot went"),
        Column("speed_m_s", _EACH_STRIDE, "float32", "its length over its duration"),
        Column("turning", _EACH_STRIDE, "bool", "whether the heading changed by 25° or more"),
        Column("duration_s", f"{_EACH_TURN} {_EACH_TRANSITION}", "float32", "how long it took"),
        Column("angle_deg", _EACH_TURN, "float32", "positive to the left"),
        Column("peak_deg_s", _EACH_TURN, "float32", "the greatest smoothed rate", unit="degrees/s"),
        Column("kind", _EACH_TRANSITION, "text", "which way", labels=KINDS),
        *(Column(name, "bouts", "float64", meaning) for name, meaning in _OF_BOUTS.items()),
        Column(
            "steady_strides", "bouts", "int64", "how many of its strides are steady and straight"
        ),
        Column("turns", "bouts", "int64", "the turns that overlap it"),
        Column("strides", "summary", "int64", "the number of strides"),
        Column(
            "turns",
            "days summary",
            "int64",
            "the number of turns",
            from_rows=FromRows("turns", count_turns),
        ),
        Column(
            "risings",
            "days summary",
            "int64",
            "the number of `sit_to_stand` transitions",
            from_rows=FromRows("transitions", count_risings),
        ),
    ],
    detector=make_detector,
    delays_s=delays_s,
    by_span=summarise,
)


def _name_place(draft: Draft[WearerOptions]) -> None:
    place = PLACE_OF[draft.options.placement]
    draft.summary.update(placement=place.name, side=place.side)


LIMB = Outcome(
    columns=[Column("side", "summary", "text", "the foot or ankle that `placement` named")],
    by_span=_name_place,
)
