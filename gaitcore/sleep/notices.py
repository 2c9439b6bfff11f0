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
    "sleep_too_long", "A sleep period lasts over 16 h.", "Check `placement`, and look at the night."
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
