"""NumPy views of the structs in events.pxd, and the names of their codes."""

from gaitcore_c.engine.layouts import FALL as FALL
from gaitcore_c.engine.layouts import GAP as GAP
from gaitcore_c.engine.layouts import SECOND as SECOND
from gaitcore_c.engine.layouts import STEP as STEP

OWN_QUEUES = {"steps": STEP, "falls": FALL, "seconds": SECOND, "gaps": GAP, "early_steps": STEP}
"""What the engine emits without any detector."""

# Indexed by code. The empty name is "not known".
FALL_STATUSES = ("suspected", "confirmed", "dismissed", "unconfirmed")
POSTURES = ("", "upright", "supine", "prone", "left", "right", "lying", "sitting")
ACTIVITIES = ("", "still", "walk", "run", "cycle", "other")
SITES = ("", "trunk", "wrist", "thigh", "foot", "bag")
PACES = ("", "slow_walk", "fast_walk", "slow_run", "fast_run")
