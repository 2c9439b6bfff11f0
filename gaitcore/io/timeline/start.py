"""Settles between a recording's own clock and a start that the caller gives."""

from datetime import date, datetime, tzinfo

import numpy as np

from gaitcore.io.notices import START_GIVEN
from gaitcore.io.source import Source
from gaitcore.io.timeline.clock import in_zone, parse_start


def set_start(source: Source, given: object, zone: tzinfo | None) -> None:
    """Put `source` on the caller's clock, and warn of whatever that overrides or assumes."""
    own = source.start = in_zone(source.start, zone)
    start = None if given is None else in_zone(parse_start(given), zone)
    if start is None:
        return
    if _is_date(given):
        text = f"The start given, {start:%Y-%m-%d}, has no time of day"
        if own is not None:
            text += f", so it was not used: the recording's own clock starts at {_in_words(own)}."
            source.warn(START_GIVEN(text))
            return
        source.warn(START_GIVEN(f"{text}: midnight was assumed."))
    elif own is not None and abs(_difference_s(own, start)) >= 1:
        text = f"The recording's own clock, which starts at {_in_words(own)}, was replaced by the"
        source.warn(START_GIVEN(f"{text} start given, {_in_words(start)}."))
    source.start = start


def _is_date(given: object) -> bool:
    if isinstance(given, str | np.datetime64):
        try:
            date.fromisoformat(str(given).strip())
        except ValueError:
            return False
        return True
    return not isinstance(given, datetime)


def _difference_s(own: datetime, start: datetime) -> float:
    if own.tzinfo is None or start.tzinfo is None:
        own, start = own.replace(tzinfo=None), start.replace(tzinfo=None)
    return (start - own).total_seconds()


def _in_words(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds")
