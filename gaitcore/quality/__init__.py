"""Calibration, non-wear, clipping and valid days."""

from gaitcore.quality.autocalibration import calibrate, fit_calibration
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.choi import ChoiRule, choi_non_wear
from gaitcore.quality.van_hees import VanHeesRule
from gaitcore.quality.wear import Wear, assess_wear, valid_days
from gaitcore.quality.zeroing import map_counts, zero_offsets

CITATIONS = {
    "calibration": "Auto-calibration: van Hees et al. (2014), as in GGIR 3.3.",
    "van_hees": "Non-wear and clipping: van Hees et al. (2013), as in GGIR 3.3.",
    "ggir": "Non-wear and clipping: van Hees et al. (2013), as in GGIR 3.3.",
    "choi": "Non-wear: Choi et al. (2011).",
}

__all__ = [
    "Calibration",
    "ChoiRule",
    "VanHeesRule",
    "Wear",
    "assess_wear",
    "calibrate",
    "choi_non_wear",
    "fit_calibration",
    "map_counts",
    "valid_days",
    "zero_offsets",
]
