"""Turns a live stream's updates into the Result that `analyze` would give."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.timeline.clock import parse_start
from gaitcore.pipeline.feeding import RecordLog
from gaitcore.pipeline.stream import Stream
from gaitcore.pipeline.tally import CLOCK_LEAPT
from gaitcore.pipeline.updates import Update
from gaitcore.results.excerpts import Excerpts
from gaitcore.results.findings import Findings, second_log
from gaitcore.schema.notices import Notice, as_notices
from gaitcore.schema.records import Records
from gaitcore.utils.checks import as_list, check_kind

if TYPE_CHECKING:
    from gaitcore.results.result import Result

_SLACK_S = 1e-3


class ResultBuilder:
    """Collects every update of a one-sensor stream, to give the Result that `analyze` would.

    Parameters
    ----------
    stream : Stream
        One that has had no samples yet. Flush it once, at the end.
    start : datetime, optional
        The clock time of the first sample.
    metadata : mapping, optional
        What the summary is to give as its `source`.
    name : str, optional
        The recording's name.
    log : optional
        For the monitor, which keeps the records on disk. By default they are kept in memory.

    Examples
    --------
    >>> stream = gc.Stream(100)
    >>> builder = gc.ResultBuilder(stream)
    >>> builder.add(stream.push(gc.simulate(60).xyz))
    >>> builder.add(stream.flush())
    >>> builder.build().summary["duration_s"]
    60.0
    """

    def __init__(
        self,
        stream: Stream,
        start: datetime | None = None,
        metadata: Mapping[str, Any] | None = None,
        name: str | None = None,
        *,
        log: RecordLog | None = None,
    ) -> None:
        check_kind(stream, "stream", Stream, "a Stream")
        check_kind(metadata, "metadata", Mapping | None, "a dict")
        check_kind(name, "name", str | None, "text")
        check_kind(log, "log", RecordLog | None, "left out")
        start = None if start is None else parse_start(start)
        if stream.sensors != 1:
            raise InputError(f"a Result describes one sensor, and this stream has {stream.sensors}")
        self._stream = stream
        self._log = log or RecordLog()
        self._excerpts = Excerpts(stream.rate_hz)
        self.start, self.metadata, self.name = start, dict(metadata or {}), name

    def add(
        self, update: Update, block: ArrayLike | None = None, time_s: ArrayLike | None = None
    ) -> None:
        """Keep an update.

        Parameters
        ----------
        update : Update
            What the stream has just returned.
        block, time_s : array_like, optional
            The samples and times just pushed. With them, a report can show the signal.
        """
        check_kind(update, "update", Update, "what Stream.push or Stream.flush returned")
        pushed = None if block is None else self._stream._as_block(block, time_s)
        self._excerpts.notice(pushed, self._log.add(update.records))

    def build(self, warnings: Iterable[str | Notice] = ()) -> "Result":
        """Add what needs the whole recording, such as non-wear, sleep and days.

        Parameters
        ----------
        warnings : iterable of str or Notice, optional
            Your own, to add to the result's.

        Returns
        -------
        Result
        """
        from gaitcore.results.assembly import assemble

        notices = as_notices(as_list(warnings, "warnings", str | Notice, "texts"))
        records, duration_s = self._log.records(), self._stream.elapsed_s
        if not _is_whole(records, duration_s, 1 / self._stream.rate_hz + _SLACK_S):
            raise InputError(
                "the seconds are not complete: add every update, and flush once, at the end"
            )
        seconds = second_log(self._stream._plan, self.start, len(records.seconds))
        seconds.add(records.seconds)
        # A result has a notice of its own for gaps.
        of_input = [n for n in self._stream._input_notices(0) if n.code != CLOCK_LEAPT.code]
        return assemble(
            Findings(
                self._stream._plan,
                records._replace(seconds=records.seconds[:0]),
                seconds,
                duration_s,
                self._excerpts,
                self.name,
                self.start,
                self.metadata,
                [*notices, *of_input],
                bridged_s=float(self._stream.tally["bridged_s"][0]),
            )
        )


def _is_whole(records: Records, duration_s: float, slack_s: float) -> bool:
    """Whether each second has one row, or else lies in a gap or in a last sample's period."""
    time_s, gaps = records.seconds["time_s"], records.gaps
    firsts_s, ends_s = np.append(0, time_s + 1), np.append(time_s, duration_s)
    if (ends_s[:-1] < firsts_s[:-1]).any():
        return False
    is_left_out = ends_s - firsts_s > slack_s
    edges_s = np.append(0, np.column_stack([gaps["time_s"], gaps["time_s"] + gaps["duration_s"]]))
    lost_s = np.repeat(np.append(0, gaps["duration_s"].cumsum()), 2)[:-1]
    before_s, after_s = np.interp([firsts_s[is_left_out], ends_s[is_left_out]], edges_s, lost_s)
    return bool((after_s - before_s > (ends_s - firsts_s)[is_left_out] - slack_s).all())
