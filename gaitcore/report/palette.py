"""The colours and wording of every label, shared by pages and plots.

Ordered labels darken in order; the others come from Paul Tol's and Okabe and Ito's sets for
colour-blind readers.
"""

INK = "#1c2733"
MUTED = "#5b6875"
RULE = "#e1e6eb"
ACCENT = "#23779a"
ALERT = "#c8500a"
NOT_WORN = "#d9d3c7"
SLEEP = "#8577c9"
SLEEP_WASH = "#d9d3f2"
HATCH = "#b4bcc4"

AXES = {"x": "#0072b2", "y": "#e69f00", "z": "#2b2b2b"}

LABELS = {
    "intensity": {
        "sedentary": "#b9c9d4",
        "light": "#6db3cf",
        "moderate": ACCENT,
        "vigorous": "#0f3152",
    },
    "activity": {
        "still": "#dde3e8",
        "walk": "#66b06d",
        "run": "#0b3d24",
        "cycle": "#aa4499",
        "other": "#d9a55b",
    },
    "posture": {
        "upright": "#e6cf85",
        "supine": "#4b3c9a",
        "prone": "#882255",
        "left": "#44aa99",
        "right": "#cc6677",
        "lying": "#a59cd2",
        "sitting": "#88ccee",
    },
    "position": {
        "sitting": "#88ccee",
        "lying": "#a59cd2",
        "standing": "#e6cf85",
        "stepping": "#66b06d",
    },
    "pace": {
        "slow_walk": "#b5dba4",
        "fast_walk": "#66b06d",
        "slow_run": "#257a48",
        "fast_run": "#0b3d24",
    },
    "terrain": {
        "level": "#cfd3d6",
        "stairs_up": "#a84a05",
        "stairs_down": "#542788",
        "slope_up": "#f1a340",
        "slope_down": "#998ec3",
    },
}

_WORDING = {
    "left": "Left side",
    "right": "Right side",
    "lying": "Lying, side unknown",
    "sitting": "Sitting or lying",
    "walk": "Walking",
    "run": "Running",
    "cycle": "Cycling",
    "other": "Other movement",
}


def wording(label: str) -> str:
    return _WORDING.get(label, label.replace("_", " ").capitalize())
