"""NumPy views of the structs in events.pxd, and the names of their codes."""

import numpy as np

STEP = np.dtype(
    [("time_s", "f8"), ("sensor", "i4"), ("step_regularity", "f4"), ("stride_regularity", "f4")],
    align=True,
)

FALL = np.dtype(
    [
        ("time_s", "f8"),
        ("sensor", "i4"),
        ("peak_g", "f4"),
        ("turn_deg", "f4"),
        ("gravity_g", "f4", 3),
        ("status", "i1"),
        ("posture", "i1"),
    ],
    align=True,
)

GAP = np.dtype(
    [("time_s", "f8"), ("duration_s", "f8"), ("sensor", "i4"), ("idle", "?")], align=True
)

SECOND = np.dtype(
    [
        ("time_s", "f8"),
        ("measured_s", "f4"),
        ("idle_s", "f4"),
        ("mean_g", "f4", 3),
        ("sd_g", "f4", 3),
        ("min_g", "f4", 3),
        ("max_g", "f4", 3),
        ("svm_mean_g", "f4"),
        ("svm_sd_g", "f4"),
        ("svm_min_g", "f4"),
        ("svm_max_g", "f4"),
        ("enmo_mg", "f4"),
        ("mad_mg", "f4"),
        ("isvm", "f4"),
        ("isvm_vertical", "f4"),
        ("clipped", "f4"),
        ("counts", "f4", 3),
        ("cadence_spm", "f4"),
        ("met", "f4"),
        ("sensor", "i4"),
        ("steps", "i4"),
        ("posture", "i1"),
        ("pace", "i1"),
    ],
    align=True,
)

# Indexed by code. The empty name is "not known".
FALL_STATUSES = ("suspected", "confirmed", "dismissed")
POSTURES = ("", "upright", "supine", "prone", "left", "right", "lying")
PACES = ("", "slow_walk", "fast_walk", "slow_run", "fast_run")
