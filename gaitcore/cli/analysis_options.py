"""The options that say who wore the sensor and which methods to use."""

from gaitcore.cli.option_groups import Option, option_group

_WEARER: tuple[Option, ...] = (
    (
        "placement",
        str,
        "--placement",
        "PLACE",
        "waist, chest, upper_arm, wrist, hand, pocket, thigh, ankle or bag.",
    ),
    ("axes", str, "--axes", "AXES", "Where the axes point when standing, as up=-y,forward=+z."),
    ("weight_kg", float, "--weight", "KG", "The wearer's weight, for kcal."),
)
_METHODS: tuple[Option, ...] = (
    ("method", str, "--method", "NAME", "Step counter: auto, adaptive or gravity."),
    ("posture_method", str, "--posture-method", "NAME", "auto, or kmeans as published."),
    ("fall_method", str, "--fall-method", "NAME", "auto, or isvm as published."),
    ("pace_model", str, "--pace-model", "MODEL", "A method's name, or a file from train pace."),
    ("energy_model", str, "--energy-model", "MODEL", "An equation, or a file from train energy."),
    ("range_g", float, "--range", "G", "The sensor's full scale, if the file does not state it."),
)
_QUALITY: tuple[Option, ...] = (
    ("calibration", str, "--calibration", "WHICH", "auto, none, or a saved calibration."),
    ("non_wear", str, "--non-wear", "NAME", "van_hees, choi or none."),
    ("min_wear_h", float, "--min-wear", "HOURS", "The wear that makes a day valid; 10 by default."),
)

with_stream_options = option_group("options", "Wearer and methods", _WEARER + _METHODS)
"""Fills a command's `options` parameter with keywords for Stream."""

with_analysis_options = option_group("options", "Wearer and methods", _WEARER + _METHODS + _QUALITY)
"""Fills a command's `options` parameter with keywords for analyze."""
