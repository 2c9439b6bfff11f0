"""What can be doubtful about the site, and about the labels that depend on it."""

from gaitcore.schema.notices import NoticeKind

NO_PLACEMENT = NoticeKind(
    "no_placement",
    "The site was worked out from the walking, or could not be.",
    "Give `placement`.",
)
PLACEMENT_CONTRADICTED = NoticeKind(
    "placement_contradicted",
    "The walking looks like another site than the one given.",
    "Check `placement`.",
    check="placement",
)
NOT_AT_SITE = NoticeKind(
    "not_at_site", "This site cannot show some outputs, so they are null.", "Nothing."
)
MODEL_OFF_SITE = NoticeKind(
    "model_off_site",
    "A method runs at a site that it was not made for.",
    "Use the default method, or treat that output with care.",
)
NO_NETWORKS = NoticeKind(
    "cycling_not_recognised",
    "Cycling and the site need gravity, and 10 Hz or more.",
    "Record raw acceleration at a higher rate, and give `placement`.",
)
SENSOR_TURNED = NoticeKind(
    "sensor_turned",
    "The sensor was worn another way up, from the start or from `time_s` on.",
    "Nothing: posture allows for it.",
)
UP_UNKNOWN = NoticeKind(
    "up_unknown", 'There is no walking to learn "up" from, so posture is null.', "Give `axes`."
)
AXES_CONTRADICTED = NoticeKind(
    "axes_contradicted", 'The walking shows another "up" than the one given.', "Check `axes`."
)
