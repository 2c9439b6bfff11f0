"""Finds acceleration and time among a table's column names."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.units import Units, turning_units_in, units_named

_UNIT_IN_BRACKETS = re.compile(r"[(\[](.*)[)\]]")
_UNIT_AT_END = re.compile(r"(?<=[\W_])(?ai:m[/_ ]?s(?:ec)?[/^_*-]*[2s\u00b2]|mps2|m?g)$")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_AXIS_PREFIX = re.compile(r"(.*acc.*|a|f|gf|gforce|raw|axis|lin|linear|grav|gravity)([xyz])")
_AXIS_SUFFIX = re.compile(r"([xyz])(acc.*|axis|raw|val|value|out)")

_OTHER_UNIT = re.compile(
    r"[(\[]\s*(a\.? ?u\.?|[mnu\u00b5\u03bc]?T|ut|[Gg]auss|[cmk]?m(/s)?|px|Nm?|Pa|%|rpm|dps"
    r"|(deg|rad|\u00b0).*)\s*[)\]]"
)
# Chinese, Japanese and Korean set no blanks between words. A word comes before any that it holds.
FOREIGN_WORDS = {
    "角加速度": "angular acc",
    "加速度": "acc",
    "加速计": "acc",
    "가속도": "acc",
    "角速度": "gyro",
    "陀螺": "gyro",
    "角度": "angle",
    "磁场": "mag",
    "磁力": "mag",
    "重力": "gravity",
    "线性": "linear",
    "时间戳": "time",
    "时间": "time",
    "時間": "time",
    "時刻": "time",
    "시간": "time",
    "日期": "date",
    "毫秒": "ms",
    "设备": "device",
    "传感器": "sensor",
    "名称": "name",
    "轴": "axis",
    "軸": "axis",
}
_FOREIGN_WORD = re.compile("|".join(FOREIGN_WORDS))

_ACCELERATION = re.compile(r"acc(?!ura)|acel|beschl|versnell|\b(a|gf|gforce|g f)\b")
_OTHER_SENSOR = re.compile(
    r"gyr|mag|rot|ang|orient|euler|quat|vel|pos|compass|gaze|bias|deg|rad\b|dps|\u00b0|tesla"
    r"|gauss|attitude|field|\b(w|b|m|q|u ?t|\u00b5t|\u03bct|sd|std|var|min|max|count|counts)\b"
)
_WITHOUT_GRAVITY = re.compile(r"lin[e\u00e9]a|\blin|user|free|dynamic|body|without|\bno grav")
_TIME = re.compile(
    r"time|date|stamp|elapsed|epoch|zeit|datum|tiempo|fecha|\b(t|ts|s|sec|secs|seconds?|ms|millis"
    r"|milliseconds|micros|nanos|minutes|hours|utc|unix|clock|temps|tempo|tijd|tid|heure|hora)\b"
)
_NOT_TIME = re.compile(r"zone|birth|delta|diff|update|offset")
_COUNTER = re.compile(r"^(sample|index|idx|frame|packet|counter|row|n|no)\b")
_SUMMARY = re.compile(r"\b(axis ?[123]|enmo|counts?|steps|vector magnitude|met|mets|svm|mims)\b")
_TIME_UNITS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|millisecs?|milliseconds?",
    "us": r"[u\u00b5\u03bc]s|usecs?|micros|microsecs?|microseconds?",
    "ns": r"ns|nsecs?|nanos?|nanosecs?|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "days": r"days",
}
_PERSON = re.compile(
    r"(sub(j|ject)?|participant|person|patient|user|wearer|volunteer)"
    r"( ?(id|no|nr|number|code|name))?|p?id|eid|seqn"
)
_GYRO = re.compile(r"gyr|giro|drehrate|omega|rot(ation)? ?rate|ang(ular)? ?(vel|rate|speed)")
_MAY_BE_GYRO = re.compile(r"g|w|rot(ation)?")
_NOT_GYRO = re.compile(r"acc|bias|drift|offset|temp|\b(sd|std|var|min|max)\b")
_GYRO_AXIS = re.compile(r"\b(gyr[a-z]*?|[gw]|omega|rot[a-z]*?)([xyz])\b|\b([xyz])(gyr)")
_SENSOR_WORD = re.compile(r"(?:total|linear)?[ _]?acc[a-z]*|gyr[a-z]*")
_BARE = 3
_Sensor = tuple[str, Units | None]


class XyzColumns(NamedTuple):
    columns: tuple[int, ...]
    """Where x, y and z are."""
    units: Units | None = None
    has_gravity: bool | None = None
    """False if the names say that gravity was removed."""
    has_rival: bool = False
    """Another three columns fit as well."""
    is_bare: bool = False
    """The names do not say that they are acceleration."""


def words_of(name: str) -> str:
    """Lower-case a name and set its words apart: ``AccelWR_X`` is ``accel wr x``."""
    name = _FOREIGN_WORD.sub(lambda word: f" {FOREIGN_WORDS[word[0]]} ", name[:200])
    return " ".join(_WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def find_axes(names: Sequence[str]) -> XyzColumns | None:
    """Return the three columns that look most like an accelerometer's, with gravity if possible."""
    sensors, repeated = _sensors(names)
    ranked = sorted(
        ((sensor_rank(key[0]), key) for key, found in sensors.items() if len(found) == 3),
        key=lambda entry: -entry[0],
    )
    if not ranked or ranked[0][0] <= 0:
        return None
    rank, (stem, units) = ranked[0]
    return XyzColumns(
        tuple(sensors[stem, units][axis] for axis in "xyz"),
        units,
        False if _WITHOUT_GRAVITY.search(stem) else None,
        (stem, units) in repeated or any(other == rank for other, _ in ranked[1:]),
        not (units or _ACCELERATION.search(stem)),
    )


def find_gravity(names: Sequence[str]) -> tuple[int, ...] | None:
    """Return the three columns that hold gravity alone."""
    for (stem, _), found in _sensors(names)[0].items():
        if len(found) == 3 and is_gravity(stem):
            return tuple(found[axis] for axis in "xyz")
    return None


def person_columns(names: Sequence[str]) -> list[int]:
    """Return the columns that may say whose each row is, the most telling first."""
    found = [at for at, name in enumerate(names) if _PERSON.fullmatch(words_of(name))]
    return sorted(found, key=lambda at: words_of(names[at]) == "id")


class GyroColumns(NamedTuple):
    columns: tuple[int, ...]
    units: Units | None = None
    is_sure: bool = True
    """False for names such as gx, which gravity has too."""


def find_gyro(names: Sequence[str], axes: Sequence[int] = ()) -> GyroColumns | None:
    """Return the gyroscope that goes with the accelerometer in `axes`, in the order of its axes."""
    sensors: dict[str, dict[str, int]] = {}
    for column, name in enumerate(names):
        if column in axes:
            continue
        words = words_of(_UNIT_IN_BRACKETS.sub("", name[:200]))
        axis, stem = _split_axis(
            _GYRO_AXIS.sub(lambda w: " ".join(filter(None, w.groups())), words)
        )
        is_named = (
            _GYRO.search(stem) or _MAY_BE_GYRO.fullmatch(stem) or turning_units_in(name, True)
        )
        if axis and is_named and not (_NOT_GYRO.search(stem) or units_of(name)):
            sensors.setdefault(stem, {}).setdefault(axis, column)
    own = [axis_of(names[column]) for column in axes]
    order = [axis for axis, _ in own]
    order = order if sorted(map(str, order)) == list("xyz") else list("xyz")
    rivals = [stem for (stem, _), found in _sensors(names)[0].items() if sensor_rank(stem) >= _BARE]

    def likeness(stem: str, other: str) -> int:
        return len(set(stem.split()) & set(other.split()))

    for stem in sorted(sensors, key=lambda each: "uncal" in each or "raw" in each):
        is_own = not own or all(likeness(stem, own[0][1]) >= likeness(stem, r) for r in rivals)
        if len(sensors[stem]) == 3 and is_own:
            columns = tuple(sensors[stem][str(axis)] for axis in order)
            units = turning_units_in(names[columns[0]])
            return GyroColumns(columns, units, bool(units or _GYRO.search(stem)))
    return None


def gyro_twin(name: str, others: Iterable[str], is_alone: bool = False) -> str | None:
    """Return the file or label that is named like an accelerometer's, but for a gyroscope.

    If that accelerometer `is_alone`, the names need not be alike.
    """
    gyros = [each for each in others if each != name and re.search("(?i)gyr|^g$|陀螺", each)]
    for shape in (
        lambda each: _SENSOR_WORD.sub("*", each.lower()),
        lambda each: _SENSOR_WORD.sub("*", re.sub(r"uncal[a-z]*|[\d.]+ ?hz", "", each.lower())),
    ):
        if twins := [each for each in gyros if shape(each) == shape(name)]:
            return twins[0]
    gyros = [each for each in gyros if "uncal" not in each.lower()] or gyros
    return gyros[0] if is_alone and len(gyros) == 1 else None


def is_gravity(words: str) -> bool:
    is_more = re.search(r"\b(no|without|with|including|total|removed)\b", words)
    return bool(re.search(r"\bgrav", words)) and not is_more


def is_acceleration(words: str) -> bool:
    return bool(re.search(r"acc(?!ura)|acel", words)) and sensor_rank(words) > 0


def has_other_unit(name: str) -> bool:
    return bool(_OTHER_UNIT.search(name[:200]))


def is_other_sensor(words: str) -> bool:
    """Tell whether a file or a label is named for something that is never acceleration."""
    return bool(re.search(r"\b(gyr|magn?\b|magneto|magnetic)", words)) and "acc" not in words


def axis_of(name: str) -> tuple[str | None, str]:
    """Return the axis that a name speaks of, and the rest of its words."""
    return _split_axis(words_of(_split_units(name[:200])[0]))


def named_axes(names: Sequence[str], wanted: Sequence[str]) -> XyzColumns:
    columns = tuple(column_number(names, each, "columns (--columns)") for each in wanted)
    if len(set(columns)) < 3:
        raise InputError(f"columns (--columns) must be three different ones, not {wanted}")
    return XyzColumns(columns, units_of(names[columns[0]]))


def units_of(name: str) -> Units | None:
    return _split_units(name[:200])[1]


def column_number(names: Sequence[str], wanted: str, option: str) -> int:
    """Find a column by its name, in any case and with or without its unit, or by its place."""
    for spell in (str, words_of, lambda name: words_of(_UNIT_IN_BRACKETS.sub("", name[:200]))):
        spelled = [spell(name) for name in names]
        if spell(wanted) and spell(wanted) in spelled:
            return spelled.index(spell(wanted))
    if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{option} names {wanted!r}, but the columns are {listed(names)}")


def time_candidates(names: Sequence[str], axes: XyzColumns, clocks: Sequence[int]) -> list[int]:
    """Return the columns that may hold times: those named so, `clocks`, or else the first."""
    named = [
        column
        for column, words in enumerate(map(words_of, names))
        if column not in axes.columns and _TIME.search(words) and not _NOT_TIME.search(words)
        if not _split_axis(words)[0] and units_of(names[column]) is None
    ]
    is_spare = 0 not in axes.columns and not _COUNTER.match(words_of(names[0]))
    return list(dict.fromkeys([*named, *clocks]))[:8] or ([0] if is_spare else [])


def is_named_time(name: str) -> bool:
    return bool(_TIME.search(words_of(name)))


def time_unit_of(name: str) -> str | None:
    words = words_of(name) + " " + name[:200].lower()
    if re.search(r"\bm+:s|h:m", words):
        return None
    found = (unit for unit, said in _TIME_UNITS.items() if re.search(rf"\b({said})\b", words))
    return max(found, key=len, default=None)


def xyz_columns(names: Sequence[str]) -> tuple[int, ...] | None:
    """Return the first three columns that are any one sensor's x, y and z."""
    sensors: dict[str, dict[str, int]] = {}
    for column, (axis, stem) in enumerate(map(axis_of, names)):
        if axis and len(found := sensors.setdefault(stem, {})) < 3:
            found.setdefault(axis, column)
    whole = next((found for found in sensors.values() if len(found) == 3), None)
    return tuple(whole[axis] for axis in "xyz") if whole else None


def lacking_axis(names: Sequence[str]) -> str | None:
    """Return the axis that an accelerometer's other two columns are without."""
    for (stem, _), found in _sensors(names)[0].items():
        if len(found) == 2 and sensor_rank(stem) >= _BARE:
            return next(axis for axis in "xyz" if axis not in found)
    return None


def no_axes_error(names: Sequence[str]) -> InputError:
    others = [name for name in names if axis_of(name)[0]]
    if others and all(has_other_unit(name) or not sensor_rank(axis_of(name)[1]) for name in others):
        return InputError(
            f"its x, y and z columns ({listed(others)}) are not acceleration, going by their names "
            "or units: use the accelerometer's file, or if they are, name them with --columns X,Y,Z"
        )
    if axis := lacking_axis(names):
        return InputError(
            f"the {axis} column is missing from {listed(names)}: export all three axes, or name "
            "them with --columns X,Y,Z"
        )
    if any(_SUMMARY.search(words_of(name)) for name in names):
        return InputError(
            f"the columns ({listed(names)}) are those of an epoch summary, not raw acceleration: "
            "use the raw recording, or name its x, y and z columns with --columns"
        )
    return NotARecordingError(
        f"found no x, y and z acceleration among the columns ({listed(names)}): name them with "
        "--columns X,Y,Z"
    )


def empty_axis_error(name: str) -> InputError:
    return InputError(
        f"the column {name[:30]!r} is empty or holds no numbers: export all three axes, or name "
        "others with --columns X,Y,Z"
    )


def listed(names: Sequence[str]) -> str:
    if not any(names):
        return f"{len(names)} without names"
    shown = ", ".join(repr(name[:30]) for name in names[:8])
    return shown + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _sensors(names: Sequence[str]) -> tuple[dict[_Sensor, dict[str, int]], set[_Sensor]]:
    """Return each sensor's columns by axis, and the sensors that name an axis twice."""
    sensors: dict[_Sensor, dict[str, int]] = {}
    repeated = set()
    for column, name in enumerate(names):
        axis, stem = axis_of(name)
        if axis and not has_other_unit(name):
            key = stem, units_of(name)
            if sensors.setdefault(key, {}).setdefault(axis, column) != column:
                repeated.add(key)
    return sensors, repeated


def _split_units(name: str) -> tuple[str, Units | None]:
    for pattern in (_UNIT_IN_BRACKETS, _UNIT_AT_END):
        match = pattern.search(name)
        if match and (units := units_named(match[0])):
            return name[: match.start()] + name[match.end() :], units
    return name, None


def _split_axis(words: str) -> tuple[str | None, str]:
    """Return the axis that a name speaks of, and the rest of the name."""
    parts = words.split()
    for at, word in enumerate(parts):
        if word in ("x", "y", "z"):
            axis, rest = word, ""
        elif match := _AXIS_PREFIX.fullmatch(word):
            rest, axis = match.groups()
        elif match := _AXIS_SUFFIX.fullmatch(word):
            axis, rest = match.groups()
        else:
            continue
        return axis, " ".join(filter(None, [*parts[:at], rest, *parts[at + 1 :]]))
    return None, words


def sensor_rank(stem: str) -> int:
    """Rate the words of a name, less its axis: 0 for another sensor, and up to 5 for the best."""
    is_acceleration = bool(_ACCELERATION.search(stem))
    if not is_acceleration and (_OTHER_SENSOR.search(stem) or re.search(r"^g$|grav", stem)):
        return 0
    if re.search(r"gyr|angular|\bmag|\b(sd|std|var|min|max|bias)\b", stem):
        return 0
    if _WITHOUT_GRAVITY.search(stem) or re.search(r"uncal|^grav|high g\b", stem):
        return 2
    if not is_acceleration:
        return _BARE if stem in ("", "axis") else 1
    # Shimmer's wide-range sensor does not clip at 2 g as its low-noise one does.
    return 5 if re.search(r"\b(gf|g f|gforce|total|including|wr)\b", stem) else 4
