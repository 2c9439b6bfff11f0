"""MATLAB files up to version 7, among them Mobilise-D's. Arrays of one length make a table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content
from gaitcore.io.devices.headers import number_in, stated_start
from gaitcore.io.documents.converting import variables_of
from gaitcore.io.notices import Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.npy import read_header
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.units import DEG_S
from gaitcore.utils.checks import MAX_RATE_HZ, MIN_RATE_HZ

_MOST_COLUMNS = 64
_RATE = re.compile(r"fs|sf|sr|hz|(sampl[a-z]* ?)?(rate|freq[a-z]*)( hz)?|fs hz")
_START = re.compile(r"start ?(date)? ?(time)?")
_SENSOR = re.compile(r"(?i)acc|gyr|mag")
_ROWS = 1 << 16

_Group = tuple[str, int]
"""The struct that some arrays are in, and their length."""


def matlab_table(content: Content, options: ReadOptions) -> RawTable:
    members = variables_of(content)
    members = {name: replace(member, crc=None) for name, member in members.items()}
    facts = json.loads(members.pop("facts.json").head(1 << 26))
    groups: dict[_Group, list[tuple[str, Content, int]]] = defaultdict(list)
    for file, member in members.items():
        *path, name = file.removesuffix(".npy").split(".")
        while path and _SENSOR.match(path[-1]):  # as in imu.acc.x
            name = f"{path.pop()} {name}"
        n_rows, width = (*read_header(member)[0], 1)[:2]
        for at, pattern in enumerate(_names_of(width)):
            groups[".".join(path), n_rows].append((pattern.format(name), member, at))
    names = {group: [name for name, *_ in columns] for group, columns in groups.items()}

    def table_of(group: _Group, sensor: str) -> RawTable:
        def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
            passes = (_column(*groups[group][at][1:], warn) for at in columns)
            return map(list, zip(*passes, strict=False))

        table = RawTable(names[group], batches, {"format": "MATLAB", "member": group[0]})
        rate_hz = number_in(_fact(facts, group[0], _RATE, sensor))
        table.rate_hz = rate_hz if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None
        table.start = stated_start(_fact(facts, group[0], _START, sensor))
        table.starts_at_first_row, table.zone = True, table.start.tzinfo if table.start else None
        table.gyro_units = DEG_S if re.search(r"(^|\.)SU\w*\.", group[0]) else None
        return table

    own = _chosen(names, options)
    table = table_of(own, "acc")
    if gyro := next((g for g in groups if g[0] == own[0] and by_name.find_gyro(names[g])), None):
        table.gyro_apart = lambda: table_of(gyro, "gyr")
    if options.sensor:
        table.metadata["sensor"] = options.sensor
    return table


def _names_of(width: int) -> list[str]:
    """A matrix may hold a time, and then up to three sensors. Any other needs `columns`."""
    if width in (3, 4, 6, 7, 9, 10):
        names = ["time"] * (width % 3) + ["{} x", "{} y", "{} z", "gx", "gy", "gz", "", "", ""]
        return names[:width]
    return ["{}"] if width == 1 else [""] * width * (width <= _MOST_COLUMNS)


def _chosen(names: dict[_Group, list[str]], options: ReadOptions) -> _Group:
    """Of Mobilise-D's sensors, the lower back's is the one that its methods are for."""

    def merit(group: _Group) -> tuple[int, bool, bool]:
        axes, parts = by_name.find_axes(names[group]), group[0].split(".")
        rank = by_name.sensor_rank(by_name.axis_of(names[group][axes.columns[0]])[1]) if axes else 0
        known = {*names[group], *map(str, range(1, len(names[group]) + 1))}
        is_named = options.columns and {*options.columns} <= known
        return 9 if is_named else rank, "SU" in parts, "LowerBack" in parts

    if not (groups := [group for group in names if merit(group)[0]]):
        raise NotARecordingError(
            "this MATLAB file has no plain array of x, y and z acceleration: number a wider one's "
            "with --columns, or export a table or timetable, as MATLAB Mobile saves, with "
            "writetable or writetimetable"
        )
    wanted = set(re.split(r"[.,/ ]+", options.sensor.lower())) if options.sensor else set()
    chosen = [group for group in groups if wanted <= set(group[0].lower().split("."))]
    best = [group for group in chosen if merit(group) == max(map(merit, chosen))]
    if len(best) != 1:
        shown = ", ".join(path[-60:] or "the top level" for path, _ in (best or groups)[:6])
        raise InputError(
            f"it holds {len(best or groups)} recordings ({shown}): name one with --sensor, by any "
            "parts of its path"
        )
    return best[0]


def _fact(facts: dict[str, str], path: str, name: re.Pattern[str], sensor: str) -> str | None:
    """Return the nearest value of that name: in the struct at `path`, or in one around it."""
    parts = path.split(".") if path else []
    for depth in range(len(parts), -1, -1):
        prefix = "".join(f"{part}." for part in parts[:depth])
        inner = {key[len(prefix) :]: text for key, text in facts.items() if key.startswith(prefix)}
        for key in sorted(inner, key=lambda each: sensor not in each.lower()):
            words = re.sub(rf"\b({sensor}[a-z]*|info|meta|header)\b", "", by_name.words_of(key))
            if name.fullmatch(words.strip()):
                return inner[key]
    return None


def _column(member: Content, at: int, warn: Notify) -> Iterator[np.ndarray]:
    shape, is_by_column, dtype, data_at = read_header(member)
    n_rows, width = (*shape, 1)[:2]
    if is_by_column or width == 1:
        return member.items(warn, data_at + at * n_rows * dtype.itemsize, dtype, n_rows, _ROWS)
    rows = member.items(warn, data_at, dtype, n_rows * width, _ROWS * width)
    return (items[at::width] for items in rows)
