"""The monitor's loop: samples in, through a Stream, and out to a display and to disk."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.source import Block, Gap
from gaitcore.monitor.health import Alerts, Health, Remark
from gaitcore.monitor.sample_file import SampleFile
from gaitcore.monitor.stopping import Stop, surviving_closed_output
from gaitcore.monitor.timing import Items, times_of
from gaitcore.pipeline import Stream, Update
from gaitcore.results.builder import ResultBuilder

_NO_TIMES, _NO_SAMPLES = np.empty(0), np.empty((0, 3))


class Display(Protocol):
    def show(self, update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        """Take the samples just pushed, and what became known."""

    def alert(self, alerts: np.ndarray) -> None:
        """Take changes in the status of falls."""

    def tell(self, remark: Remark) -> None:
        """Take news of the source itself."""


@dataclass
class Watcher:
    stream: Stream
    builder: ResultBuilder
    display: Display
    health: Health
    samples: SampleFile | None
    stop: Stop
    has_gyro: bool = False
    _alerts: Alerts = field(default_factory=Alerts)

    def watch(self, items: Items) -> InputError | OSError | None:
        """Run until `items` end. A fault is returned, so that what came before can be reported."""
        stream, fault = self.stream, None
        try:
            for item in items:
                if isinstance(item, Gap):
                    skipped_s = max(item.time_s + item.duration_s - stream.elapsed_s, 0)
                    self._hand_on(stream.skip(skipped_s, idle=item.kind == "idle"))
                else:
                    time_s = times_of(item, stream.rate_hz)
                    rows = _with_gyro(item) if self.has_gyro else item.xyz
                    if self.samples:
                        self.samples.write(time_s, rows)
                    self._tell(self.health.hear())
                    self._hand_on(stream.push(rows, time_s), time_s, rows)
                self.look_up()
        except (InputError, OSError) as error:
            fault = error
        self._tell(self.health.changes(is_last=True))
        self._hand_on(stream.flush())
        return fault

    def look_up(self) -> None:
        """Report on the source. This is called while nothing arrives, too."""
        self._tell(self.health.changes())

    def _hand_on(
        self, update: Update, time_s: np.ndarray = _NO_TIMES, rows: np.ndarray = _NO_SAMPLES
    ) -> None:
        with surviving_closed_output(self.stop):
            if len(update.fall_alerts):
                self.display.alert(self._alerts.new(update.fall_alerts))
            self.display.show(update, time_s, rows[:, :3])
        self.builder.add(update, rows, time_s)

    def _tell(self, remarks: Iterable[Remark]) -> None:
        for remark in remarks:
            with surviving_closed_output(self.stop):
                self.display.tell(remark)
                if remark.event == "silent":
                    self.display.alert(self._alerts.left_in_doubt(self.stream))


def _with_gyro(block: Block) -> np.ndarray:
    gyro = np.full_like(block.xyz, np.nan) if block.gyro is None else block.gyro
    return np.hstack([block.xyz, gyro])
