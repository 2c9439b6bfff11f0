"""The command, run as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
import pytest
from support import run_gaitcore

import gaitcore as gc

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and signals")

RATE_HZ = 24


@pytest.fixture(scope="module")
def counts():
    """A minute of walking, as a 10-bit converter over ±2 g reads it."""
    phase = 2 * np.pi * 1.8 * np.arange(60 * RATE_HZ) / RATE_HZ
    xyz = np.column_stack([0.08 * np.sin(phase / 2), 0.15 * np.cos(phase), 1 + 0.3 * np.sin(phase)])
    return np.rint(xyz * 1023 / 4 + 511.5).astype(int)


def as_packets(counts):
    return b"".join(b"~%04d%04d%04d\r\n" % tuple(row) for row in counts)


def as_lines(counts):
    rows = np.column_stack([np.arange(len(counts)) / RATE_HZ, gc.map_counts(counts)])
    return "time,x,y,z\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())


def batch_steps(counts):
    return gc.detect_steps(gc.map_counts(counts), RATE_HZ)


def events_of(text, kind):
    return [event for event in map(json.loads, text.splitlines()) if event["event"] == kind]


def step_times(text):
    return [event["time_s"] for event in events_of(text, "step")]


def read_until(process, text):
    """Return the output up to the first line that holds `text`."""
    lines = []
    while not lines or text not in lines[-1]:
        lines.append(process.stdout.readline())
        assert lines[-1], process.stderr.read()
    return "".join(lines)


@pytest.fixture
def start():
    """Start the monitor, with a watchdog so that a hang fails the test."""
    running = []

    def start(*arguments, **options):
        command = [sys.executable, "-P", "-m", "gaitcore", "monitor", *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(command, encoding="utf-8", **pipes | options)
        running.append((process, watchdog := threading.Timer(60, process.kill)))
        watchdog.start()
        return process

    yield start
    for process, watchdog in running:
        watchdog.cancel()
        process.kill()
        with suppress(BrokenPipeError), process:
            pass


@pytest.fixture
def port(start):
    """Start the monitor on a pseudo-terminal, and return it with the device's end."""
    pytest.importorskip("serial")
    device_end, port_end = os.openpty()
    with open(device_end, "wb") as device, open(port_end, "rb"):

        def listen(*arguments):
            process = start(os.ttyname(port_end), "--jsonl", *arguments)
            assert "Listening" in process.stderr.readline()
            return process, device

        yield listen


def send(device, data):
    device.write(data)
    device.flush()


def finish(process):
    output, errors = process.stdout.read(), process.stderr.read()
    assert process.wait() == 0 and "Traceback" not in errors, errors
    return output, errors


@posix_only
def test_noisy_packets_until_the_port_is_unplugged(port, counts, tmp_path):
    process, device = port("--out", tmp_path)
    noise = b"\xff\x00 static"
    send(device, b"12\r\n" + as_packets(counts[:700]) + noise + as_packets(counts[700:]))
    output = read_until(process, '"step"')  # while the port is still open
    send(device, noise + as_packets(counts[:1]))
    output += read_until(process, f'"dropped_bytes": {4 + 2 * len(noise)}')
    device.close()
    rest, errors = finish(process)

    sent = np.vstack([counts, counts[:1]])
    assert len(batch_steps(sent)) > 100
    np.testing.assert_allclose(step_times(output + rest), batch_steps(sent), atol=1e-4)
    (summary,) = events_of(rest, "summary")
    assert summary["source"]["packets"] == len(sent) and "disconnected" in errors
    np.testing.assert_allclose(
        gc.read(tmp_path / "samples.csv").xyz, gc.map_counts(sent), atol=1e-6
    )
    assert gc.load(tmp_path).summary["steps"] == summary["steps"] == len(batch_steps(sent))


@posix_only
def test_text_lines_from_a_port_until_interrupted(port, counts):
    process, device = port()
    lines = as_lines(counts[:960]).encode().splitlines(keepends=True)
    send(device, b"sensor ready\r\n" + b"".join(lines[:480]))
    read_until(process, '"step"')  # though nothing more is coming for now
    send(device, b"".join(lines[480:]) + b"40.0,0.1,0.1,1")
    read_until(process, '"second", "time_s": 25.0')
    process.send_signal(signal.SIGINT)
    output, errors = finish(process)
    (summary,) = events_of(output, "summary")
    assert (summary["steps"], summary["duration_s"]) == (len(batch_steps(counts[:960])), 40)
    assert "cut short" in errors and "interrupted" in errors


@posix_only
def test_a_port_that_sent_nothing_still_ends_with_a_summary(port):
    process, _ = port()
    process.send_signal(signal.SIGTERM)
    (summary,) = events_of(finish(process)[0], "summary")
    assert (summary["steps"], summary["duration_s"]) == (None, 0)


@posix_only
@pytest.mark.parametrize("is_timed", [False, True])
def test_it_carries_on_after_an_unplug(start, counts, tmp_path, is_timed):
    pytest.importorskip("serial")
    name = tmp_path / "port"

    def greet(device, is_heard):
        while not is_heard.wait(0.05):
            send(device, b"ready\n")

    def plug_in():
        device_end, port_end = os.openpty()
        name.unlink(missing_ok=True)
        name.symlink_to(os.ttyname(port_end))
        return open(device_end, "wb"), open(port_end, "rb")

    halves = counts[:480], counts[485:965]
    data, later = (as_lines(each).encode() if is_timed else as_packets(each) for each in halves)
    device, port = plug_in()
    process = start(name, "--jsonl", "--reconnect", "--out", tmp_path / "out")
    assert "Listening" in process.stderr.readline()
    with device, port:
        send(device, data + data[-20:-8])
        output = read_until(process, '"step"')
        name.unlink()
    output += read_until(process, '"silent"')
    device, port = plug_in()
    with device, port:
        # Opening a port empties it, so the device repeats itself until it is heard.
        is_heard = threading.Event()
        greeter = threading.Thread(target=greet, args=(device, is_heard))
        greeter.start()
        try:
            output += read_until(process, '"source_back"')
        finally:
            is_heard.set()
            greeter.join()
        send(device, later)
        output += read_until(process, '"resumed"') + read_until(process, '"time_s": 30.0')
        process.send_signal(signal.SIGTERM)
        output += finish(process)[0]

    (lost,), (summary,) = events_of(output, "source_lost"), events_of(output, "summary")
    assert lost["reconnecting"] and len(events_of(output, "source_back")) == 1
    assert summary["steps"] == pytest.approx(2 * len(batch_steps(counts[:480])), abs=3)
    assert summary["measured_s"] == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize("source", ["piped", "named", "replayed"])
def test_a_gyroscope_gives_strides_turns_and_transitions(source, tmp_path):
    made = gc.simulate_up_and_go()
    rows = np.column_stack([np.arange(len(made.xyz)) / 100, made.xyz, made.gyro]).round(4)
    header, line = "time,x,y,z,gx (deg/s),gy (deg/s),gz (deg/s)\n", "{},{},{},{},{},{},{}\n"
    flags = ["--placement", "waist", "--calibration", "none", "--out", tmp_path / "out"]
    if source == "named":
        header, line = "", "ax:{1},ay:{2},az:{3},gx:{4},gy:{5},gz:{6}\n"
        flags += ["--rate", 100, "--gyro-units", "deg/s"]
    (path := tmp_path / "test.csv").write_text(header + "".join(line.format(*row) for row in rows))
    flags += [path, "--speed", 0] if source == "replayed" else ["-"]
    output = run_gaitcore("monitor", "--jsonl", *flags, input=path.read_text()).stdout
    expected = gc.analyze(rows[:, 1:4], 100, gyro=rows[:, 4:], placement="waist", calibration=None)
    assert events_of(output, "start")[0]["gyro"] and expected.turns.num_rows == 2
    for kind in ("stride", "turn", "transition"):
        times_s = getattr(expected, f"{kind}s")["time_s"].to_pylist()
        assert times_s and [e["time_s"] for e in events_of(output, kind)] == pytest.approx(
            times_s, abs=1e-3
        )
    assert gc.load(tmp_path / "out").summary["turns"] == 2
    np.testing.assert_allclose(gc.read(tmp_path / "out/samples.csv").gyro, rows[:, 4:], atol=1e-4)


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_fall_is_not_left_suspected_when_the_sensor_falls_silent(start, goes_on):
    recording = gc.simulate(rate_hz=50)
    rows = np.column_stack([np.arange(len(recording.xyz)) / 50, recording.xyz])[330 * 50 : 365 * 50]
    lines = [",".join(f"{value:.3f}" for value in row) + "\n" for row in rows]
    process = start("-", "--jsonl", "--placement", "waist")
    send(process.stdin, "time,x,y,z\n" + "".join(lines[: 17 * 50]))
    output = read_until(process, '"unconfirmed"')
    send(process.stdin, "".join(lines[17 * 50 :]) * goes_on)
    process.stdin.close()
    output += finish(process)[0]
    statuses = [alert["status"] for alert in events_of(output, "fall_alert")]
    assert statuses == ["suspected", "unconfirmed", *["confirmed"] * goes_on]
    assert len(events_of(output, "silent")) == 1 and len(events_of(output, "resumed")) == goes_on
    assert events_of(output, "summary")[0]["falls"] == goes_on


@pytest.mark.parametrize("is_piped", [False, True])
def test_text_lines_of_counts_with_their_own_mapping(counts, tmp_path, is_piped):
    text = "".join("{},{},{}\n".format(*row) for row in counts + np.array([0, 100, 200]))
    (tmp_path / "counts.txt").write_text(text)
    source = "-" if is_piped else tmp_path / "counts.txt"
    mapping = ("--lower", "0,100,200", "--upper", "1023,1123,1223", "--rate", RATE_HZ)
    done = run_gaitcore("monitor", source, "--speed", 0, "--jsonl", *mapping, input=text)
    np.testing.assert_allclose(step_times(done.stdout), batch_steps(counts), atol=1e-4)
    assert events_of(done.stdout, "second")[30]["mean_z_g"] == pytest.approx(1, abs=0.05)


@posix_only
def test_named_values_are_followed_as_they_come(port, counts):
    process, device = port("--rate", RATE_HZ)
    lines = "".join("ax:{:.3f},ay:{:.3f},az:{:.3f}\r\n".format(*g) for g in gc.map_counts(counts))
    send(device, b"IMU ready\r\n" + lines.encode())
    output = read_until(process, '"second", "time_s": 45.0')
    device.close()
    output += finish(process)[0]
    assert len(step_times(output)) == len(batch_steps(counts))
    assert len(events_of(output, "early_step")) == pytest.approx(len(batch_steps(counts)), abs=4)


def test_standard_input_matches_analyze_and_keeps_earlier_samples(counts, tmp_path):
    lines = as_lines(counts).splitlines(keepends=True)
    text = "".join(lines[:600] + lines[700:])
    (tmp_path / "samples.csv").write_text(text)
    done = run_gaitcore("monitor", "-", "--jsonl", "--weight", 70, "--out", tmp_path, input=text)
    (summary,), (gap,) = events_of(done.stdout, "summary"), events_of(done.stdout, "gap")
    assert gap["duration_s"] == pytest.approx(100 / RATE_HZ, abs=1e-3)
    assert (tmp_path / "samples.csv").read_text() == text
    for name in ("samples.csv", "samples-2.csv"):
        expected = gc.analyze(tmp_path / name, weight_kg=70).summary
        for figure in ("steps", "duration_s", "missing_s", "kcal", "enmo_mg", "posture_s"):
            assert summary[figure] == pytest.approx(expected[figure], rel=1e-4), figure


def test_a_file_of_packets_with_its_own_mapping(counts, tmp_path):
    (tmp_path / "capture").write_bytes(as_packets(counts // [1, 1, 2]))
    mapping = ("--upper", "1023,1023,511.5", "--span", 4)
    done = run_gaitcore("monitor", tmp_path / "capture", "--speed", 0, "--jsonl", *mapping)
    assert events_of(done.stdout, "second")[30]["mean_z_g"] == pytest.approx(1, abs=0.05)


def test_a_closed_pipe_ends_a_replay_with_the_summary(start, counts, tmp_path):
    (tmp_path / "walk.csv").write_text(as_lines(np.tile(counts, (10, 1))))
    process = start(tmp_path / "walk.csv", "--speed", 10, "--jsonl", "--out", tmp_path / "out")
    read_until(process, '"step"')
    process.stdout.close()
    errors = process.stderr.read()
    assert process.wait() == 0 and "Steps" in errors and "the output was closed" in errors
    assert 0 < gc.load(tmp_path / "out").summary["duration_s"] < 600


@posix_only
def test_the_view_in_a_terminal(start, counts, tmp_path):
    path = tmp_path / "[red]walk.csv"
    path.write_text(as_lines(counts))
    screen_end, program_end = os.openpty()
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "200", "PYTHONIOENCODING": "utf-8"}
    process = start(path, "--speed", 30, "--weight", 70, stdout=program_end, env=terminal)
    os.close(program_end)
    screen = b""
    with open(screen_end, "rb", buffering=0) as file, suppress(OSError):
        while data := file.read(4096):
            screen += data
    assert process.wait() == 0
    frames, _, afterwards = screen.decode().rpartition("╰")
    for word in ("[red]walk.csv, 24 Hz, 0:00:", "steps/min", "upright", " walk ", "kcal", "^"):
        assert word in frames
    assert f"{len(batch_steps(counts))}, 1 bout" in afterwards


@pytest.mark.parametrize(
    ("arguments", "text", "cause"),
    [
        (["-"], "", "empty"),
        (["-"], "0.1,0.2,0.9\n" * 50, "--rate"),
        (["-", "--lower", "low"], "", "--lower"),
        (["-", "--placement", "hat"], "", "placement"),
        (["-", "--reconnect"], "", "cannot come back"),
        (["-", "--rate", "50"], "510,520,770\n" * 50, "--lower, --upper"),
        (["-", "--units", "g", "--span", "2"], "", "not both"),
        (["loop://"], "", "is an address"),
        (["no_such_port"], "", "serial port such as"),
    ],
)
def test_bad_input_gets_one_line(arguments, text, cause):
    done = run_gaitcore("monitor", *arguments, input=text)
    assert done.returncode == 1 and done.stdout == ""
    assert cause in done.stderr and len(done.stderr.splitlines()) == 1
