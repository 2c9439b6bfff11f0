"""Unisens, as Movisens writes it: a folder of signals that unisens.xml describes."""

import posixpath
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.bundles import UNISENS_NAME
from gaitcore.io.content import Content, Place
from gaitcore.io.devices.bare import MAX_DESCRIPTION_BYTES, Stored, bare_source, stated_start
from gaitcore.io.devices.packets import check_device_rate
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import BASELINE_IGNORED, UNITS_DOUBTFUL
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.units import Units, counts, measure_level, units_named

_UNISENS_TYPES = {"double": "f8", "float": "f4"} | {
    f"{name}{bits}": f"{name[0]}{bits // 8}" for name in ("int", "uint") for bits in (8, 16, 32)
}


def open_unisens(description: Content, place: Place, options: ReadOptions) -> Source:
    try:
        root = ElementTree.fromstring(description.head(MAX_DESCRIPTION_BYTES))
    except (ElementTree.ParseError, ValueError, LookupError):
        raise InputError(f"its {UNISENS_NAME} is damaged: copy the folder again") from None
    entry = _acceleration_entry(root, options.sensor or place.name)
    name = posixpath.basename(entry.get("id", "").replace("\\", "/"))
    content = place.neighbour(name)
    if content is None:
        raise InputError(f"its samples, {name[:40]!r}, are missing: keep the whole folder together")
    rate_hz = check_device_rate(_number(entry, "sampleRate", 0))
    stated, step = units_named(entry.get("unit", "g")), _number(entry, "lsbValue", 1)
    if not (options.units or (stated and 1e-9 < step < 1e3)):
        raise InputError(
            f"its {UNISENS_NAME} states no usable scale: set --units to the counts in 1 g"
        )
    units = options.units or counts(
        (stated.per_g if stated else 1) / step, _number(entry, "baseline", 0)
    )
    if (text := entry.find("{*}csvFileFormat")) is not None:
        from gaitcore.io.text.delimited import open_text

        separator = text.get("separator", ";").replace("\\t", "\t")[:1] or None
        layout = replace(options, rate_hz=rate_hz, units=units, sensor=None, separator=separator)
        source = open_text(content, "utf-8", Place(name, lambda _: None), layout)
    else:
        source = _open_signal(content, entry, rate_hz, units)
    source.start = stated_start(root.get("timestampStart"))
    notes = {each.get("key"): each.get("value") for each in root.iterfind(".//{*}customAttribute")}
    facts = {"device": "sensorType", "serial": "sensorSerialNumber", "location": "sensorLocation"}
    source.metadata = {"format": "Unisens", "member": name}
    source.metadata |= {key: notes[note] for key, note in facts.items() if notes.get(note)}
    return source


def _acceleration_entry(root: ElementTree.Element, wanted: str) -> ElementTree.Element:
    signals = root.findall("{*}signalEntry")
    entries = [each for each in signals if each.get("contentClass", "").lower() == "acc"]
    entries = [each for each in entries if each.get("id") == wanted] or entries
    if len(entries) > 1:
        names = ", ".join(each.get("id", "")[:30] for each in entries[:8])
        raise InputError(f"it holds several accelerometers ({names}): name one with --sensor")
    if not entries:
        raise InputError("this Unisens recording holds no acceleration: export its raw signals")
    return entries[0]


def _open_signal(
    content: Content, entry: ElementTree.Element, rate_hz: float, units: Units
) -> Source:
    layout = entry.find("{*}binFileFormat")
    order = ">" if layout is not None and layout.get("endianess", "").upper() == "BIG" else "<"
    kind = _UNISENS_TYPES.get(entry.get("dataType", "").lower())
    names = [each.get("name", "").lower() for each in entry.iterfind("{*}channel")]
    if kind is None or len(names) not in (0, 3):
        raise InputError(
            "its acceleration is not three channels of plain numbers: export it as CSV"
        )
    dtype = np.dtype(order + kind)
    axes = [name[-1:] for name in names]
    columns = [axes.index(axis) for axis in "xyz"] if sorted(axes) == list("xyz") else [0, 1, 2]

    def in_g(stored: Stored, by: Units) -> Stored:
        with np.errstate(all="ignore"):
            return by.to_g(stored[:, columns].astype(np.float32, order="C"))

    def gravity_error_g(by: Units) -> float:
        head = content.head(3 * dtype.itemsize * BLOCK_ROWS)
        stored = np.frombuffer(head, dtype, len(head) // (3 * dtype.itemsize) * 3).reshape(-1, 3)
        level = measure_level(in_g(stored, by), rate_hz)
        return abs(level.magnitude - 1) if level else np.inf

    is_baseline_false = gravity_error_g(units._replace(zero=0)) < 0.2 < gravity_error_g(units)
    units = units._replace(zero=0) if is_baseline_false else units
    source = bare_source(
        content, 0, dtype, 3, None, rate_hz, lambda rows: (in_g(rows, units), None)
    )
    if is_baseline_false:
        source.warn(
            BASELINE_IGNORED(
                "the stated baseline was left out, because only without it is gravity 1 g"
            )
        )
    elif 0.5 < gravity_error_g(units) < np.inf:
        source.warn(
            UNITS_DOUBTFUL(
                "with the stated scale, gravity is far from 1 g: set --units to the counts in 1 g"
            )
        )
    return source


def _number(entry: ElementTree.Element, name: str, default: float) -> float:
    try:
        value = float(entry.get(name, default))
    except ValueError:
        value = np.nan
    if not abs(value) < 1e12:
        raise InputError(f"its {UNISENS_NAME} has a damaged {name}: copy the folder again")
    return value
