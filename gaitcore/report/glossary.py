"""Each method in a line, for a reader who has never used gaitcore."""

from collections.abc import Mapping

_MEANINGS = {
    "steps": {
        "auto": "gaitcore's own step counter, fitted to labelled recordings",
        "adaptive": "Thresholds that follow the size of the acceleration",
        "gravity": "Fixed thresholds on the acceleration along gravity",
    },
    "activity": {
        "network": "A small model, fitted to labelled recordings from the same site",
        "cadence_isvm": "From cadence and the amount of movement, which cannot show cycling",
    },
    "posture": {
        "sequential_kmeans": "The direction of gravity, clustered as the recording goes",
        "kmeans": "The direction of gravity, clustered over the whole recording",
        "stated_up": "Tilt from the stated upright direction",
        "learned_up": "Tilt from the direction held while walking",
    },
    "falls": {
        "landing": "An impact that stops a descent, after which the wearer stays down",
        "isvm": "A violent second followed by stillness",
    },
    "pace": {
        "linear": "From cadence and intensity",
        "cadence": "From cadence alone",
        "fuzzy_a": "Fuzzy rules on intensity",
        "fuzzy_b": "Fuzzy rules on intensity",
    },
    "speed": {
        "power_law": "From cadence, the body's bounce and the wearer's height",
        "calibrated": "From cadence and the body's bounce, scaled to this wearer's measured walks",
    },
    "sleep": {
        "movement": "From how little the sensor moves over the minutes around",
        "lying": "Time in bed, from long spells of lying",
        "van_hees": "A steady arm angle, after van Hees et al. 2015 and 2018",
        "cole_kripke": "From counts, after Cole et al. 1992",
        "sadeh": "From counts, after Sadeh et al. 1994",
    },
    "energy": {
        "trunk_mad": "From the mean amplitude deviation at the trunk",
        "wrist_deviation": "From the amount of movement at the wrist",
        "cadence": "From cadence",
        "cadence_deviation": "From cadence and the amount of movement",
        "cadence_isvm": "From cadence and the amount of movement",
    },
    "counts": {
        "actigraph": "ActiGraph's activity counts",
        "actigraph_resampled": "ActiGraph's activity counts, approximate at this sample rate",
    },
    "non_wear": {
        "van_hees": "Long stillness on at least two axes, after van Hees et al. 2013",
        "ggir": "Long stillness on at least two axes, exactly as in GGIR",
        "choi": "Long runs of minutes without counts, after Choi et al. 2011",
        "none": "Not looked for: all of the recording counts as worn",
    },
}


def explain_methods(names: Mapping[str, str | None]) -> list[tuple[str, str]]:
    """Return each outcome and its method. One that is not listed here goes by its name alone."""
    rows = []
    for outcome, name in names.items():
        if name:
            meaning = _MEANINGS.get(outcome, {}).get(name)
            heading = outcome.replace("_", "-").capitalize()
            rows.append((heading, f"{meaning} ({name})" if meaning else name))
    return rows
