"""What can be doubtful about sleep."""

from gaitcore.schema.notices import NoticeKind

SLEEP_NULL = NoticeKind(
    "sleep_null",
    "No sleep method suits this signal, so sleep counts as sedentary time.",
    "Check `placement`, or choose a `sleep_method`.",
)
DIARY_WITHOUT_SLEEP = NoticeKind(
    "diary_without_sleep",
    "No sleep was found in some spans of the sleep diary.",
    "Check their dates and times.",
    check="diary",
)
SLEEP_TOO_LONG = NoticeKind(
    "sleep_too_long",
    "A sleep period lasts over 16 h. It is not `complete`, and so is in no mean of nights.",
    "Check `placement`, and look at the night.",
    check="sleep",
)
DIARY_IMPLAUSIBLE = NoticeKind(
    "diary_implausible",
    "A span of the sleep diary lasts over 16 h, or includes hours up and about, and was not used.",
    "Check its date, and for a time of the morning in place of the evening's.",
    check="diary",
)
NIGHT_INCOMPLETE = NoticeKind(
    "night_incomplete",
    "Some nights were only partly recorded or worn, and are in no mean of nights.",
    "See `complete` in `nights`.",
)
SLEEP_SITE_GUESSED = NoticeKind(
    "sleep_site_guessed",
    "No walking shows the site. Sleep was judged as at the trunk, since the sensor moves as one.",
    "Give `placement`.",
    check="placement",
)
SLEEP_FROM_LYING = NoticeKind(
    "sleep_from_lying",
    "At the trunk or the thigh, sleep is time in bed.",
    "Report it as such.",
)
SLEEP_OFF_WRIST = NoticeKind(
    "sleep_off_wrist",
    "A method for the wrist judged sleep at another site.",
    "Give a `sleep_diary`, or do not use the nights.",
)
