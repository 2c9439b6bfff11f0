"""What each maker's export says about itself, beyond the names of its columns.

`_MAKERS`, at the end, has a line for each.
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC
from typing import NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.content import Place
from gaitcore.io.devices.headers import describe_geneactiv, fields_of, number_in, range_of
from gaitcore.io.notices import SENSOR_DOUBTFUL, START_DOUBTFUL, Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.cells import as_numbers, clock_of
from gaitcore.io.tables.columns import XyzColumns, find_axes, is_other_sensor, words_of
from gaitcore.io.tables.repeats import DAY, INDEX, with_repeats
from gaitcore.io.tables.table import RawTable, Rows
from gaitcore.io.tables.time_column import counter
from gaitcore.io.text.cells import number_or_nan, split_cells, split_lines
from gaitcore.io.text.layout import Layout
from gaitcore.io.timeline.clock import from_utc, from_wall_clock, parse_offset
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Times
from gaitcore.io.units import DEG_S, METRES_PER_S2, RAD_S, G, Units, counts, measure_level
from gaitcore.utils.checks import MAX_RATE_HZ, MIN_RATE_HZ

_ACTIVPAL_3 = Units("activPAL counts", 64, 127)
_ACTIVPAL_4 = Units("activPAL4 counts", 128, 512)
_OTHER_SENSOR_FILES = ("gyroscope", "magnetometer", "gravity", "orientation")
_EMPATICA_TITLE = re.compile(
    r"\A(?:.*\n){0,6}?[^\w\n]*(\d[\dTEe+:. -]{8,30}\d|\d{10},\d+)(?:\W{1,4}\1){2}[^\w\n]*\n"
    r"\W*(\d\d?\d?(?:[.,]0+)?|\d\.\d+[eE]\+?0?[12])(?:\W{1,4}\2){2}[^\w\n]*$",
    re.MULTILINE,
)


@dataclass(frozen=True, slots=True)
class Export:
    """A table, and what else is known of its file."""

    table: RawTable
    title: str
    rows: list[list[str]]
    separator: str
    place: Place
    options: ReadOptions

    def numbers(self, column: int) -> Times:
        return np.array(
            [number_or_nan("".join(row[column : column + 1])) for row in self.rows[:200]]
        )


class _Maker(NamedTuple):
    name: str
    mark: str | Callable[[Export], object]
    """A pattern for the title's lines and then, after ``>``, the words of the columns' names."""
    units: Units | None = None
    quirks: Callable[[Export], None] | None = None
    gyro_units: Units | None = None


def describe_export(export: Export) -> None:
    """Add to the table what its title lines, its column names and its neighbours tell."""
    table = export.table
    table.axes = table.axes or find_axes(table.names)
    stated = None
    if re.search(
        r"[\d\n:]|(?i:unit)", export.title
    ):  # a mere header need not wait for its patterns
        from gaitcore.io.text.titles import describe_title

        stated = describe_title(table, export.title)
    text = export.title[:20_000] + "\n>" + ",".join(map(words_of, table.names[:200]))
    for name, mark, units, quirks, gyro_units in _MAKERS:
        if re.search(mark, text, re.I | re.M) if isinstance(mark, str) else mark(export):
            stated, table.gyro_units = stated or units, gyro_units
            if name:
                table.metadata["format"] = f"{name} {'text' if table.is_text else 'JSON'} export"
            if quirks:
                quirks(export)
            break
    table.units_without_gravity = stated or table.units_without_gravity
    if table.axes and not table.axes.units:
        table.axes = table.axes._replace(units=stated)
    is_bare = table.axes and table.axes.is_bare and not (table.axes.units or export.options.columns)
    said = words_of(export.place.name), words_of(export.title)
    if is_bare and any(map(is_other_sensor, said)) and "acc" not in export.title.lower():
        text = "the file's name or title speaks of another sensor: if it does hold acceleration"
        table.warn(SENSOR_DOUBTFUL(text + ", set --columns"))


def refuse_counts(lines: list[str]) -> None:
    banner = "\n".join(lines[:30])
    epoch = re.search(r"epoch period \(hh:mm:ss\)\W*(\d+:\d+:\d+)", banner, re.IGNORECASE)
    if epoch and epoch[1].strip("0:"):
        raise InputError(
            f"it is an ActiLife epoch summary (counts per {epoch[1]}), not raw acceleration: use "
            "the .gt3x file, or export it as raw CSV"
        )


def without_empatica_title(layout: Layout, lines: list[str]) -> Layout:
    """An E4's first two rows look like samples, but hold its start and its rate."""
    found = _EMPATICA_TITLE.match("\n".join(line[:200] for line in lines[:10]))
    first_row = found[0].count("\n") + 1 if found else 0
    if not found or len(layout.rows) < 3:
        return layout
    return replace(
        layout,
        names=[""] * len(layout.names),
        header_line=None,
        first_row=first_row,
        rows=layout.rows[2:],
    )


def _empatica(export: Export) -> None:
    found, table = _EMPATICA_TITLE.match(export.title), export.table
    assert found is not None
    start_s = number_or_nan(found[1])
    table.start = from_utc(start_s if start_s > 0 else clock_of(found[1], "ymd"))
    rate_hz = number_or_nan(found[2])
    table.rate_hz, table.range_g = rate_hz if rate_hz >= MIN_RATE_HZ else None, 2.0
    table.names[:3] = "xyz"


def _actilife(export: Export) -> None:
    table, options = export.table, export.options

    def find(pattern: str) -> str:
        match = re.search(pattern, export.title, re.IGNORECASE)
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
        table.warn(
            START_DOUBTFUL(f"cannot tell the start {start[:40]!r}: set --date-order or --start")
        )
    facts = {
        "device": find(r"created by (actigraph.*?) actilife"),
        "serial": find(r"serial number\W*(\w+)"),
        "firmware": find(r"firmware v?([\d.]+)"),
        "nominal_rate_hz": table.rate_hz,
    }
    table.metadata |= {key: value for key, value in facts.items() if value}
    if not find(r"\A(.*\bIMU\b)"):  # which is another sensor, with a wider range
        table.range_g = range_of(find(r"serial number\W*(\w+)"))
    # Older versions number the axes, with y as the first.
    words, numbered = [words_of(name) for name in table.names], ("axis 2", "axis 1", "axis 3")
    if table.axes is None and set(numbered) <= set(words):
        table.axes = XyzColumns(tuple(map(words.index, numbered)))


def _geneactiv(export: Export) -> None:
    table, separator = export.table, export.separator
    header = {
        key.strip('"'): value.strip(separator + '" ')
        for key, value in fields_of(export.title, separator).items()
    }
    table.zone = parse_offset(header.get("time zone", ""))
    range_g = abs(number_in(header.get("range")))
    table.range_g = range_g if range_g > 0 else None
    table.metadata |= describe_geneactiv(header)


def _is_activpal(export: Export) -> bool:
    """Its rows are a spreadsheet day number, perhaps an index, and three unsigned counts."""
    names = ",".join(map(words_of, export.table.names))
    is_named = re.match(
        r"time[^,]*,([^,]*(?:index|sample)[^,]*,)?([^,]*\b[xyz]\b[^,]*(,|$)){3}", names
    )
    if not (export.rows and export.table.axes and (is_named or re.match("(time,){1,2},,", names))):
        return False
    day = export.numbers(0)
    if ((day > 36000) & (day < 73000)).mean() <= 0.5:
        return False
    xyz = np.array([export.numbers(column) for column in export.table.axes.columns])
    if is_named and is_named[1] and re.match("time,[^,]*index,x,y,z", names):
        return True
    if not (np.isin(xyz, np.arange(1024)).mean() > 0.95 and (xyz > 16).any()):
        return False
    # OmGui's raw counts, 256 to 1 g, look the same while no axis points down.
    as_activpal_g = np.nanmedian(np.linalg.norm(_activpal_units(xyz).to_g(xyz), axis=0))
    as_omgui_g = np.nanmedian(np.linalg.norm(xyz, axis=0)) / 256
    return bool(as_activpal_g < 1.4 or abs(as_omgui_g - 1) > 0.15)


def _activpal_units(xyz: Times) -> Units:
    if not (xyz > 16).mean() > 0.3:
        return G
    return _ACTIVPAL_4 if (xyz > 255).mean() > 0.1 else _ACTIVPAL_3


def _activpal(export: Export) -> None:
    table = export.table
    assert table.axes is not None
    units = _activpal_units(np.array([export.numbers(column) for column in table.axes.columns]))
    table.axes = table.axes._replace(units=units)
    table.range_g = {_ACTIVPAL_3: 2.0, _ACTIVPAL_4: 4.0}.get(units)
    if table.axes.columns[0] == 2:
        table.names[INDEX] = "index"
        table.mending = [DAY, INDEX], with_repeats


def _sensor_logger(export: Export) -> None:
    table, name = export.table, export.place.name.lower()
    if name.startswith(_OTHER_SENSOR_FILES) and not export.options.columns:
        raise InputError(
            "it is another sensor's log: use TotalAcceleration.csv or Accelerometer.csv"
        )
    # The uncalibrated sensor and a watch's acceleration are in g on iOS, and else in m/s2.
    is_plain = table.axes and table.axes.is_bare and "uncalibrated" not in name
    if table.axes and is_plain and not table.axes.units:
        level = measure_level(np.column_stack([*map(export.numbers, table.axes.columns)]), 200)
        is_in_g = level and 0.8 < level.steady < 1.2 and level.magnitude < 1.25 * level.steady
        table.axes = table.axes._replace(units=None if is_in_g else METRES_PER_S2)
    if found := re.search("(?i)accelerometer(?![a-z])", export.place.name):
        gravity = "gravity" if found[0].islower() else "Gravity"
        table.gravity_file = export.place.name.replace(found[0], gravity)


def _metawear(export: Export) -> None:
    offset = re.search(r"\((-?\d\d:?\d\d)\)", ",".join(export.table.names).replace("+", ""))
    export.table.zone = parse_offset(offset[1]) if offset else None


def _is_phyphox(export: Export) -> bool:
    """Its columns' names follow the phone's language, and then only its list of events tells."""
    names = ",".join(map(words_of, export.table.names[:4]))
    is_alike = re.match(r"\w+ s,", names) and export.table.is_text
    return bool(
        re.match(r"time s,(linear )?(acceleration )?x m s", names)
        or (is_alike and _runs_of(export))
    )


def _runs_of(export: Export) -> list[tuple[float, float, str]]:
    """Return the experiment's time, the Unix time and the zone at each of phyphox's starts."""
    events = export.place.neighbour("meta/time.csv") or export.place.neighbour("Metadata Time.csv")
    runs = []
    for line in split_lines(events.head(1 << 20).decode("utf-8", "replace")) if events else ():
        cells = split_cells(line, next((mark for mark in "\t;" if mark in line), ","))
        if len(cells) > 3 and cells[0] == "START" and number_or_nan(cells[2]) > 0:
            runs.append(
                (number_or_nan(cells[1]), number_or_nan(cells[2]), cells[3].rpartition(" ")[2])
            )
    return runs


def _phyphox(export: Export) -> None:
    """The experiment's time stands still during a pause."""
    if not (runs := _runs_of(export)):
        return
    (first_s, start_s, zone), table = runs[0], export.table
    table.start = from_utc(start_s - (first_s if first_s > 0 else 0), parse_offset(zone) or UTC)
    resumed_s, unix_s = np.array([run[:2] for run in runs]).T
    paused_s = np.maximum.accumulate(np.nan_to_num(unix_s - start_s - (resumed_s - first_s)))

    def with_pauses(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
        for rows in batches:
            time_s = as_numbers(rows[0])
            yield rows | {0: time_s + paused_s[np.searchsorted(resumed_s[1:], time_s, "right")]}

    if len(runs) > 1:
        table.mending = [0], with_pauses


def _opensignals(export: Export) -> None:
    """A line of JSON describes each device. The last of its columns are those of its sensors."""
    table, found = export.table, re.search(r"^# ?(\{.*\})", export.title, re.MULTILINE)
    try:
        devices = sorted(
            json.loads(found[1] if found else "").values(), key=lambda d: d.get("position", 0)
        )
        names: list[str] = []
        sensors: list[object] = []
        for device in devices:
            names += map(str, device["column"])
            sensors += [*[""] * (len(device["column"]) - len(device["sensor"])), *device["sensor"]]
        device = devices[0]
        rate_hz, start = (
            float(device["sampling rate"]),
            f"{device.get('date')} {device.get('time')}",
        )
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        return
    if len(names) > len(table.names) or len(sensors) != len(names):
        return
    table.names[:] = (names + [""] * len(table.names))[: len(table.names)]
    table.rate_hz = rate_hz if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None
    table.start, table.starts_at_first_row = from_wall_clock(clock_of(start, "ymd")), True
    table.has_counts, table.is_logger_export, table.gyro = (
        device.get("convertedValues") != 1,
        False,
        None,
    )
    axes = [at for at, name in enumerate(sensors) if re.match("XYZ|ACC", str(name).upper())]
    if len(axes) < 3 and not export.options.columns:
        raise InputError(
            f"it names {len(axes)} of the three channels of acceleration: if others hold it, "
            "name them with --columns X,Y,Z"
        )
    table.axes = XyzColumns(tuple(axes[:3]), None if table.has_counts else G, None, len(axes) > 3)
    numbers = export.numbers(0)
    if names[0] == "nSeq" and table.rate_hz and (np.diff(numbers) == 1).sum() > 0.8 * len(numbers):
        table.times, table.mending = counter(0, 1 / table.rate_hz), ([0], _counting_on)


def _counting_on(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
    """Undo the wraps of a counter, which may have any number of bits."""
    last, passed = 0.0, 0.0
    for rows in batches:
        numbers = as_numbers(rows[0]).astype(float)
        is_known = np.abs(numbers) < 2**32
        known = np.append(last, numbers[is_known])
        sizes = 2 ** np.ceil(np.log2(np.abs(known[:-1]) + 1))
        wrapped = np.cumsum(np.append(passed, sizes * (np.diff(known) < -sizes / 2)))
        numbers[is_known] += wrapped[1:]
        last, passed = known[-1], wrapped[-1]
        yield rows | {0: numbers}


def _xsens(export: Export) -> None:
    """SampleTimeFine counts 0.1 ms, or us in a DOT. Without it, the counter shows lost packets."""
    table = export.table
    names = [words_of(name).replace(" ", "") for name in table.names]
    free = [f"freeacc{way}" for way in "enu"]
    if table.axes is None and set(free) <= set(names):
        table.axes = XyzColumns(tuple(map(names.index, free)), has_gravity=False)
    for column, words in sorted(enumerate(names), key=lambda each: "count" in each[1]):
        is_clock, is_counter = words == "sampletimefine", words in ("packetcounter", "counter")
        steps = np.diff(export.numbers(column)) if is_clock or is_counter else np.empty(0)
        step = median(steps[steps > 0]) if (steps > 0).any() else 0
        if is_clock and step:
            is_fine = step * table.rate_hz > 1e5 if table.rate_hz else step > 2000
            table.times = counter(column, 1e-6 if is_fine else 1e-4)
            table.gyro_units = DEG_S if is_fine else RAD_S
            return
        if is_counter and table.rate_hz and len(steps) and (steps == 1).mean() > 0.8:
            table.times = counter(column, 1 / table.rate_hz, 2**16)
            return


def _polar(export: Export) -> None:
    if "X [G]" in export.table.names and not export.options.columns:
        raise InputError(
            "it is a Polar magnetometer's log, in gauss: use the file that ends in ACC.txt"
        )


def _gulf_coast(export: Export) -> None:
    export.table.has_counts = True


def _linear_toolbox(export: Export) -> None:
    export.table.units_without_gravity = METRES_PER_S2


_MAKERS = (
    _Maker("ActiLife", "created by actigraph", G, _actilife, DEG_S),
    _Maker("GENEActiv", r"device type\W+geneactiv", G, _geneactiv),
    _Maker(
        "Empatica E4", lambda export: _EMPATICA_TITLE.match(export.title), counts(64), _empatica
    ),
    _Maker("activPAL", _is_activpal, None, _activpal),
    _Maker("ActiPASS", r"^devtype ?=", G),
    _Maker("Gulf Coast", r"^;(headers|title\W+.*gcdata)", None, _gulf_coast),
    _Maker("OpenSignals", r"^#.*opensignals|^# ?\{.*\"sampling rate\"", None, _opensignals),
    _Maker("RealSense", r"^>stream type,.*3 dof x", METRES_PER_S2, None, RAD_S),
    _Maker("mHealth", r"^>header time ?stamp,", G),
    _Maker("phyphox", _is_phyphox, None, _phyphox),
    _Maker("Physics Toolbox", r"^>.*,g ?fx,", G, None, RAD_S),
    _Maker("MetaWear", r"^>epoch? ms,.*x axis", None, _metawear),
    _Maker("Shimmer", r"^>.*timestamp.*accel (ln|wr) x"),
    _Maker("Beiwe", r"^>timestamp,utc time,accuracy,"),
    _Maker("Sensor Logger", r"^>.*\bseconds elapsed\b", None, _sensor_logger, RAD_S),
    _Maker(
        "Xsens",
        r"^>(.*,)?sample ?time ?fine\b|^//[^>]*^>(packet ?)?counter,",
        METRES_PER_S2,
        _xsens,
        RAD_S,
    ),
    _Maker("Polar", r"^>phone timestamp,sensor timestamp", None, _polar),
    _Maker("Movesense", r"^>.*array acc x", METRES_PER_S2, None, DEG_S),
    # Physics Toolbox writes these columns in m/s2 and without gravity, but so may anyone.
    _Maker("", r"^>time,(.*,)?ax,ay,az\b", None, _linear_toolbox),
)
