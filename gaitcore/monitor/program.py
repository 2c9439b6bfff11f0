"""Puts the monitor together: opens the source, watches it, and reports when it ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.live import Live

from gaitcore.errors import InputError
from gaitcore.io import Source, open_source
from gaitcore.io.options import check_options
from gaitcore.monitor import packets
from gaitcore.monitor.events import EventLines
from gaitcore.monitor.health import Health
from gaitcore.monitor.links import Link, open_bytes
from gaitcore.monitor.sample_file import SampleFile
from gaitcore.monitor.sources import CountMapping, open_live
from gaitcore.monitor.spool import SpooledLog
from gaitcore.monitor.stopping import Stop
from gaitcore.monitor.timing import Arrivals, Items, paced
from gaitcore.monitor.view import Dashboard, Log
from gaitcore.monitor.watching import Display, Watcher
from gaitcore.pipeline import Stream
from gaitcore.quality.autocalibration import fit_calibration
from gaitcore.results.builder import ResultBuilder
from gaitcore.results.headlines import printable

if TYPE_CHECKING:
    from gaitcore.results.result import Result

_SNIFFED_BYTES = 1 << 16
_FRAMES_PER_S = 10


@dataclass(frozen=True)
class Settings:
    """The command's options."""

    source: str
    speed: float | None
    mapping: CountMapping | None
    """None unless --lower, --upper or --span was given."""
    jsonl: bool
    out: Path | None
    calibration: str
    stream_options: dict[str, Any]
    read_options: dict[str, Any]


def run_monitor(
    link: Link | None, settings: Settings, stop: Stop
) -> tuple["Result", Exception | None]:
    """Watch `link`, or else replay the file. Return the result, and any fault that ended it."""
    name = "standard input" if settings.source == "-" else settings.source
    options = dict(settings.stream_options)
    if settings.calibration not in ("auto", "none"):
        options["calibration"] = settings.calibration
    Stream(packets.RATE_HZ, **options)  # refuses a wrong option before any waiting is done

    if link is not None and (link.is_port or sys.stderr.isatty()):
        print(f"Listening to {printable(name)}. Ctrl-C stops.", file=sys.stderr, flush=True)
    source, items, link = _open(link, settings, stop)
    if link is None and settings.calibration == "auto":
        options["calibration"] = fit_calibration(source)
    options.setdefault("range_g", source.range_g)
    stream = Stream(source.rate_hz, has_gravity=source.has_gravity, gyro=source.has_gyro, **options)
    title = os.path.basename(name) if os.path.isfile(name) else name
    builder = ResultBuilder(stream, source.start, name=title, log=SpooledLog(settings.out))

    with ExitStack() as stack:
        samples = None
        if settings.out:
            samples = stack.enter_context(closing(SampleFile(settings.out, source.has_gyro)))
        display = stack.enter_context(_display(name, source, stream, settings))
        health = Health(source, stream, link)
        watcher = Watcher(stream, builder, display, health, samples, stop, source.has_gyro)
        if link:
            link.on_tick = watcher.look_up
        fault = watcher.watch(items)
    ending = "a fault" if fault else stop.reason or (link and link.ending) or "the file ended"
    builder.metadata = source.metadata | {"ended": ending}
    if samples:
        builder.metadata["samples_file"] = samples.path.name
    return builder.build(source.notices), fault


def _open(link: Link | None, settings: Settings, stop: Stop) -> tuple[Source, Items, Link | None]:
    speed, mapping, read_options = settings.speed, settings.mapping, settings.read_options
    if mapping and read_options.get("units"):
        raise InputError("give --units, or --lower, --upper and --span, but not both")
    if link is None:
        speed = 1.0 if speed is None else speed
        if not _holds_packets(settings.source):
            units: dict[str, Any] = {"units": mapping.as_units()} if mapping else {}
            source = open_source(settings.source, **read_options | units)
            return source, paced(source.blocks(), source.rate_hz, speed, stop), None
        link = open_bytes(settings.source)
    source = open_live(link, check_options(**read_options), mapping, stop)
    items: Items = source.blocks()
    if link.is_port or link.reconnects or speed is None:
        items = Arrivals(link, source).timed(items)
    return source, paced(items, source.rate_hz, speed, stop) if speed else items, link


def _holds_packets(path: str) -> bool:
    with suppress(OSError), open(path, "rb") as file:  # open_source words the error
        return packets.holds_packet(file.read(_SNIFFED_BYTES))
    return False


@contextmanager
def _display(name: str, source: Source, stream: Stream, settings: Settings) -> Iterator[Display]:
    weight_kg = settings.stream_options.get("weight_kg")
    console = Console()
    if settings.jsonl:
        yield EventLines(source, stream)
    elif not console.is_interactive:
        yield Log(weight_kg, source.has_gyro)
    else:
        dashboard = Dashboard(name, source, weight_kg)
        # On the alternate screen, neither typing nor resizing can leave pieces of a frame behind.
        live = Live(dashboard, console=console, screen=True, refresh_per_second=_FRAMES_PER_S)
        live.start(refresh=True)
        try:
            yield dashboard
        finally:
            with suppress(OSError):  # the terminal may have been closed
                live.stop()
