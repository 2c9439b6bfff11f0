"""ActiGraph (.gt3x, .agdc): a zip that holds log.bin, or activity.bin in the old layout."""

import json
import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.devices.gt3x_imu import (
    FIRST_BYTE,
    PAYLOAD_AT,
    PAYLOAD_BYTES,
    RECORD_TYPE,
    SCHEMA,
    decimal_of,
    gyro_runs,
    gyro_schema,
)
from gaitcore.io.devices.headers import ACTIGRAPH_MODELS, fields_of, number_in, range_of
from gaitcore.io.devices.packets import (
    AFTER_DAMAGE,
    ROWS,
    TIME_S,
    Packets,
    Samples,
    check_device_rate,
    decoded,
    device_source,
    first_packets,
)
from gaitcore.io.notices import (
    FILE_DAMAGED,
    RATE_DOUBTFUL,
    ROWS_EMPTY,
    UNITS_ASSUMED,
    Notify,
    Toll,
    counting_from,
    ignore,
)
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.timeline.clock import describe_duration, from_wall_clock, parse_offset
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Run, spans
from gaitcore.io.zips import describe_cut
from gaitcore_c.decode import gt3x as kernel

_SAMPLE_TYPES = (0, 26, 27)
_EVENT, _METADATA, _PARAMETERS = 3, 6, 21
_SLEEP_BEGINS, _SLEEP_ENDS = 0x08, 0x09
_SCALE_PARAMETER = (0, 55)
_JSON_NAMES = {
    "serialnumber": "serial number",
    "samplerate": "sample rate",
    "devicetype": "device type",
    "accelerationscale": "acceleration scale",
}
_NEAR_START_BYTES = 256 << 10
_TICKS_AT_1970 = 621_355_968_000_000_000
# Events and samples are written up to a second or two apart from what they describe.
_EVENT_SLACK_S = 2


@dataclass(slots=True)
class _Sleep:
    """Follows the records between samples, to tell idle sleep from missing data."""

    began_s: float | None = None
    ended_s: float = math.inf

    def note(self, record: list[float]) -> None:
        time_s, event = record[TIME_S], record[RECORD_TYPE] == _EVENT and record[FIRST_BYTE]
        if event == _SLEEP_BEGINS:
            self.began_s, self.ended_s = time_s, math.inf
        elif self.began_s is not None:
            # A sample record without samples marks a USB connection.
            slack_s = _EVENT_SLACK_S if event == _SLEEP_ENDS else 0
            self.ended_s = min(self.ended_s, time_s + slack_s)

    def idle_until_s(self, last_sample_s: float) -> float:
        slept = self.began_s is not None and self.began_s >= last_sample_s - _EVENT_SLACK_S
        return self.ended_s if slept else -math.inf


def is_gt3x(members: dict[str, Content]) -> bool:
    has_samples = "log.bin" in members or "activity.bin" in members
    return has_samples or "serial number" in fields_of(_text_of(members, "info.txt"), ":")


def open_gt3x(members: dict[str, Content], is_intact: bool, options: ReadOptions) -> Source:
    """A given rate serves only an old file that has lost its info.txt."""
    info = fields_of(_text_of(members, "info.txt"), ":")
    # CentrePoint's watches have an info.json, beside info.txt or in its place.
    for key, value in _json_of(members, "info.json").items():
        info.setdefault(_JSON_NAMES.get(key, key), str(value))
    notes: dict[str, dict[str, Any]] = {}
    if "log.bin" in members:
        factory = _json_of(members, "calibration.json")
        log = replace(members["log.bin"], crc=None)
        source = _open_log(log, info, factory, options.gyro is not False)
        notes = _logged_notes(log)
    elif "activity.bin" in members:
        source = _open_activity(members["activity.bin"], info, options.rate_hz)
    else:
        raise InputError(
            "this ActiGraph file has no raw samples (no log.bin or activity.bin): download the "
            "raw data from the device again"
        )
    range_g = number_in(info.get("acceleration max"))
    source.range_g = range_g if range_g > 0 else range_of(info.get("serial number", ""))
    clock, subject = notes.get("LocalTimeLog", {}), notes.get("SubjectTimeLog", {})
    if source.start and ("info.json" in members or str(clock.get("UsedUtc")).lower() == "true"):
        zones = [parse_offset(str(each.get("UtcOffset"))) for each in (subject, clock)]
        zone = next(filter(None, zones), source.start.tzinfo or UTC)
        source.start = source.start.replace(tzinfo=UTC).astimezone(zone)
    names = {"device": "device type", "serial": "serial number", "firmware": "firmware"}
    source.metadata = {
        "format": "ActiGraph .gt3x",
        **{key: info[name] for key, name in {**names, "location": "limb"}.items() if name in info},
        "nominal_rate_hz": source.rate_hz,
    }
    if not is_intact:
        lacks = "its directory" if "sample rate" in info else "its directory and info.txt"
        lost = describe_cut(members.get("log.bin") or members["activity.bin"])
        source.warn(FILE_DAMAGED(f"the archive is cut short and lacks {lacks}: {lost}"))
    return source


def _text_of(members: dict[str, Content], name: str) -> str:
    return members[name].head(1 << 16).decode("utf-8-sig", "replace") if name in members else ""


def _json_of(members: dict[str, Content], name: str) -> dict[str, Any]:
    try:
        found = json.loads(_text_of(members, name) or "{}")
        return {key.lower(): value for key, value in found.items()}
    except (ValueError, AttributeError, RecursionError):
        raise InputError(f"its {name} is damaged: download the file again") from None


def _factory_calibration(
    factory: dict[str, Any], rate_hz: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]] | None:
    """Return the offsets and the matrix in g = matrix (counts - offsets), if the file has them."""
    try:
        offsets = np.array([factory[f"offset{a}_{rate_hz}"] for a in "xyz"], float)
        pairs = [[min(a, b) + max(a, b) for b in "xyz"] for a in "xyz"]
        gains = np.array(
            [[factory[f"sensitivity{p}_{rate_hz}"] for p in row] for row in pairs], float
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    with np.errstate(all="ignore"):
        matrix = np.where(np.eye(3), 100 / gains, 1 / (gains / 100 + 250) - 1 / 250)
    is_sound = (np.abs(matrix) < 0.1).all() and (np.abs(offsets) < 1e5).all()
    return (offsets.astype(np.float32), matrix.astype(np.float32)) if is_sound else None


def _calibrated(xyz: Samples, offsets: Samples, matrix: Samples) -> Samples:
    """Rows of 0,0,0 mean that nothing was measured, and so stay as they are."""
    in_g: Samples = np.einsum("ij,kj->ik", xyz - offsets, matrix)
    in_g[~xyz.any(axis=1)] = 0
    return in_g


def _clock_s(info: dict[str, str], key: str) -> float | None:
    ticks = info.get(key, "")
    seconds = (int(ticks) - _TICKS_AT_1970) / 1e7 if re.fullmatch("[0-9]{1,19}", ticks) else -1
    return seconds if seconds > 0 and from_wall_clock(seconds) else None


def _open_activity(activity: Content, info: dict[str, str], given_hz: float | None) -> Source:
    stated_hz = number_in(info.get("sample rate"))
    if not (stated_hz > 0 or given_hz):
        raise InputError("this ActiGraph file has lost its sample rate: give it with --rate")
    rate_hz = check_device_rate(stated_hz if stated_hz > 0 else given_hz or 0)
    if len(activity.head(5)) < 5:
        raise InputError("this ActiGraph file holds no samples: download it from the device again")
    counts_per_g = _stated_scale(info) or 341
    start_s = _clock_s(info, "start date")

    def stored_runs(first_s: float, warn: Notify) -> Iterator[Run]:
        rest, rows = b"", 0
        for chunk in activity.chunks(warn):
            data = rest + chunk
            whole = len(data) // 9 * 9  # two samples fill nine bytes
            xyz, rest = kernel.decode_activity(data[:whole], counts_per_g), data[whole:]
            yield Run.even(xyz, first_s + rows / rate_hz, rate_hz)
            rows += len(xyz)
        last = kernel.decode_activity(rest, counts_per_g)
        yield Run.even(last, first_s + rows / rate_hz, rate_hz)

    def read_runs(origin_s: float, warn: Notify) -> Iterator[Run]:
        runs = (run for run in stored_runs((start_s or 0) - origin_s, warn) if len(run.xyz))
        return _noting_zeros(runs, rate_hz, warn)

    source = device_source(read_runs, rate_hz, 0, parse_offset(info.get("timezone", "")))
    source.start = source.start if start_s else None
    return source


def _open_log(
    log: Content, info: dict[str, str], factory: dict[str, Any], takes_gyro: bool
) -> Source:
    survey = partial(kernel.decode, rate_hz=0, counts_per_g=1)
    head = first_packets(log.chunks(ignore), survey, "ActiGraph")
    head = head[head[:, ROWS] > 0]
    # Each record holds one second, so the records tell the rate even without info.txt.
    stated_hz = number_in(info.get("sample rate"))
    is_borne_out = (head[:, ROWS] == stated_hz).any() or (len(head) < 3 and stated_hz > 0)
    rate_hz = int(check_device_rate(stated_hz if is_borne_out else median(head[:, ROWS])))
    serial = info.get("serial number", "")
    is_raw = str(factory.get("iscalibrated")).lower() == "false"
    calibration = _factory_calibration(factory, rate_hz) if is_raw else None
    known_scale = 1 if calibration else _stated_scale(info) or _logged_scale(log)
    counts_per_g = known_scale or ACTIGRAPH_MODELS.get(serial[:3], (256,))[0]
    decode = partial(kernel.decode, rate_hz=rate_hz, counts_per_g=counts_per_g)
    bytes_per_s = float(head[:, PAYLOAD_BYTES].max()) + 9
    zone = parse_offset(info.get("timezone", ""))
    is_rotated = serial.startswith("MOS") and info.get("firmware") == "1.6.0"

    def read_runs(origin_s: float, warn: Notify) -> Iterator[Run]:
        batches = decoded(log.chunks(warn), decode, counting_from(origin_s, warn), bytes_per_s)
        if calibration:
            batches = ((_calibrated(xyz, *calibration), records) for xyz, records in batches)
        if is_rotated:
            batches = ((_unrotated(xyz), records) for xyz, records in batches)
        runs = _timed(batches, rate_hz, origin_s, _clock_s(info, "last sample time"))
        return _noting_zeros(runs, rate_hz, warn)

    schema = gyro_schema(_payloads(log, SCHEMA)) if takes_gyro else None
    read_gyro = schema and (lambda origin_s, _: gyro_runs(log.chunks(ignore), schema, origin_s))
    source = device_source(read_runs, float(rate_hz), rate_hz, zone, read_gyro=read_gyro)
    source.expected_rows = log.size and int(log.size / bytes_per_s + 1) * rate_hz
    if stated_hz > 0 and stated_hz != rate_hz:
        source.warn(
            RATE_DOUBTFUL(f"info.txt states {stated_hz:g} Hz, but the records are at {rate_hz} Hz")
        )
    if is_raw and not calibration:
        text = (
            f"the device stored uncalibrated values and no calibration for {rate_hz} Hz, so they "
            "are only roughly in g: an ActiLife export applies the factory calibration"
        )
        source.warn(UNITS_ASSUMED(text))
    if not (known_scale or serial[:3] in ACTIGRAPH_MODELS):
        source.warn(UNITS_ASSUMED("the file states no scale: 256 counts per g was assumed"))
    return source


def _stated_scale(info: dict[str, str]) -> float | None:
    scale = number_in(info.get("acceleration scale"))
    return scale if 16 <= scale <= 65536 else None


def _payloads(log: Content, record_type: int) -> list[bytes]:
    """Return those of one type of record near the start."""
    data = log.head(_NEAR_START_BYTES)
    records = kernel.decode(data, True, 0, 1)[1]
    places = records[records[:, RECORD_TYPE] == record_type][:, [PAYLOAD_AT, PAYLOAD_BYTES]]
    return [data[at : at + size] for at, size in places.astype(int).tolist()]


def _logged_notes(log: Content) -> dict[str, dict[str, Any]]:
    notes = {}
    for payload in _payloads(log, _METADATA):
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            note = json.loads(payload.rstrip(b"\0").decode("utf-8-sig", "replace"))
            notes[note["MetadataType"]] = note
    return notes


def _logged_scale(log: Content) -> float | None:
    for payload in _payloads(log, _PARAMETERS)[:1]:
        payload = payload[: len(payload) // 8 * 8]
        for space, key, fraction, exponent in struct.iter_unpack("<HH3sb", payload):
            scale = decimal_of(fraction, exponent)
            if (space, key) == _SCALE_PARAMETER and 16 <= scale <= 65536:
                return scale
    return None


def _noting_zeros(runs: Iterator[Run], rate_hz: float, warn: Notify) -> Iterator[Run]:
    """Count the stored rows of 0,0,0, which the engine treats as missing. They last seconds."""
    zeros = Toll()
    for run in runs:
        if not run.xyz[:: int(rate_hz)].any(axis=1).all():
            zero_s = run.times(rate_hz)[~run.xyz.any(axis=1)]
            zeros.add(len(zero_s), zero_s[0], zero_s[-1] + 1 / rate_hz)
        yield run
    length = describe_duration(zeros.n / rate_hz)
    text = f"the device stored {{}} ({length}) of 0,0,0, which the analysis counts as missing data"
    zeros.tell(warn, ROWS_EMPTY, text, "row")


def _unrotated(xyz: Samples) -> Samples:
    return np.column_stack([xyz[:, 1], -xyz[:, 0], xyz[:, 2]])


def _timed(
    batches: Iterator[tuple[Samples, Packets]], rate_hz: int, origin_s: float, end_s: float | None
) -> Iterator[Run]:
    sleep = _Sleep()
    last_sample_s = last_record_s = -math.inf
    for xyz, records in batches:
        records[:, TIME_S] -= origin_s
        last_record_s = float(records[-1, TIME_S])
        places = np.flatnonzero(records[:, ROWS])
        time_s, rows = records[places, TIME_S], records[places, ROWS]
        edges = np.concatenate([[0], np.cumsum(rows)]).astype(np.intp)
        marks = _marks(records)
        breaks = np.flatnonzero((np.diff(time_s) != 1) | (rows[:-1] != rate_hz)) + 1
        for start, stop in spans(breaks, len(places)):
            while marks and marks[-1][0] < places[start]:
                sleep.note(marks.pop()[1])
            run = Run.even(xyz[edges[start] : edges[stop]], float(time_s[start]), rate_hz)
            # Damage may hide samples, so a pause that holds any is not known to be sleep.
            is_sound = not records[places[start], AFTER_DAMAGE]
            idle_until_s = sleep.idle_until_s(last_sample_s) if is_sound else -math.inf
            yield replace(run, idle_until_s=idle_until_s)
            last_sample_s = run.last_s
        while marks:
            sleep.note(marks.pop()[1])
    idle_until_s = sleep.idle_until_s(last_sample_s)
    if end_s is not None:
        yield Run.ending(end_s - origin_s, idle_until_s)
    elif idle_until_s > last_sample_s:
        yield Run.ending(last_record_s, idle_until_s)


def _marks(records: Packets) -> list[tuple[int, list[float]]]:
    """Return the places and rows of the records that begin or end sleep, last first."""
    types = records[:, RECORD_TYPE]
    is_event = (types == _EVENT) & np.isin(records[:, FIRST_BYTE], (_SLEEP_BEGINS, _SLEEP_ENDS))
    is_empty = np.isin(types, _SAMPLE_TYPES) & (records[:, ROWS] == 0)
    places = np.flatnonzero(is_event | is_empty)[::-1]
    return list(zip(places.tolist(), records[places].tolist(), strict=True))
