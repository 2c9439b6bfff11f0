"""The monitor's loop: samples in, through a Stream, and out to a display and to disk."""

from typing import Protocol

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.source import Gap
from gaitcore.monitor.sample_file import SampleFile
from gaitcore.monitor.stopping import Stop, surviving_closed_output
from gaitcore.monitor.timing import Items, times_of
from gaitcore.pipeline import Stream, Update
from gaitcore.results.builder import ResultBuilder

_NO_TIMES, _NO_SAMPLES = np.empty(0), np.empty((0, 3))


class Display(Protocol):
    def show(self, update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        """Take the samples just pushed, and what became known."""


def watch(
    items: Items,
    stream: Stream,
    builder: ResultBuilder,
    display: Display,
    samples: SampleFile | None,
    stop: Stop,
) -> InputError | OSError | None:
    """Run until `items` end. A fault is returned, so that what came before it can be reported."""

    def hand_on(update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        builder.add(update, xyz, time_s)
        with surviving_closed_output(stop):
            display.show(update, time_s, xyz)

    fault = None
    try:
        for item in items:
            if isinstance(item, Gap):
                skipped_s = max(item.time_s + item.duration_s - stream.elapsed_s, 0)
                hand_on(stream.skip(skipped_s, idle=item.kind == "idle"), _NO_TIMES, _NO_SAMPLES)
            else:
                time_s = times_of(item, stream.rate_hz)
                if samples:
                    samples.write(time_s, item.xyz)
                hand_on(stream.push(item.xyz, time_s), time_s, item.xyz)
    except (InputError, OSError) as error:
        fault = error
    hand_on(stream.flush(), _NO_TIMES, _NO_SAMPLES)
    return fault
