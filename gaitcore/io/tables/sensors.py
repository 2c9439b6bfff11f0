"""Tables that hold more than one sensor: keeps one's rows, and puts its gravity back."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_SENSORS
from gaitcore.io.notices import OPTION_IGNORED, Notify, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.cells import Cells, as_numbers, as_rows, as_texts
from gaitcore.io.tables.columns import XyzColumns, listed, words_of
from gaitcore.io.tables.table import RawTable, Rows
from gaitcore.io.tables.time_column import TimeColumn
from gaitcore.io.timeline.following import Follower
from gaitcore.io.timeline.rates import median
from gaitcore.io.units import METRES_PER_S2, MILLI_G, G, Units
from gaitcore.utils.checks import FloatArray

_NAMES_A_DEVICE = re.compile(
    r"(sensor|device|node|imu|mac|serial|tag)( ?(name|id|no|number|address|index|location))?"
    r"|sensor type"
)
_MAY_LABEL = re.compile(r"(\w+ )?(type|id|source|channel|stream|address|unit|subject|user|tag)")
EVERY = "all"
"""As a sensor: every row is one sensor's, whatever its labels say."""
_MOST_LABEL_COLUMNS = 6
_ACCELEROMETER = re.compile(r"\bacc(\b|el)|accel|acel")
_SENSOR_LETTERS = {"a": "acc", "g": "gyro", "m": "mag"}


def one_sensor(table: RawTable, axes: XyzColumns, options: ReadOptions) -> RawTable:
    """Keep one sensor's rows, where a column labels rows of several."""
    named = [at for at, name in enumerate(table.names) if _NAMES_A_DEVICE.fullmatch(words_of(name))]
    vague = [at for at, name in enumerate(table.names) if _MAY_LABEL.fullmatch(words_of(name))]
    spare = dict.fromkeys([*named, *vague, *table.text_columns])
    skipped = {*axes.columns, *table.clock_columns, table.person}
    columns = [at for at in spare if at not in skipped][:_MOST_LABEL_COLUMNS]
    wanted = [each.strip().lower() for each in (options.sensor or "").split(",")]
    head = table.head([*axes.columns, *columns]) if columns and wanted != [EVERY] else []
    for column, cells in zip(columns, head[3:], strict=False):
        labels = labels_in([cells])
        is_telling = any(map(names_a_sensor, labels)) or set(wanted) & {*map(str.lower, labels)}
        if labels and (column in named or is_telling or take_turns(cells, as_rows(head[:3]))):
            # One sensor's rows may all come before another's.
            every = labels_in(table.cells(column)) or labels
            is_choice = is_telling or len(every) > 1
            if is_choice and (labels := labels_in(_with_samples(table, axes, column))):
                table = _keeping_best(table, column, labels, wanted)
    chosen = f"{table.metadata.get('sensor', '')} {table.metadata.get('member', '')}".lower()
    if not all(name in chosen for name in wanted) and wanted != [EVERY]:
        table.warn(
            OPTION_IGNORED(f"ignored sensor: no label, sheet or file is named {options.sensor!r}")
        )
    return table


def best_labels(labels: list[str], wanted: list[str]) -> list[str]:
    """Return the labels that were asked for, or else those that most look like acceleration."""
    if chosen := [label for label in labels if label.lower() in wanted]:
        return chosen
    named = {label: _SENSOR_LETTERS.get(label.lower(), "") for label in labels}
    if not all(named.values()):
        named = {label: words_of(label) for label in labels}
    ranks = {
        label: by_name.sensor_rank(words) if _ACCELEROMETER.search(words) else 1
        for label, words in named.items()
        if not (by_name.is_gravity(words) or by_name.is_other_sensor(words))
    }
    return [label for label, rank in ranks.items() if 0 < rank == max(ranks.values())]


def with_gravity(
    table: RawTable, axes: XyzColumns, times: TimeColumn | None, options: ReadOptions
) -> tuple[RawTable, XyzColumns]:
    """Add gravity back, where it was taken out and kept in columns or rows of its own."""
    beside = by_name.find_gravity(table.names)
    apart = table.gravity if times and not beside else None
    is_wanted = not options.columns and options.has_gravity is not False
    if not (is_wanted and (beside or apart)) or beside == axes.columns:
        return table, axes
    columns = beside or axes.columns
    heads = table.head(axes.columns), (apart or table).head(columns)
    if not all(heads):
        return table, axes
    own, gravity = map(as_rows, heads)
    units = _units_of_gravity(gravity)
    own_units = by_name.units_of(table.names[axes.columns[0]]) or units
    if not (units and own_units) or _steady_length(own) > 0.5 * own_units.per_g:
        return table, axes

    def add(batches: Iterator[Rows], warn: Notify) -> Iterator[Rows]:
        if apart and times:
            others = apart.batches([*columns, *times.columns], warn)
            follower = Follower((times.seconds(each[3:]), as_rows(each[:3])) for each in others)
        for rows in batches:
            if apart and times:
                pull = follower.at(times.seconds([rows[at] for at in times.columns]))
            else:
                pull = as_rows([rows[at] for at in columns])
            xyz = as_rows([rows[at] for at in axes.columns]) + pull * (
                own_units.per_g / units.per_g
            )
            yield rows | dict(zip(axes.columns, xyz.T, strict=True))

    needed = [*axes.columns, *(beside or (times.columns if times else ()))]
    table.metadata["gravity"] = "added from its own " + ("columns" if beside else "rows")
    return table.changed(needed, add), axes._replace(units=own_units, has_gravity=None)


def _with_samples(table: RawTable, axes: XyzColumns, column: int) -> Iterator[Cells]:
    """Yield the labels of rows that have a last axis, which those of a pulse or a place lack."""
    for values, cells in table.batches([axes.columns[2], column], ignore):
        yield cells[np.isfinite(as_numbers(values))]


def labels_in(batches: Iterable[Cells], most: int = MAX_SENSORS) -> list[str]:
    """Return the different labels, in the order in which they come; none if there are too many."""
    labels: dict[str, None] = {}
    for cells in batches:
        values, firsts = np.unique(_changes(cells), return_index=True)
        labels |= dict.fromkeys(as_texts(values[np.argsort(firsts)][: most + 3]))
        if len(labels) > most:
            return []
    return [label for label in labels if label and label != "nan"]


def with_label(table: RawTable, column: int, label: str) -> RawTable:
    def keep(batches: Iterator[Rows], _: Notify) -> Iterator[Rows]:
        for rows in batches:
            values = np.unique(_changes(rows[column]))
            is_own = np.isin(rows[column], values[[each == label for each in as_texts(values)]])
            yield rows if is_own.all() else {at: cells[is_own] for at, cells in rows.items()}

    return table.changed([column], keep)


def _changes(cells: Cells) -> Cells:
    """Leave out each cell that repeats the one before, which makes sorting them cheap."""
    return cells[np.append(True, cells[1:] != cells[:-1])[: len(cells)]]


def names_a_sensor(label: str) -> bool:
    words = words_of(label)
    return by_name.is_other_sensor(words) or bool(_ACCELEROMETER.search(words))


def take_turns(cells: Cells, xyz: FloatArray) -> bool:
    """Tell whether, at a change of label, a row follows its label's last row and not the last."""
    codes = np.unique(cells, return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    rows, before = order[1:], order[:-1]
    resumes = (codes[rows] == codes[before]) & (rows - before > 1)
    rows, before = rows[resumes], before[resumes]
    with np.errstate(all="ignore"):
        own, any_ = (np.abs(xyz[rows] - xyz[other]).sum(axis=1) for other in (before, rows - 1))
        return bool(len(rows) >= 10 and (own < 0.5 * any_).mean() > 0.8)


def _keeping_best(table: RawTable, column: int, labels: list[str], wanted: list[str]) -> RawTable:
    best = best_labels(labels, wanted)
    if len(best) != 1:
        fault = f"{len(labels)} sensors or devices" if best else "no accelerometer"
        raise InputError(
            f"its column {table.label(column)[:30]!r} labels rows of {fault} ({listed(labels)}): "
            "name the one to read with --sensor"
        )
    if table.axes and table.axes.is_bare and "uncalibrated" in best[0].lower():
        table.axes = table.axes._replace(units=by_name.units_of(table.names[table.axes.columns[0]]))

    table.metadata["sensor"] = ", ".join(filter(None, [table.metadata.get("sensor"), best[0]]))
    own = with_label(table, column, best[0])
    if gravity := next((each for each in labels if by_name.is_gravity(words_of(each))), None):
        own.gravity = with_label(table, column, gravity)
    if gyro := by_name.gyro_twin(best[0], labels, is_alone=len(best_labels(labels, [])) == 1):
        own.gyro_apart = lambda: with_label(table, column, gyro)
    return own


def _units_of_gravity(gravity: FloatArray) -> Units | None:
    lengths = np.linalg.norm(gravity[(np.abs(gravity) < 1e6).all(axis=1)], axis=1)
    length = median(lengths[lengths > 0]) if lengths.any() else 0
    return next((u for u in (G, METRES_PER_S2, MILLI_G) if abs(length / u.per_g - 1) < 0.1), None)


def _steady_length(xyz: FloatArray, rows: int = 50) -> float:
    """Return the usual length of a short mean, which is about 1 g if gravity is in the signal."""
    xyz = xyz[(np.abs(xyz) < 1e6).all(axis=1)]
    rows = min(rows, len(xyz))
    if not rows:
        return 0.0
    means = xyz[: len(xyz) // rows * rows].reshape(-1, rows, 3).mean(axis=1)
    return float(np.quantile(np.linalg.norm(means, axis=1), 0.25))
