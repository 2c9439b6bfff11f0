"""The monitor's output for people: a live panel in a terminal, and plain lines in a log."""

import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np
from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from gaitcore.energy.units import kcal_from_met
from gaitcore.io.source import Source
from gaitcore.io.timeline.runs import longest_pause_s
from gaitcore.monitor.health import Remark
from gaitcore.monitor.trace import draw_trace
from gaitcore.pipeline import Update
from gaitcore.results.headlines import printable
from gaitcore.schema.sites import PLACE_OF

_LONGEST_TRACE_S = 15.0
_COLUMNS_PER_S = 7
_LABEL_WIDTH = 7
_OTHER_ROWS = 8
_SAME_STEP_S = 0.2
_MOST_TRACE_ROWS = 16
_LOG_EVERY_S = 60
_ALERT_STYLES = {
    "suspected": "bold yellow",
    "unconfirmed": "bold black on yellow",
    "confirmed": "bold white on red",
    "dismissed": "dim",
}


class Figures:
    """The running totals, and the last second that is final."""

    def __init__(self, weight_kg: float | None, has_gyro: bool = False) -> None:
        self._weight_kg, self._has_gyro = weight_kg, has_gyro
        self._steps = self._falls = self._turns = 0
        self._kcal = self._distance_m = self._turn_deg = math.nan
        self._second: np.void | None = None
        self._settled_s = 0.0
        self.early_steps_s = np.empty(0)
        """The provisional steps that final ones have not yet replaced."""

    def add(self, update: Update) -> None:
        self._falls += len(update.falls)
        if len(turns := update.turns):
            self._turns, self._turn_deg = self._turns + len(turns), turns["angle_deg"][-1]
        if len(update.steps):
            self._settled_s = max(self._settled_s, update.steps["time_s"][-1] + _SAME_STEP_S)
        if len(seconds := update.seconds):
            self._second = seconds[-1]
            self._settled_s = max(self._settled_s, seconds["time_s"][-1] + 1)
            self._distance_m = _with_known(self._distance_m, seconds["distance_m"])
            if self._weight_kg is not None:
                kcal = kcal_from_met(seconds["met"], self._weight_kg, seconds["measured_s"])
                self._kcal = _with_known(self._kcal, kcal)
        early_s = np.append(self.early_steps_s, update.early_steps["time_s"])
        self.early_steps_s = early_s[early_s >= self._settled_s]
        self._steps += len(update.steps)

    def latest(self, name: str, style: str = "") -> str:
        return "-" if self._second is None else _as_text(self._second[name], style)

    def cells(self) -> dict[str, str]:
        """Return each figure as text; a dash if it is not known."""
        watches_falls = self._falls or PLACE_OF.get(self.latest("site"), PLACE_OF[None]).has_falls
        cells = {
            "steps": f"{self._steps + len(self.early_steps_s):,}",
            "steps/min": self.latest("cadence_spm", ".0f"),
            "m/s": self.latest("speed_m_s", ".2f"),
            "metres": _as_text(self._distance_m, ",.0f"),
            "falls": str(self._falls) if watches_falls else "-",
            "activity": self.latest("activity"),
            "posture": self.latest("posture"),
            "pace": self.latest("pace"),
            "MET": self.latest("met", ".1f"),
            "kcal": _as_text(self._kcal, ",.1f"),
        }
        # Some sites show no turns, so none so far is not known to be 0.
        if self._has_gyro:
            cells["turns"], cells["last turn"] = str(self._turns or "-"), "-"
        if self._turns:
            side = "left" if self._turn_deg > 0 else "right"
            cells["last turn"] = f"{abs(self._turn_deg):.0f} {side}"
        return cells


class Log:
    """A line for each minute and each fall alert, for output that is not a terminal."""

    def __init__(self, weight_kg: float | None, has_gyro: bool = False) -> None:
        self._figures = Figures(weight_kg, has_gyro)
        self._minute = 0

    def show(self, update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        self._figures.add(update)
        if len(time_s) and time_s[-1] // _LOG_EVERY_S > self._minute:
            self._minute = time_s[-1] // _LOG_EVERY_S
            cells = (f"{name} {text}" for name, text in self._figures.cells().items())
            print(f"{_clock(time_s[-1])}  {', '.join(cells)}", flush=True)

    def alert(self, alerts: np.ndarray) -> None:
        for alert in alerts:
            print(_describe_alert(alert), flush=True)

    def tell(self, remark: Remark) -> None:
        print(f"{_clock(remark.time_s)}  {printable(remark.text)}", flush=True)


class Dashboard:
    """What rich's Live redraws. That happens on another thread, so `show` only swaps values."""

    def __init__(self, name: str, source: Source, weight_kg: float | None) -> None:
        self._name, self._source = printable(name), source
        self._figures = Figures(weight_kg, source.has_gyro)
        self._points = np.empty((2, 0))  # times, and magnitudes in g
        self._steps_s = np.empty(0)
        self._alerts: deque[tuple[float, Text]] = deque(maxlen=2)
        self._alert_lines: list[Text] = []
        self._heard_s = time.monotonic()
        self._trouble: Remark | None = None
        self._warning: Remark | None = None

    def show(self, update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        self._figures.add(update)
        if len(time_s):
            self._heard_s = time.monotonic()
            oldest_s = time_s[-1] - _LONGEST_TRACE_S
            points = np.hstack([self._points, [time_s, np.linalg.norm(xyz, axis=1)]])
            self._points = points[:, points[0] >= oldest_s]
            self._steps_s = self._steps_s[self._steps_s >= oldest_s]
        self._steps_s = np.append(self._steps_s, update.steps["time_s"])

    def alert(self, alerts: np.ndarray) -> None:
        for alert in alerts:
            if self._alerts and self._alerts[-1][0] == alert["time_s"]:
                self._alerts.pop()
            style = "yellow" if alert["recovered"] else _ALERT_STYLES[alert["status"]]
            line = Text(_describe_alert(alert), style)
            self._alerts.append((alert["time_s"], line))
            self._alert_lines = [line for _, line in self._alerts]

    def tell(self, remark: Remark) -> None:
        if remark.event == "warning":
            self._warning = remark
        elif remark.event in ("resumed", "source_back"):
            self._trouble = None
        elif remark.event == "source_lost" or (remark.event == "silent" and not self._trouble):
            self._trouble = remark

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        figures = Table.grid(expand=True)
        cells = [*self._figures.cells().items()]
        for _ in range(n_across := len(cells) // 2):
            figures.add_column(ratio=1, no_wrap=True)
        for row in (cells[:n_across], cells[n_across:]):
            figures.add_row(*(name for name, _ in row), style="dim")
            figures.add_row(*(text for _, text in row), style="bold")
        width = max(options.max_width - _LABEL_WIDTH - 4, 10)
        messages = [*self._alert_lines, *self._notices()]
        n_rows = sum(len(each.wrap(console, width + _LABEL_WIDTH)) for each in messages)
        height = min(max(console.height - _OTHER_ROWS - max(n_rows, 4), 3), _MOST_TRACE_ROWS)
        trace = self._trace(width, height, options.ascii_only)
        now_s = self._points[0, -1] if self._points.size else 0
        site = self._figures.latest("site")
        worn_at = "" if site == "-" else f", {site}"
        yield Panel(
            Group(*trace, "", figures, *messages),
            title=Text(f"{self._name}, {self._source.rate_hz:.4g} Hz, {_clock(now_s)}{worn_at}"),
            title_align="left",
            subtitle="Ctrl-C to stop",
            subtitle_align="right",
        )

    def _trace(self, width: int, height: int, ascii_only: bool) -> Iterator[Text]:
        time_s, size_g = self._points
        span_s = min(width / _COLUMNS_PER_S, _LONGEST_TRACE_S)
        left_s = (time_s[-1] if len(time_s) else 0) - span_s
        shown_g = size_g[time_s >= left_s]
        low_g = math.floor(2 * shown_g.min(initial=0.5)) / 2
        high_g = math.ceil(2 * shown_g.max(initial=1.5)) / 2
        breaks = np.flatnonzero(np.diff(time_s) > longest_pause_s(self._source.rate_hz)) + 1
        across = (np.insert(time_s, breaks, time_s[breaks] - 1e-6) - left_s) / span_s
        up = (np.insert(size_g, breaks, np.nan) - low_g) / (high_g - low_g)

        labels = {0: f"{high_g:g} g", height - 1: f"{low_g:g} g"}
        for row, line in enumerate(draw_trace(across, up, width, height, ascii_only=ascii_only)):
            yield _labelled(labels.get(row, ""), line, "cyan")
        marks = np.full(width, " ")
        for mark, steps_s in (("'", self._figures.early_steps_s), ("^", self._steps_s)):
            marks[np.isin(np.arange(width), np.floor((steps_s - left_s) / span_s * width))] = mark
        yield _labelled("steps", "".join(marks), "green")

    def _notices(self) -> Iterator[Text]:
        metadata = self._source.metadata
        if n_bytes := metadata.get("dropped_bytes"):
            lost = metadata["lost_packets"]
            yield Text(f"Bytes dropped: {n_bytes:,}; packets lost: about {lost:,}", "yellow")
        if trouble := self._trouble:
            cause = "The sensor is silent" if trouble.event == "silent" else trouble.text
            silent_s = time.monotonic() - self._heard_s
            yield Text(f"{cause}. No sample for {silent_s:.0f} s", "bold yellow")
        if warning := self._warning:
            yield Text(printable(warning.text), "yellow")


def _with_known(total: float, values: np.ndarray) -> float:
    """A total is NaN until something is known."""
    return float(np.nansum([total, np.nansum(values)])) if np.isfinite(values).any() else total


def _labelled(label: str, line: str, style: str) -> Text:
    return Text.assemble((f"{label:>{_LABEL_WIDTH - 1}} ", "dim"), (line, style), no_wrap=True)


def _as_text(value: float | str, style: str) -> str:
    if isinstance(value, str):
        return value.replace("_", " ") or "-"
    return "-" if math.isnan(value) else format(value, style)


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _describe_alert(alert: np.void) -> str:
    words = f"{_clock(alert['time_s'])}  Fall {alert['status']}: impact of {alert['peak_g']:.1f} g"
    if alert["recovered"]:
        return f"{words}, but the wearer got straight up"
    return f"{words}, then {alert['posture']}" if alert["posture"] else words
