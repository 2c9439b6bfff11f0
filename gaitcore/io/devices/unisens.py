"""Unisens, as Movisens writes it: a folder of signals that unisens.xml describes."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.content import UNISENS_NAME, Content, Place
from gaitcore.io.devices.headers import MAX_HEADER_BYTES, stated_start
from gaitcore.io.devices.packets import check_device_rate
from gaitcore.io.limits import BLOCK_ROWS, MAX_SENSORS
from gaitcore.io.notices import BASELINE_IGNORED, UNITS_DOUBTFUL, Notify
from gaitcore.io.options import ReadOptions, any_sensor
from gaitcore.io.source import Source
from gaitcore.io.tables.cells import as_rows
from gaitcore.io.tables.columns import XyzColumns, find_axes, xyz_columns
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.tables.table_source import open_table
from gaitcore.io.tables.time_column import counter
from gaitcore.io.units import Units, counts, measure_level, turning_units_in, units_named

Entry = ElementTree.Element

_TYPES = {"double": "f8", "float": "f4"} | {
    f"{name}{bits}": f"{name[0]}{bits // 8}" for name in ("int", "uint") for bits in (8, 16, 32)
}


def open_unisens(description: Content, place: Place, options: ReadOptions) -> Source:
    try:
        root = ElementTree.fromstring(description.head(MAX_HEADER_BYTES))
    except (ElementTree.ParseError, ValueError, LookupError):
        raise InputError(f"its {UNISENS_NAME} is damaged: copy the folder again") from None
    entries, n_found = _signals(root, "acc", options.sensor or place.name)
    if len(entries) > 1:
        names = ", ".join(each.get("id", "")[:30] for each in entries[:8])
        raise InputError(f"it holds several accelerometers ({names}): name one with --sensor")
    if not entries:
        raise InputError("this Unisens recording holds no acceleration: export its raw signals")
    table = _table_of(entries[0], place)
    units = options.units or _scale_of(entries[0], units_named(entries[0].get("unit", "g")))
    if units is None:
        raise InputError(
            f"its {UNISENS_NAME} states no usable scale: set --units to the counts in 1 g"
        )
    assert table.axes is not None and table.rate_hz is not None
    stored, rate_hz = table.head(table.axes.columns), table.rate_hz
    if not stored:
        raise InputError("it holds no samples: copy or export it again")

    def gravity_error_g(by: Units) -> float:
        with np.errstate(all="ignore"):
            level = measure_level(by.to_g(as_rows(stored)), rate_hz)
        return abs(level.magnitude - 1) if level else np.inf

    if gravity_error_g(units._replace(zero=0)) < 0.2 < gravity_error_g(units):
        units = units._replace(zero=0)
        text = "the stated baseline was left out, because only without it is gravity 1 g"
        table.warn(BASELINE_IGNORED(text))
    elif 0.5 < gravity_error_g(units) < np.inf:
        text = "with the stated scale, gravity is far from 1 g: set --units to the counts in 1 g"
        table.warn(UNITS_DOUBTFUL(text))

    def open_gyro() -> RawTable:
        own = _table_of(gyros[0], place)
        own.start = table.start
        own.gyro_units = _scale_of(gyros[0], turning_units_in(gyros[0].get("unit", "")))
        return own

    gyros = _signals(root, "gyr|angular ?(rate|vel)", "")[0]
    table.gyro_apart = open_gyro if len(gyros) == n_found == 1 else None
    kept = {name: getattr(options, name) for name in ("gyro", "gyro_units")}
    table.start, times = stated_start(root.get("timestampStart")), None if table.times else "none"
    source = open_table(table, ReadOptions(units=units, time_column=times, **kept))
    source.has_gravity = True
    notes = {each.get("key"): each.get("value") for each in root.iterfind(".//{*}customAttribute")}
    facts = {"device": "sensorType", "serial": "sensorSerialNumber", "location": "sensorLocation"}
    source.metadata = {"format": "Unisens", "member": _file_of(entries[0])}
    source.metadata |= {key: notes[note] for key, note in facts.items() if notes.get(note)}
    return source


def _signals(root: Entry, kind: str, wanted: str) -> tuple[list[Entry], int]:
    """Return the signals of a kind, or the one that is `wanted`, and how many there are in all."""
    signals = [*root.findall("{*}signalEntry"), *root.findall("{*}valuesEntry")]
    found = [each for each in signals if re.match(kind, each.get("contentClass", ""), re.I)]
    found = [each for each in found if each.get("contentClass", "").lower() == kind] or found
    found = found or [each for each in signals if re.match(kind, _file_of(each), re.I)]
    return [each for each in found if _file_of(each) == wanted] or found, len(found)


def _file_of(entry: Entry) -> str:
    return posixpath.basename(entry.get("id", "").replace("\\", "/"))


def _scale_of(entry: Entry, stated: Units | None) -> Units | None:
    step = _number(entry, "lsbValue", 1)
    is_usable = stated and 1e-9 < step < 1e3
    return (
        counts(stated.per_g / step, _number(entry, "baseline", 0)) if stated and is_usable else None
    )


def _table_of(entry: Entry, place: Place) -> RawTable:
    name = _file_of(entry)
    if (content := place.neighbour(name)) is None:
        raise InputError(f"its samples, {name[:40]!r}, are missing: keep the whole folder together")
    names = [each.get("name", "") for each in entry.iterfind("{*}channel")] or list("xyz")
    kind, text = _TYPES.get(entry.get("dataType", "").lower()), entry.find("{*}csvFileFormat")
    named = find_axes(names)
    columns = (named and named.columns) or xyz_columns(names) or (len(names) == 3 and (0, 1, 2))
    if not columns or len(names) > MAX_SENSORS or (kind is None and text is None):
        raise InputError("its signal is not three channels of plain numbers: export it as CSV")
    if text is not None:
        from gaitcore.io.text.delimited import text_table

        separator = text.get("separator", ";").replace("\\t", "\t")[:1]
        layout = any_sensor(ReadOptions(separator=separator if separator in [*",;\t |"] else None))
        table = text_table(content, "utf-8", Place(name), layout)
        # Some writers put a time or a sample number first.
        first = int(len(table.names) > len(names) and table.names[0] == "time")
        names, columns = [*[""] * first, *names], tuple(at + first for at in columns)
        batches = table.batches
    else:
        layout_entry = entry.find("{*}binFileFormat")
        is_big = layout_entry is not None and layout_entry.get("endianess", "").upper() == "BIG"
        dtype, width = np.dtype(f"{'>' if is_big else '<'}{kind}"), len(names)

        def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
            for items in content.items(warn, 0, dtype, 1 << 60, BLOCK_ROWS * width, width):
                with np.errstate(all="ignore"):
                    batch = [items[at::width].astype(np.float32) for at in columns]
                yield batch

    rate_hz = check_device_rate(_number(entry, "sampleRate", 0))
    is_numbered = entry.tag.endswith("valuesEntry")  # each row has its sample's number
    if is_numbered and names[0]:
        raise InputError("its values are not rows of text that are numbered: export them as CSV")
    return RawTable(
        names,
        batches,
        {},
        XyzColumns(columns),
        rate_hz=rate_hz,
        times=counter(0, 1 / rate_hz) if is_numbered else None,
        is_file=False,
        is_text=text is not None,
    )


def _number(entry: Entry, name: str, default: float) -> float:
    try:
        value = float(entry.get(name, default))
    except ValueError:
        value = np.nan
    if not abs(value) < 1e12:
        raise InputError(f"its {UNISENS_NAME} has a damaged {name}: copy the folder again")
    return value
