"""Makes a Source, good for one pass, of the packets or text lines that a link delivers."""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.content import CHUNK_BYTES, Content, Place
from gaitcore.io.notices import FILE_DAMAGED, Notify, count
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.text.cells import detect_encoding
from gaitcore.io.timeline.clock import in_zone
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.runs import Run
from gaitcore.io.units import Units
from gaitcore.monitor import packets
from gaitcore.monitor.links import INPUT_ENDED, Link
from gaitcore.monitor.stopping import Stop
from gaitcore.quality.zeroing import map_counts
from gaitcore.schema.notices import NoticeKind
from gaitcore.utils.checks import FloatArray

# Text is studied once this many rows have come, and this long after the first.
_HEAD_ROWS = 8
_HEAD_S = 1.5
_MOST_HEAD_BYTES = 2 << 20
# Without such rows, the search ends once it has passed both of these.
_MOST_SEARCH_S = 10.0
_MOST_BANNER_BYTES = 2000
_NAMED_VALUE = rb"[^\r\n:=]{1,32}[:=] *[-+]?\d"  # as in "ax:0.02"
_ROW_START = re.compile(rb"[\r\n](?:[^\r\nA-Za-z0-9]{0,8}\d|%b%b)" % (_NAMED_VALUE, _NAMED_VALUE))
_FIRST_ROW = re.compile(rb"\A(?:[^A-Za-z\r\n]*|:?%b[^\r\n]*)[\r\n]" % _NAMED_VALUE)


BYTES_DROPPED = NoticeKind(
    "bytes_dropped",
    "The monitor found bytes outside sound packets.",
    "Check the cable, the baud rate and the packet's layout.",
)


@dataclass(frozen=True)
class CountMapping:
    """The arguments of `map_counts`."""

    lower: ArrayLike = 0
    upper: ArrayLike = packets.LARGEST_COUNT
    span_g: float = 4.0

    def __post_init__(self) -> None:
        self.to_g([])  # refuses wrong arguments before any packet has come

    def to_g(self, counts: ArrayLike) -> FloatArray:
        return map_counts(counts, self.lower, self.upper, self.span_g)

    def as_units(self) -> Units:
        """Return the mapping in the form that the reader of text takes."""
        mapping = self

        class Mapped(Units):  # Units has one scale for all the axes
            def to_g(self, values: FloatArray) -> FloatArray:
                # A row of 0,0,0 marks a lost sample, whatever the counts stand for.
                return np.where(values.any(axis=1, keepdims=True), mapping.to_g(values), np.nan)

        lower, upper = np.asarray(self.lower), np.asarray(self.upper)
        per_g = float(abs(upper - lower).mean()) / self.span_g
        return Mapped("counts, by --lower and --upper", per_g, float((upper + lower).mean()) / 2)


def open_live(link: Link, options: ReadOptions, mapping: CountMapping | None, stop: Stop) -> Source:
    """Wait for enough bytes to tell what the link carries."""
    head, began_s = _read_head(link, stop)
    if not head and link.ending == INPUT_ENDED and not stop.reason:
        raise InputError("the input is empty: expected packets, or lines of x, y and z")
    if packets.holds_packet(head) or not head:
        chunks = chain([head], _rest(link, stop))
        source = _open_packets(chunks, options, mapping or CountMapping())
    else:
        options = replace(options, units=mapping.as_units()) if mapping else options
        source = _open_lines(head, link, options, stop)
    if link.is_port and source.start is None:
        source.start = datetime.now().astimezone() - timedelta(seconds=time.monotonic() - began_s)
    source.start = in_zone(options.start or source.start, options.timezone)
    if options.has_gravity is not None:
        source.has_gravity = options.has_gravity
    return source


def _read_head(link: Link, stop: Stop) -> tuple[bytes, float]:
    """Return the first bytes, and when they began to arrive."""
    head = bytearray()
    began_s = rows_began_s = time.monotonic()
    n_rows = 0
    for data in _ticks(link, stop):
        now_s = time.monotonic()
        began_s = began_s if head else now_s
        rows_began_s = rows_began_s if n_rows else now_s
        head += data
        if packets.holds_packet(head[-len(data) - packets.SIZE :]) or len(head) > _MOST_HEAD_BYTES:
            break
        if n_rows >= _HEAD_ROWS:
            if now_s - rows_began_s > _HEAD_S:
                break
        elif now_s - began_s > _MOST_SEARCH_S and len(head) > _MOST_BANNER_BYTES:
            break
        elif data:
            n_rows = len(_ROW_START.findall(head))
    return bytes(head), began_s


def _ticks(link: Link, stop: Stop) -> Iterator[bytes]:
    """Yield what has come in each tick, which may be nothing."""
    is_last = False
    while link.ending is None and not is_last:
        is_last = stop.reason is not None  # what had arrived by then is still taken
        yield link.receive()


def _rest(link: Link, stop: Stop) -> Iterator[bytes]:
    return filter(None, _ticks(link, stop))


def _open_packets(chunks: Iterable[bytes], options: ReadOptions, mapping: CountMapping) -> Source:
    if options.units:
        raise InputError(
            "packets hold counts: in place of --units, set --lower, --upper and --span"
        )
    rate_hz = options.rate_hz or packets.RATE_HZ
    decoder = packets.PacketDecoder()

    def note_drops() -> None:
        source.metadata["dropped_bytes"] = decoder.dropped_bytes
        source.metadata["lost_packets"] = decoder.lost_packets

    def runs() -> Iterator[Run]:
        for data in chunks:
            index, counts = decoder.push(data)
            source.metadata["packets"] += len(index)
            note_drops()
            if len(index):
                yield Run.stamped(mapping.to_g(counts), index / rate_hz)
        decoder.flush()
        note_drops()
        if decoder.dropped_bytes:
            text = (
                f"dropped {count(decoder.dropped_bytes, 'byte')} outside sound packets; about "
                f"{count(decoder.lost_packets, 'packet')} went with them"
            )
            source.warn(BYTES_DROPPED(text))

    source = Source(rate_hz, lambda: measured_blocks(runs(), rate_hz))
    source.metadata = {"format": "packets", "packets": 0}
    note_drops()
    return source


@dataclass(frozen=True)
class _LiveText(Content):
    """Lets the reader of text files pass over the head many times, and then once over it all."""

    read: Callable[[Notify], Iterator[bytes]] = field(kw_only=True)

    def chunks(
        self, warn: Notify, chunk_bytes: int = CHUNK_BYTES, skip: int = 0
    ) -> Iterator[bytes]:
        return self.read(warn)


def _open_lines(head: bytes, link: Link, options: ReadOptions, stop: Stop) -> Source:
    from gaitcore.io.text.delimited import open_text

    if link.joined_late:
        head = _FIRST_ROW.sub(b"", head)
    is_studied = False

    def read(warn: Notify) -> Iterator[bytes]:
        data = head
        yield data
        for data in _rest(link, stop) if is_studied else ():
            yield data
        if link.ending != INPUT_ENDED and not data.rstrip(b"\0").endswith((b"\n", b"\r")):
            # A warning makes the reader leave out that line, whose last number may lack digits.
            warn(FILE_DAMAGED("left out the last line, which was cut short"))

    content = _LiveText("", 0, read=read)
    encoding = options.encoding or detect_encoding(head)
    try:
        source = open_text(content, encoding, Place(""), replace(options, is_live=True))
    except InputError as error:
        hint = "; if the text is garbled, check --baud" if link.is_port else ""
        if "counts" in str(error):
            hint = "; for a converter's counts, set --lower, --upper and --span"
        raise InputError(
            f"the input, read as text since it holds no packet: {error}{hint}"
        ) from None
    is_studied = True
    return source
