"""Writes one small walk as other makers' devices and apps lay it out."""

import io
import json
import struct
import zipfile
from datetime import timedelta
from xml.sax.saxutils import escape

import numpy as np
from device_files import START, START_S, gt3x_file, gt3x_records, text_file, zip_file

N, RATE_HZ = 400, 50
TIME_S = np.arange(N) / RATE_HZ
UNIX_MS = START_S * 1000 + 20 * np.arange(N)
LOCAL, UTC = "2024-03-30T09:00:00", "2024-03-30T09:00:00+00:00"
DATES = [(START + timedelta(seconds=t)).isoformat(" ", "milliseconds") for t in TIME_S]
CLOCKS = [date[11:] for date in DATES]

_PHASE = 2 * np.pi * 1.8 * TIME_S[:, None] + [0, 1, 2]
GRAVITY = np.tile([0.125, 0.953125, -0.25], (N, 1))
# In steps of 1/64 g, which every format can hold.
LINEAR = np.rint(np.sin(_PHASE) * [6, 16, 8] + np.cos(2 * _PHASE) * 2) / 64
XYZ = GRAVITY + LINEAR
SI = (XYZ * 9.80665).round(6)
GYRO = (np.cos(_PHASE) * 0.6).round(4)
FIELD = np.tile([21.5, -8.25, 40.0], (N, 1))


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def taking_turns(header, *texts):
    rows = zip(*(text.splitlines(keepends=True) for text in texts), strict=True)
    return header + "\n" + "".join(map("".join, rows))


def samples(xyz):
    return [dict(zip("xyz", row, strict=True)) for row in xyz.tolist()]


def stamped(xyz):
    return [{"t": t, **row} for t, row in zip(UNIX_MS.tolist(), samples(xyz), strict=True)]


def logger_csv(xyz):
    return text_file("time,seconds_elapsed,z,y,x", UNIX_MS * 10**6, TIME_S, *xyz.T[::-1])


def logger_json(**sensors):
    records = (
        {"sensor": name, "time": ms * 10**6, "seconds_elapsed": t, **row}
        for name, xyz in sensors.items()
        for ms, t, row in zip(UNIX_MS.tolist(), TIME_S, samples(xyz), strict=True)
    )
    return json.dumps([{key: str(value) for key, value in each.items()} for each in records])


def movesense_packets(size=4):
    return [
        {"ArrayGyro": samples(GYRO[at : at + size]), "ArrayAcc": samples(SI[at : at + size])}
        | {"Timestamp": 9000 + 20 * at}
        for at in range(0, N, size)
    ]


def parts(*cuts, names="acc/2024-03-30 {:02}_00_00.csv", rows=None):
    rows = rows or lines("{},{},{},{}", UNIX_MS, *XYZ.T).splitlines(keepends=True)
    spans = zip((0, *cuts), (*cuts, N), strict=True)
    return {
        names.format(at): "time,x,y,z\n" + "".join(rows[a:b]) for at, (a, b) in enumerate(spans)
    }


def wav_file(xyz=XYZ, spare=0, scale=8, first_channel=1, gyro=None, rate_hz=RATE_HZ, note=""):
    notes = "Time: 2024-03-30 09:00:00.000\n" + "".join(
        f"Channel-{first_channel + at}: Accel-{axis}\nScale-{first_channel + at}: {scale}\n"
        for at, axis in enumerate("XYZ")
    )
    if gyro is not None:
        note = lines("Channel-{0}: Gyro-{1}\nScale-{0}: 2000", "123", "XYZ")
    columns = [
        np.ones((len(xyz), first_channel - 1)) if gyro is None else np.rint(gyro * 32768 / 2000),
        xyz * 32768 / scale,
        np.zeros(len(xyz)) + spare,
    ]
    rows = np.column_stack(columns).astype(np.int32).astype("<i2")

    def part(tag, data):
        return tag + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)

    width = rows.shape[1]
    layout = struct.pack("<HHIIHH24x", 0xFFFE, width, rate_hz, 2 * width * rate_hz, 2 * width, 16)
    info = b"INFO" + part(b"IART", b"Id: 4321\n") + part(b"ICMT", (notes + note).encode())
    body = part(b"fmt ", layout) + part(b"LIST", info) + part(b"data", rows.tobytes())
    return part(b"RIFF", b"WAVE" + body)


def unisens(stored=XYZ * 2048, dtype="<i2", layout=None, **changes):
    entry = {"id": "acc.bin", "contentClass": "acc", "dataType": "int16", "unit": "g"}
    entry |= {"sampleRate": RATE_HZ, "lsbValue": 1 / 2048, **changes}
    order = "BIG" if dtype[0] == ">" else "LITTLE"
    description = (
        f'<?xml version="1.0"?><unisens xmlns="http://www.unisens.org/unisens2.0" '
        f'timestampStart="{LOCAL}.000"><customAttributes><customAttribute '
        'key="sensorSerialNumber" value="4321"/></customAttributes>'
        '<signalEntry id="press.bin" contentClass="press"/><signalEntry '
        + " ".join(f'{key}="{value}"' for key, value in entry.items())
        + ">"
        + (layout or f'<binFileFormat endianess="{order}"/>')
        + "".join(f'<channel name="acc{axis}"/>' for axis in "XYZ")
        + "</signalEntry></unisens>"
    )
    data = (
        text_file("", *stored.astype(int).T, separator=";")
        if layout
        else stored.astype(dtype).tobytes()
    )
    return {"press.bin": b"\1" * 64, entry["id"]: data, "unisens.xml": description}


def xlsx_file(**sheets):
    """Each sheet is comma-separated text, or its own XML."""
    base = "http://schemas.openxmlformats.org/"
    relations = f"{base}officeDocument/2006/relationships"

    def cell(text):
        try:
            return f"<c><v>{float(text)}</v></c>"
        except ValueError:
            return f'<c t="inlineStr"><is><t>{escape(text)}</t></is></c>'

    def sheet(text):
        rows = ("".join(map(cell, line.split(","))) for line in text.splitlines())
        data = text if text[0] == "<" else "".join(f"<row>{row}</row>" for row in rows)
        return f"<worksheet><sheetData>{data}</sheetData></worksheet>"

    def links(targets):
        each = (
            f'<Relationship Id="r{n}" Type="{relations}/{kind}" Target="{to}"/>'
            for n, (kind, to) in enumerate(targets)
        )
        return f"<Relationships>{''.join(each)}</Relationships>"

    names = "".join(f'<sheet name="{name}" r:id="r{n}"/>' for n, name in enumerate(sheets))
    names = f"<sheets>{names}</sheets>"
    return zip_file(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": links([("officeDocument", "xl/workbook.xml")]),
            "xl/workbook.xml": f'<workbook xmlns:r="{relations}">{names}</workbook>',
            "xl/_rels/workbook.xml.rels": links(
                ("worksheet", f"worksheets/{name}.xml") for name in sheets
            ),
            **{f"xl/worksheets/{name}.xml": sheet(text) for name, text in sheets.items()},
        }
    )


def matlab_file(variables):
    from scipy.io import savemat

    savemat(file := io.BytesIO(), variables, do_compression=True)
    return file.getvalue()


def mobilise_d(*trials):
    def sensor(xyz):
        rates = {"Acc": 50.0, "Gyr": 50.0}
        return {"Acc": xyz, "Gyr": np.degrees(GYRO), "Fs": rates, "Timestamp": START_S + TIME_S}

    trial = {
        "SU": {"LeftFoot": sensor(-XYZ), "LowerBack": sensor(XYZ)},
        "SU_INDIP": {"LowerBack": sensor(2 * XYZ)},
        "StartDateTime": "2024-03-30T10:00:00.000+01:00",
    }
    return matlab_file({"data": {"TimeMeasure1": {"Test5": dict.fromkeys(trials, trial)}}})


def avro_file(first=0, n=N, minor=5):
    """From version 6.5 on, a factor replaces the ranges."""
    import fastavro

    def sensor(values, step):
        most = step * 32768 * (1 if minor < 5 else 3)
        scale = {
            "physicalMin": -most,
            "physicalMax": most,
            "conversionFactor": step * (minor - 4.0),
        }
        counts = np.rint(values[first : first + n] / step).astype(int).T.tolist()
        return dict(zip("xyz", counts, strict=True)) | {
            "timestampStart": int(UNIX_MS[first]) * 1000,
            "samplingFrequency": 50.0,
            "imuParams": scale | {"digitalMin": -32768, "digitalMax": 32768},
        }

    def schema(value, name):
        if not isinstance(value, dict):
            return {int: "long", float: "double"}.get(
                type(value), {"type": "array", "items": "int"}
            )
        fields = [{"name": key, "type": schema(each, name + key)} for key, each in value.items()]
        return {"type": "record", "name": name, "fields": fields}

    raw = {"accelerometer": sensor(XYZ, 1 / 2048), "gyroscope": sensor(np.degrees(GYRO), 1 / 8)}
    record = {"schemaVersion": {"major": 6, "minor": minor}, "timezone": 3600, "rawData": raw}
    fastavro.writer(
        file := io.BytesIO(), schema(record, "r"), [record], "deflate", sync_marker=b"s" * 16
    )
    return file.getvalue()


def opensignals(numbers):
    device = {"sensor": ["XYZ"] * 3, "column": ["nSeq", "DI", "CH1", "CH2", "CH3"]}
    device |= {"sampling rate": 50, "date": "2024-3-30", "time": "9:0:0.0", "convertedValues": 1}
    title = f"# OpenSignals Text File Format\n# {json.dumps({'00:01': device})}\n# EndOfHeader\n"
    return title + lines("{}\t0\t{}\t{}\t{}\t", numbers, *XYZ.T)


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


FACTORY = {"offsetX": 30, "offsetY": 17, "offsetZ": 85, "sensitivityXX": 24700}
FACTORY |= {"sensitivityYY": 26200, "sensitivityZZ": 25100, "sensitivityXY": -615}
FACTORY |= {"sensitivityXZ": -222, "sensitivityYZ": 0}


def centrepoint(counts=XYZ * 256, rate_hz=RATE_HZ):
    factory = {f"{key}_{rate_hz}": value for key, value in FACTORY.items()}
    others = {
        "calibration.json": "\ufeff" + json.dumps({"isCalibrated": False, **factory}),
        "info.json": json.dumps({"sampleRate": RATE_HZ, "timeZone": "-04:00:00"}),
    }
    records = gt3x_records(counts.astype(int), RATE_HZ)
    return unzipped(gt3x_file(records, others=others, Sample_Rate=RATE_HZ, Acceleration_Scale=1))


PLAIN = text_file("time,x,y,z", TIME_S, *XYZ.T)
E4 = lines("{0}, {0}, {0}", [f"{START_S}.000000", "50.000000"]) + text_file(
    "", *(XYZ * 64).astype(int).T
)
GT3X = gt3x_file(gt3x_records((XYZ * 256).astype(int), RATE_HZ), Sample_Rate=RATE_HZ)
DAYS = [f"{45381.375 + t / 86400:.10f}" for t in TIME_S]
_POLAR = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]"
_XSENS = "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z"
_DOT = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z"
_ROWS = np.arange(N)
_CHINESE = text_file(
    "时间,设备名称,角速度X(°/s),角速度Y(°/s),角速度Z(°/s),加速度X(g),加速度Y(g),加速度Z(g)",
    DATES,
    ["WT1"] * N,
    *GYRO.T,
    *XYZ.T,
)
_WATCH = "time,seconds_elapsed,gravityX,gravityY,gravityZ,accelerationX,accelerationY,accelerationZ"

# Each reads as XYZ at RATE_HZ, from the start beside it.
TEXTS = {
    "OpenSignals": (opensignals(_ROWS + 9), LOCAL),
    "OpenSignals with a counter of 4 bits": (opensignals(_ROWS % 16), LOCAL),
    "OpenSignals with a counter of 12 bits": (opensignals((_ROWS + 3900) % 4096), LOCAL),
    "UTC in the name": (text_file("Timestamp UTC,x,y,z", DATES, *XYZ.T), UTC),
    "UTC within a word": (text_file("utctime,x,y,z", DATES, *XYZ.T), UTC),
    "an offset in the name": (text_file("Time (GMT-5),x,y,z", DATES, *XYZ.T), LOCAL + "-05:00"),
    "local times beside UTC": (
        text_file(
            "Timestamp UTC,Timestamp,x,y,z", DATES, [d.replace(" 09", " 05") for d in DATES], *XYZ.T
        ),
        "2024-03-30T05:00:00-04:00",
    ),
    "stacked tables": (
        text_file("time,pulse", range(9), [70] * 9)
        + text_file("time,gyro_x,gyro_y,gyro_z", TIME_S, *GYRO.T)
        + text_file("time,acc_x,acc_y,acc_z", TIME_S, *XYZ.T),
        None,
    ),
    "Xsens ticks that wrap": (
        text_file(_XSENS, _ROWS, (2**32 - 9000 + 200 * _ROWS) % 2**32, *SI.T, separator="\t"),
        None,
    ),
    "Xsens without ticks": (
        "// Sample rate: 50.0Hz\n"
        + text_file(_XSENS, (65500 + _ROWS) % 65536, [""] * N, *SI.T, separator="\t"),
        None,
    ),
    "Xsens DOT": (
        "sep=,\nOutputRate:,50Hz\nStartTime: ,2024-03-30_09:00:00_250 GMT-5\n\n"
        + text_file(_DOT, _ROWS, (2**32 - 10**6 + 20000 * _ROWS) % 2**32, *SI.T),
        LOCAL + ".250000-05:00",
    ),
    "Polar": (
        text_file(
            _POLAR,
            DATES,
            (START_S - 946684800) * 10**9 + 2 * 10**7 * _ROWS,
            *XYZ.T * 1000,
            separator=";",
        ),
        LOCAL,
    ),
    "Polar, unset and in batches": (
        text_file(
            _POLAR,
            np.repeat(DATES[::40], 40),
            599616000 * 10**9 + 2 * 10**7 * _ROWS,
            *XYZ.T * 1000,
            separator=";",
        ),
        LOCAL,
    ),
    "minutes": (text_file("Time (min),x,y,z", TIME_S / 60, *XYZ.T), None),
    "hours": (text_file("time_h,x,y,z", TIME_S / 3600, *XYZ.T), None),
    "seconds and nanoseconds": (
        text_file("secs,nsecs,x,y,z", UNIX_MS // 1000, UNIX_MS % 1000 * 10**6, *XYZ.T),
        UTC,
    ),
    "a date and milliseconds": (
        text_file("timestamp,timestamp_ms,x,y,z", [d[:19] for d in DATES], UNIX_MS % 1000, *XYZ.T),
        LOCAL,
    ),
    "microseconds before seconds": (
        text_file("usec,sec,x,y,z", UNIX_MS % 1000 * 1000, UNIX_MS // 1000, *XYZ.T),
        UTC,
    ),
    "20 days of uptime in ns": (
        text_file("timestamp,x,y,z", 1728 * 10**12 + 7 + 2 * 10**7 * _ROWS, *XYZ.T),
        None,
    ),
    "20 days of uptime in ms": (
        text_file("timestamp,x,y,z", 1728 * 10**6 + 7 + 20 * _ROWS, *XYZ.T),
        None,
    ),
    "time last and unnamed": (text_file("", *XYZ.T, *GYRO.T, UNIX_MS), UTC),
    "rows closed by semicolons": (
        lines("7,Walking,{},{},{},{};", 48 * 10**12 + 2 * 10**7 * _ROWS, *XYZ.T),
        None,
    ),
    "a rate in the title": (
        "Filter cut-off frequency: 20 Hz\nAcquisition frequency: 50 Hz\n"
        + text_file("x,y,z", *XYZ.T),
        None,
    ),
    "a rate among other words": ("# subject 3, fs=50, units: g\n" + text_file("", *XYZ.T), None),
    "each sensor's rate": (
        "Gyro sample rate,200\nAccel sample rate (Hz),50\n" + text_file("x,y,z", *XYZ.T),
        None,
    ),
    "a bare rate": ("Ankle, 50 Hz\n20 Hz low-pass\n" + text_file("n,x,y,z", _ROWS, *XYZ.T), None),
    "an interval": ("Sampling interval: 20 ms\n" + text_file("x,y,z", *XYZ.T), None),
    "Sensor Logger in g, renamed": (logger_csv(XYZ), UTC),
    "ActiPASS": (
        "ID=12\nDevType=Sens\nSF=50\nSTART=20240330T090000.000\n" + text_file("x,y,z", *XYZ.T),
        LOCAL,
    ),
    "x-IMU3": (
        text_file(
            "Timestamp (us),X Axis (a.u.),Y Axis (a.u.),Z Axis (a.u.),X (g),Y (g),Z (g)",
            20000 * _ROWS,
            *FIELD.T / 46,
            *XYZ.T,
        ),
        None,
    ),
    "sensors that take turns": (
        taking_turns(
            "t,type,x,y,z",
            lines("{},gyro,{},{},{}", UNIX_MS, *GYRO.T),
            lines("{},accel,{},{},{}", UNIX_MS, *XYZ.T),
            lines("{},mag,{},{},{}", UNIX_MS, *FIELD.T),
        ),
        UTC,
    ),
    "sensors by letter": (
        taking_turns(
            "t,sensor,x,y,z",
            lines("{},G,{},{},{}", UNIX_MS, *GYRO.T),
            lines("{},A,{},{},{}", UNIX_MS, *XYZ.T),
        ),
        UTC,
    ),
    "sensors without a header": (
        taking_turns(
            "",
            lines("{},GYR,{},{},{}", UNIX_MS, *GYRO.T),
            lines("{},ACC,{},{},{}", UNIX_MS, *XYZ.T),
        ),
        UTC,
    ),
    "a pulse among the samples": (
        taking_turns(
            "t,sensor,x,y,z",
            lines("{},IMU,{},{},{}", UNIX_MS, *XYZ.T),
            lines("{},HR,70,,", UNIX_MS),
        ),
        UTC,
    ),
    "activities, which are no sensors": (
        text_file("t,type,x,y,z", UNIX_MS, ["walk"] * 200 + ["run"] * 200, *XYZ.T),
        UTC,
    ),
    "a watch in g": (text_file(_WATCH, UNIX_MS * 10**6, TIME_S, *GRAVITY.T, *LINEAR.T), UTC),
    "a watch in m/s2": (
        text_file(_WATCH, UNIX_MS * 10**6, TIME_S, *GRAVITY.T * 9.80665, *LINEAR.T * 9.80665),
        UTC,
    ),
    "gravity beside user acceleration": (
        text_file(
            "t,gravity.x,gravity.y,gravity.z,userAcceleration.x,userAcceleration.y,userAcceleration.z",
            TIME_S,
            *GRAVITY.T,
            *LINEAR.T,
        ),
        None,
    ),
    "gravity beside the whole": (
        text_file("t,grav_x,grav_y,grav_z,acc_x,acc_y,acc_z", TIME_S, *GRAVITY.T, *XYZ.T),
        None,
    ),
    "Empatica E4": (E4, UTC),
    "Empatica E4 with dates": (
        lines("{0},{0},{0}", [DATES[0][:19], "50.0"]) + E4.split("\n", 2)[2],
        UTC,
    ),
    "Empatica E4 under a title": ("Left wrist,,\n,,\n" + E4, UTC),
    "activPAL3": (
        "sep=;\n"
        + text_file(
            "Time;Index;X;Y;Z", DAYS, _ROWS, *(XYZ * 64 + 127).astype(int).T, separator=";"
        ),
        LOCAL,
    ),
    "activPAL4": (
        text_file("", DAYS, _ROWS, *(XYZ * 128 + 512).astype(int).T, separator=";"),
        LOCAL,
    ),
    "activPAL in g": (
        text_file("Time;Uncompressed sample index;X;Y;Z", DAYS, _ROWS, *XYZ.T, separator=";"),
        LOCAL,
    ),
    "Arduino's monitor": (
        "09:00:00.000 -> Ready\n09:00:00.000 -> ax\tay\taz\n"
        + lines("{} -> {}\t{}\t{}", CLOCKS, *XYZ.T),
        None,
    ),
    "Arduino's monitor without names": (
        lines("{} -> {}, {}, {}, {}, {}, {}", CLOCKS, *XYZ.T, *GYRO.T),
        None,
    ),
    "Arduino's plotter": (
        "Ready\n" + lines("t={} gx={} gy={} gz={} ax={} ay={} az={}", 20 * _ROWS, *GYRO.T, *XYZ.T),
        None,
    ),
    "plotter lines in the monitor": (
        lines("{} -> Accel_X:{},Accel_Y:{},Accel_Z:{}", CLOCKS, *XYZ.T),
        None,
    ),
    "a line for each sensor": (
        taking_turns(
            "",
            lines("{} -> Rotation X: {}, Y: {}, Z: {} rad/s", CLOCKS, *GYRO.T),
            lines("{} -> Acceleration X: {}, Y: {}, Z: {} m/s^2", CLOCKS, *SI.T),
        ),
        None,
    ),
    "a greeting above blanks": (
        "09:00:00.000 -> MPU6050 Found!\n" + lines("{} -> {} {} {}", CLOCKS, *XYZ.T),
        None,
    ),
    "a label before three values": (
        taking_turns(
            "",
            lines("{} -> Gyro: {}, {}, {}", CLOCKS, *GYRO.T),
            lines("{} -> Accel (m/s^2): {}, {}, {}", CLOCKS, *SI.T),
        ),
        None,
    ),
    "two labels in a line": (
        lines("{} -> Accel: {}, {}, {} Gyro: {}, {}, {}", CLOCKS, *XYZ.T, *GYRO.T),
        None,
    ),
    "a label before a row": (lines("Data: {} {} {} {}", 20 * _ROWS, *XYZ.T), None),
    "a terminal's dates": (lines("[{}] x={} y={} z={}", DATES, *XYZ.T), LOCAL),
    "a time before named values": (lines("{} ax:{} ay:{} az:{}", 20 * _ROWS, *XYZ.T), None),
    "samples per second": ("50 samples per second\n" + text_file("x,y,z", *XYZ.T), None),
    "unnamed seconds and their fraction": (
        text_file("", UNIX_MS // 1000, UNIX_MS % 1000, *XYZ.T),
        UTC,
    ),
    "Chinese": (_CHINESE, LOCAL),
    "Chinese in GBK": (_CHINESE.encode("gbk"), LOCAL),
    "Japanese in Shift JIS": (
        text_file("時間,加速度X,加速度Y,加速度Z", TIME_S, *XYZ.T).encode("cp932"),
        None,
    ),
}
JSONS = {
    "JSON lines": (lines("{}", map(json.dumps, stamped(XYZ))), UTC),
    "JSON under a comment": ("// a walk\n" + json.dumps(stamped(XYZ)), UTC),
    "indented JSON with a mark": ("\ufeff" + json.dumps(stamped(XYZ), indent=2), UTC),
    "Sensor Logger JSON": (
        logger_json(Gyroscope=GYRO, Accelerometer=LINEAR * 9.80665, TotalAcceleration=SI),
        UTC,
    ),
    "Sensor Logger JSON on iOS": (
        logger_json(Accelerometer=LINEAR * 9.80665, Gravity=GRAVITY * 9.80665),
        UTC,
    ),
    "Sensor Logger JSON, uncalibrated": (
        logger_json(Gyroscope=GYRO, AccelerometerUncalibrated=XYZ),
        UTC,
    ),
    "mindLAMP, newest first": (
        json.dumps(
            {
                "data": [
                    {"timestamp": 1, "sensor": "lamp.gps", "data": {"latitude": 51.0}},
                    *(
                        {"timestamp": ms, "sensor": "lamp.accelerometer", "data": row}
                        for ms, row in zip(UNIX_MS.tolist()[::-1], samples(XYZ[::-1]), strict=True)
                    ),
                ]
            }
        ),
        UTC,
    ),
    "Movesense": (json.dumps({"Meas": {"IMU6": movesense_packets()}}), None),
    "Movesense, a packet to a line": (
        lines("{}", (json.dumps({"Body": each}) for each in movesense_packets(8))),
        None,
    ),
    "Movesense with a pulse": (
        json.dumps(
            {"Meas": {"IMU9": movesense_packets(), "HR": [{"average": 70, "Timestamp": 9}]}}
        ),
        None,
    ),
    "packets of columns": (
        json.dumps(
            [
                {
                    "index": at,
                    "time": 20 * at,
                    **dict(zip("xyz", XYZ[at : at + 10].T.tolist(), strict=True)),
                }
                for at in range(0, N, 10)
            ]
        ),
        None,
    ),
    "an array for each sensor": (
        json.dumps({"gyroscope": stamped(GYRO), "accelerometer": stamped(XYZ)}),
        UTC,
    ),
    "JSON with a stated rate": (json.dumps({"samplingRate": 50, "samples": XYZ.tolist()}), None),
    "JSON values in a list": (
        json.dumps(
            [
                {"time": ms, "values": row}
                for ms, row in zip(UNIX_MS.tolist(), XYZ.tolist(), strict=True)
            ]
        ),
        UTC,
    ),
    "JSON columns": (
        json.dumps(dict(zip(["time", *"xyz"], [DATES, *XYZ.T.tolist()], strict=True))),
        LOCAL,
    ),
    "JSON rows under names": (
        json.dumps(
            {"columns": [*"tzyx"], "data": np.column_stack([TIME_S, XYZ[:, ::-1]]).tolist()}
        ),
        None,
    ),
    "JSON rows after their times": (json.dumps({"t": TIME_S.tolist(), "acc": XYZ.tolist()}), None),
    "JSON records under their times": (
        json.dumps({"log": dict(zip(UNIX_MS.tolist(), samples(XYZ), strict=True))}),
        UTC,
    ),
    "JSON that describes its channels": (
        json.dumps(
            {
                "interval_ms": 20,
                "sensors": [{"name": f"acc{axis}"} for axis in "XYZ"],
                "values": XYZ.tolist(),
            }
        ),
        None,
    ),
    "JSON as the title of a table": ('{"sample_rate": 50}\n' + text_file("x,y,z", *XYZ.T), None),
}
BINARIES = {
    "WAV": (wav_file(), LOCAL),
    "WAV with other channels first": (wav_file(scale=16, first_channel=4), LOCAL),
    "Unisens": (zip_file({f"walk/{name}": data for name, data in unisens().items()}), LOCAL),
    "Unisens about a baseline": (
        zip_file(
            unisens(
                XYZ * 2048 + 32768, ">u2", dataType="uint16", baseline=32768, contentClass="ACC"
            )
        ),
        LOCAL,
    ),
    "Unisens in m/s2": (
        zip_file(unisens(SI, "<f8", dataType="double", lsbValue=1, unit="m/s^2")),
        LOCAL,
    ),
    "Unisens as text": (
        zip_file(unisens(layout='<csvFileFormat separator=";"/>', id="acc.csv")),
        LOCAL,
    ),
    "Unisens as numbered values": (
        zip_file(
            {
                name: text.replace("signalEntry", "valuesEntry")
                for name, text in unisens(
                    np.column_stack([_ROWS, XYZ * 2048]), layout="<csvFileFormat/>", id="acc.csv"
                ).items()
                if name != "press.bin"
            }
        ),
        LOCAL,
    ),
    "a zipped .gt3x": (
        zip_file({"walk.gt3x": GT3X, "__MACOSX/._walk.gt3x": "?", "readme.txt": "A walk."}),
        LOCAL + "-04:00",
    ),
    "a zipped log": (zip_file({"walk.log": PLAIN, "notes.pdf": "?"}), None),
    "a zipped table beside notes": (
        zip_file({"with_gravity.csv": PLAIN, "README.txt": "A walk."}),
        None,
    ),
    "a zipped E4": (
        zip_file({"info.txt": "Archive", "EDA.csv": "1\n4\n0.1\n", "ACC.csv": E4}),
        UTC,
    ),
    "an iPhone's zip": (
        zip_file(
            {
                "Accelerometer.csv": logger_csv(LINEAR * 9.80665),
                "Gravity.csv": logger_csv(GRAVITY * 9.80665),
            }
        ),
        UTC,
    ),
    "an iPhone's zip without gravity": (
        zip_file(
            {
                "Accelerometer.csv": logger_csv(LINEAR),
                "AccelerometerUncalibrated.csv": logger_csv(XYZ),
            }
        ),
        UTC,
    ),
    "hourly files": (
        zip_file(
            {
                **parts(1, 200, 399),
                "gyro/2024-03-30 00_00_00.csv": PLAIN,
                "motion/1.csv": PLAIN,
                "log.csv": "a,b\n",
            }
        ),
        UTC,
    ),
    "numbered files out of order": (
        zip_file(dict(reversed(parts(*range(30, N, 30), names="p{}.csv").items()))),
        UTC,
    ),
}
WORKBOOKS = {
    "a workbook": (
        xlsx_file(
            Notes="Subject,7",
            Gyroscope=PLAIN,
            Data="A walk\n" + text_file("time,x,y,z", UNIX_MS, *XYZ.T),
        ),
        UTC,
    ),
    "a workbook in two sheets": (xlsx_file(**parts(250, names="Sheet{}")), UTC),
}
LAYOUTS = TEXTS | JSONS | BINARIES | WORKBOOKS
