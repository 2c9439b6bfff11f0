"""What each vendor's text export says about itself, beyond the names of its columns."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaitcore._checks import MAX_RATE_HZ, MIN_RATE_HZ
from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.devices.geneactiv import describe_device, fields_of, number_in
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.cells import clock_of
from gaitcore.io.tables.columns import Axes, find_axes, words_of
from gaitcore.io.tables.table import Table
from gaitcore.io.text.cells import is_missing, is_number, number_or_nan, split_cells, split_lines
from gaitcore.io.text.layout import Layout
from gaitcore.io.timeline.clock import from_utc, from_wall_clock, parse_offset
from gaitcore.io.units import METRES_PER_S2, G, Units

_ACTIVPAL = Units("activPAL counts", 64, 127)
_OTHER_SENSOR_FILES = ("gyroscope", "magnetometer", "gravity", "orientation")
_SIGNATURES = {
    "mHealth": r"^header time stamp,",
    "phyphox": r"^time s,(linear )?(acceleration )?x m s",
    "Physics Toolbox": r",g ?fx,",
    "MetaWear": r"^epoch? ms,.*x axis",
    "Shimmer": r"timestamp.*accel (ln|wr) x",
    "Beiwe": r"^timestamp,utc time,accuracy,",
    "Sensor Logger": r"\bseconds elapsed,",
}


@dataclass(frozen=True, slots=True)
class Place:
    """Where a file lies: in a folder or in an archive."""

    name: str
    neighbour: Callable[[str], Content | None]


def refuse_counts(lines: list[str]) -> None:
    banner = "\n".join(lines[:30])
    epoch = re.search(r"epoch period \(hh:mm:ss\)\W*(\d+:\d+:\d+)", banner, re.IGNORECASE)
    if epoch and epoch[1].strip("0:"):
        raise InputError(
            f"it is an ActiLife epoch summary (counts per {epoch[1]}), not raw acceleration: use "
            "the .gt3x file, or export it as raw CSV"
        )


def describe_export(
    table: Table, lines: list[str], layout: Layout, place: Place, options: ReadOptions
) -> None:
    """Add to `table` what its title lines, its column names and its neighbours tell."""
    title = "\n".join(lines[: layout.first_row])
    signature = ",".join(map(words_of, table.names))
    vendor = next((name for name, mark in _SIGNATURES.items() if re.search(mark, signature)), None)
    table.axes = find_axes(table.names) if layout.header_line else _by_position(table, layout)
    units = None
    if re.search("created by actigraph", title, re.IGNORECASE):
        vendor, units = "ActiLife", G
        _describe_actilife(table, title, options)
        table.axes = table.axes or _numbered_axes(table.names)
    elif re.search(r"device type\W+geneactiv", title, re.IGNORECASE):
        vendor, units = "GENEActiv", G
        _describe_geneactiv(table, title, layout.separator)
    elif (not layout.header_line or signature == "time,x,y,z") and _is_activpal(layout.rows):
        vendor, units, table.range_g = "activPAL", _ACTIVPAL, 2.0
    elif not layout.header_line:
        table.is_logger_export = True
    elif vendor == "Sensor Logger":
        if place.name.lower().startswith(_OTHER_SENSOR_FILES) and not options.columns:
            raise InputError("it is another sensor's log: use TotalAcceleration.csv")
        units = None if "uncalibrated" in place.name.lower() else METRES_PER_S2
    elif vendor == "MetaWear":
        offset = re.search(r"\((-?\d\d:?\d\d)\)", ",".join(table.names).replace("+", ""))
        table.zone = parse_offset(offset[1]) if offset else None
    elif vendor == "phyphox":
        _describe_phyphox(table, place.neighbour("meta/time.csv"))
    elif vendor in ("mHealth", "Physics Toolbox"):
        units = G
    elif re.search(r"^time,(.*,)?ax,ay,az\b", signature):
        table.units_without_gravity = METRES_PER_S2  # as Physics Toolbox writes these columns
    if vendor:
        table.metadata["format"] = f"{vendor} text export"
    if table.axes and not table.axes.units:
        table.axes = table.axes._replace(units=units)


def _numbered_axes(names: list[str]) -> Axes | None:
    """Older versions of ActiLife number the axes, with y as the first."""
    words = [words_of(name) for name in names]
    wanted = ("axis 2", "axis 1", "axis 3")
    return Axes(tuple(map(words.index, wanted))) if set(wanted) <= set(words) else None


def _by_position(table: Table, layout: Layout) -> Axes | None:
    """Without names, x, y and z are the first numbers after any times and labels."""
    rows = layout.rows[:200]
    columns = [[row[at] for row in rows if row[at]] for at in range(len(table.names))]
    numeric = [
        at
        for at, cells in enumerate(columns)
        if sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells) / 2
    ]
    while len(numeric) > 3 and (
        _rises(columns[numeric[0]]) or _is_label(columns[numeric[0]], columns[numeric[1] :])
    ):
        numeric.pop(0)
    for at in range(numeric[0] if numeric else 0):
        table.names[at] = "time"
    if len(numeric) < 3:
        return None
    return Axes(tuple(numeric[:3]))


def _rises(cells: list[str]) -> bool:
    values = np.array([number_or_nan(cell) for cell in cells])
    rising, falling = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    is_clock = (values > 36000).mean() > 0.5
    return bool(is_clock or rising > max(4 * falling, len(values) / 20))


def _is_label(cells: list[str], later: list[list[str]]) -> bool:
    """A subject's number is whole and never changes, unlike the measurements that follow it."""
    varying = sum(len(set(each)) > 1 and not each[0].lstrip("-").isdigit() for each in later[:4])
    return len(set(cells)) == 1 and cells[0].isdigit() and varying >= 3


def _is_activpal(rows: list[list[str]]) -> bool:
    """Its rows are a spreadsheet day number and three unsigned bytes."""
    if len(rows[0]) < 4:
        return False
    day, *counts = np.array([[number_or_nan(cell) for cell in row[:4]] for row in rows[:200]]).T
    are_bytes = np.isin(counts, np.arange(256)).mean() > 0.95 and (np.array(counts) > 16).any()
    if not (are_bytes and ((day > 36000) & (day < 73000)).mean() > 0.5):
        return False
    # OmGui's raw counts, 256 to 1 g, look the same while no axis points down.
    xyz = np.array(counts)
    as_activpal_g = np.nanmedian(np.linalg.norm(_ACTIVPAL.to_g(xyz), axis=0))
    as_omgui_g = np.nanmedian(np.linalg.norm(xyz, axis=0)) / 256
    return bool(as_activpal_g < 1.4 or abs(as_omgui_g - 1) > 0.15)


def _describe_actilife(table: Table, title: str, options: ReadOptions) -> None:
    def find(pattern: str) -> str:
        match = re.search(pattern, title, re.IGNORECASE)
        return match[1] if match else ""

    rate_hz = number_in(find(r"\bat (\d+(?:[.,]\d+)?) ?Hz"))
    table.rate_hz = rate_hz if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None
    orders = {"d": "dmy", "m": "mdy", "y": "ymd"}
    table.date_order = orders.get(find(r"date format\W*(\w)").lower())
    start = find(r"start date\W*([^,;\t\n]+)") + " " + find(r"start time\W*([^,;\t\n]+)")
    stated = options.date_order or table.date_order
    readings = {
        from_wall_clock(clock_of(start, order))
        for order in ([stated] if stated else orders.values())
    } - {None}
    table.start = readings.pop() if len(readings) == 1 else None
    if table.start is None and not options.start:
        table.warnings.append(f"cannot tell the start {start[:40]!r}: set --date-order or --start")
    facts = {
        "device": find(r"created by (actigraph.*?) actilife"),
        "serial": find(r"serial number\W*(\w+)"),
        "firmware": find(r"firmware v?([\d.]+)"),
        "nominal_rate_hz": table.rate_hz,
    }
    table.metadata |= {key: value for key, value in facts.items() if value}


def _describe_geneactiv(table: Table, title: str, separator: str) -> None:
    header = {
        key.strip('"'): value.strip(separator + '" ')
        for key, value in fields_of(title, separator).items()
    }
    table.zone = parse_offset(header.get("time zone", ""))
    range_g = abs(number_in(header.get("range")))
    table.range_g = range_g if range_g > 0 else None
    table.metadata |= describe_device(header)


def _describe_phyphox(table: Table, events: Content | None) -> None:
    for line in split_lines(events.head(4096).decode("utf-8", "replace")) if events else ():
        cells = split_cells(line, next((mark for mark in "\t;" if mark in line), ","))
        start_s = number_or_nan(cells[2]) if len(cells) > 3 else math.nan
        if start_s > 0 and cells[0] == "START":
            zone = parse_offset(cells[3].rpartition(" ")[2])
            table.start = from_utc(start_s, zone) if zone else from_utc(start_s)
            return
