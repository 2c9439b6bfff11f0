"""Activinsights GENEActiv (.bin)."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.devices.headers import describe_geneactiv, fields_of, number_in
from gaitcore.io.devices.packets import (
    ROWS,
    TIME_S,
    Packets,
    Samples,
    check_device_rate,
    decoded,
    device_source,
    first_packets,
    temperatures,
)
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.notices import FILE_DAMAGED, Notify, counting_from, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.timeline.clock import parse_offset
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Run, spans
from gaitcore_c.decode import geneactiv as kernel

_PAGE_ROWS = 300
_PAGE_DIGITS = 3600
_PAGE_BYTES = 3800
_FIRST_PAGE = re.compile(rb"[\r\n](?=Recorded Data\b)")
_STAMP_ROUNDING_S = 1.05e-3


def open_geneactiv(content: Content, _: ReadOptions) -> Source:
    head = content.head(1 << 16)
    first_page = _FIRST_PAGE.search(head)
    pages_at = first_page.end() if first_page else len(head)
    header = fields_of(head[:pages_at].decode("latin-1"), ":")
    page_header = fields_of(head[pages_at : pages_at + _PAGE_BYTES].decode("latin-1"), ":")
    decode = partial(kernel.decode, g_by_code=_calibration(header))

    def chunks(warn: Notify) -> Iterator[bytes]:
        pieces = content.chunks(warn, skip=pages_at)
        return pieces if b"\n" in head else (piece.replace(b"\r", b"\n") for piece in pieces)

    stated_hz = [number_in(each.get("measurement frequency")) for each in (page_header, header)]
    rate_hz = check_device_rate(
        _true_rate(first_packets(chunks(ignore), decode, "GENEActiv"), stated_hz)
    )
    declared_pages = number_in(header.get("number of pages"))

    def read_runs(origin_s: float, warn: Notify) -> Iterator[Run]:
        n_pages = 0
        bytes_per_s = _PAGE_BYTES * rate_hz / _PAGE_ROWS
        for xyz, pages in decoded(chunks(warn), decode, counting_from(origin_s, warn), bytes_per_s):
            n_pages += len(pages)
            yield from _timed(xyz, pages, rate_hz, origin_s)
        if n_pages < declared_pages:
            warn(
                FILE_DAMAGED(
                    f"the header declares {declared_pages:,.0f} pages, but {n_pages:,} were found"
                )
            )

    source = device_source(
        read_runs, rate_hz, _PAGE_ROWS, parse_offset(header.get("time zone", ""))
    )
    range_g = abs(number_in(header.get("accelerometer range")))
    source.range_g = range_g if range_g > 0 else None
    source.expected_rows = content.size and (content.size // _PAGE_DIGITS + 1) * _PAGE_ROWS
    source.metadata = {"format": "GENEActiv .bin", **describe_geneactiv(header)}
    return source


def _calibration(header: dict[str, str]) -> Samples:
    """Return each axis's value in g for every 12-bit code."""
    gains = np.array([number_in(header.get(f"{axis} gain")) for axis in "xyz"])
    offsets = np.array([number_in(header.get(f"{axis} offset")) for axis in "xyz"])
    if not ((np.abs(gains) >= 1000).all() and (np.abs(offsets) < 1e6).all()):
        raise InputError(
            "this GENEActiv file's header has no usable gain and offset for each axis: it is "
            "damaged or cut short, so extract it from the device again"
        )
    values = (np.arange(4096) ^ 2048) - 2048
    return ((100 * values - offsets[:, None]) / gains[:, None]).astype(np.float32)


def _true_rate(pages: Packets, stated_hz: list[float]) -> float:
    """Stated rates are rounded ("85.7" is 600/7) and may disagree; the page times decide."""
    intervals_s = np.diff(pages[:, TIME_S])
    stated_s = [_PAGE_ROWS / rate_hz for rate_hz in stated_hz if rate_hz > 0]
    stated_s = [round(s, 1) if abs(round(s, 1) / s - 1) < 0.002 else s for s in stated_s]
    for interval_s in stated_s:
        if (np.abs(intervals_s / interval_s - 1) < 0.01).any():
            return _PAGE_ROWS / interval_s
    if len(intervals_s) >= (3 if stated_s else 1) and median(intervals_s) > 0.001:
        return _PAGE_ROWS / round(median(intervals_s), 3)
    return _PAGE_ROWS / stated_s[0] if stated_s else 0.0


def _timed(xyz: Samples, pages: Packets, rate_hz: float, origin_s: float) -> Iterator[Run]:
    first_s = np.round(pages[:, TIME_S] - origin_s, 3)
    edges = np.concatenate([[0], np.cumsum(pages[:, ROWS])]).astype(np.intp)
    slip_s = np.diff(first_s - edges[:-1] / rate_hz)
    breaks = np.flatnonzero(np.abs(slip_s) > min(MAX_BRIDGE_S, 100 / rate_hz) - 1 / rate_hz) + 1
    for start, stop in spans(breaks, len(pages)):
        samples = xyz[edges[start] : edges[stop]]
        readings_c = temperatures(pages[start:stop])
        run = Run.even(samples, float(first_s[start]), rate_hz, temperature_c=readings_c)
        if (np.abs(np.cumsum(slip_s[start : stop - 1])) > _STAMP_ROUNDING_S).any():
            end_s = first_s[stop - 1] + pages[stop - 1, ROWS] / rate_hz
            rows = np.arange(edges[start], edges[stop])
            time_s = np.interp(rows, edges[start : stop + 1], [*first_s[start:stop], end_s])
            run = run.at(time_s)
        yield run
