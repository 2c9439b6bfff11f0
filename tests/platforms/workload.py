"""What cross.py runs on every platform: python workload.py INPUTS OUTPUTS.npz

The inputs are made once, on x86-64, because the simulation's sines differ between C libraries.
"""

import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

import gaitcore as gc
from gaitcore.results.result import TABLES

RATES_HZ = (12.5, 25, 98.86, 100)
ANALYSES = {
    "no options": {},
    "waist": {"placement": "waist", "axes": "up=+y,forward=+z", "weight_kg": 70, "height_m": 1.7},
    "thigh": {"placement": "thigh"},
    "wrist": {"placement": "wrist"},
    "adaptive": {"method": "adaptive", "fall_method": "isvm", "pace_model": "fuzzy_b"},
    "gravity": {"method": "gravity"},
}


def write_inputs(folder: Path) -> None:
    import device_files as files

    (folder / "files").mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    for rate_hz in RATES_HZ:
        xyz = gc.simulate(400, rate_hz).xyz
        np.save(folder / f"{rate_hz}.npy", xyz + rng.normal(0, 0.02, xyz.shape).astype(np.float32))
    np.save(folder / "days.npy", gc.simulate_days(2, 10).xyz)
    counts = files.walk_counts(9000)
    rows = [f"2024-03-30 09:{i // 3000:02}:{i % 3000 / 50:06.3f}" for i in range(len(counts))]
    lines = [f"{time},{x},{y},{z}" for time, (x, y, z) in zip(rows, counts / 256, strict=True)]
    contents = {
        "walk.cwa": files.cwa_file(files.cwa_sectors(counts)),
        "walk.bin": files.geneactiv_file(files.geneactiv_pages(counts)),
        "walk.gt3x": files.gt3x_file(files.gt3x_records(counts)),
        "walk.csv": "\n".join(["time,x,y,z", *lines[:4000], *lines[4010:]]).encode(),
    }
    for name, content in contents.items():
        (folder / "files" / name).write_bytes(content)


def outputs(inputs: Path, scratch: Path) -> Iterator[tuple[str, object]]:
    yield "instruction set", gc.simd_path()
    for rate_hz in RATES_HZ:
        xyz = np.load(inputs / f"{rate_hz}.npy")
        for name, options in ANALYSES.items():
            yield f"{name} at {rate_hz} Hz", gc.analyze(xyz, rate_hz, **options)
    is_kept = np.arange(len(xyz)) % 211 > 4
    yield "lost packets", gc.analyze(xyz[is_kept], time_s=np.flatnonzero(is_kept) / 100)
    yield "terrain", gc.analyze(xyz, 100, leg=xyz[:, ::-1] * 1.02, placement="wrist")
    stream = gc.Stream(100)
    updates = [*map(stream.push, np.array_split(xyz, 333)), stream.flush()]
    for name in ("steps", "falls", "seconds", "early_steps"):
        yield f"stream {name}", np.concatenate([getattr(update, name) for update in updates])
    # A stream that x86-64 saved must go on here.
    if not (inputs / "stream.state").exists():
        stream = gc.Stream(100)
        stream.push(xyz[:4537])
        stream.save(inputs / "stream.state")
    yield "resumed stream", gc.Stream.load(inputs / "stream.state").push(xyz[4537:]).seconds

    clock = {"start": "2024-03-30T12:00", "timezone": "Europe/London"}
    days = gc.analyze(np.load(inputs / "days.npy"), 10, placement="wrist", **clock)
    days.save(scratch)
    yield "two days, saved and loaded", gc.load(scratch)
    for path in sorted((inputs / "files").iterdir()):
        yield f"{path.name} samples", gc.read(path).xyz
        yield path.name, gc.analyze(path)

    for samples in (xyz, xyz.astype(np.float64)):
        kind, windows = samples.dtype.name, gc.svm(samples).reshape(-1, 400)
        yield f"svm {kind}", windows
        yield f"ar1 {kind}", gc.ar1(samples)
        yield f"biquads {kind}", gc.biquads(samples, gc.butterworth(4, 5, 100))
        yield f"gravity {kind}", gc.project_on_gravity(samples, 100).vertical_g
        yield f"resample {kind}", gc.resample(samples, 100, 30)
        yield f"autocorrelation {kind}", gc.autocorrelation(windows, 100)
        yield f"xcorr {kind}", gc.xcorr(windows[8], windows[9], 100)
        yield f"lpc {kind}", gc.lpc(windows - windows.mean(1, keepdims=True), 4)
        yield f"kmeans {kind}", gc.kmeans(samples, np.eye(3)).centroids
        yield f"counts {kind}", gc.actigraph_counts(samples, 100)


def arrays(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """Take a result apart into plain arrays."""
    if isinstance(value, gc.Result):
        yield from arrays(f"{name}: summary", value.summary)
        for table in TABLES:
            yield from arrays(f"{name}: {table}", getattr(value, table))
    elif isinstance(value, pa.Table):
        for column in value.column_names:
            yield f"{name}.{column}", _column(value[column])
    elif isinstance(value, dict | tuple):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from arrays(f"{name}.{key}", each)
    elif fields := getattr(getattr(value, "dtype", None), "names", None):
        for key in fields:
            yield f"{name}.{key}", value[key]
    else:
        array = np.asarray(value)
        yield name, np.asarray(str(value)) if array.dtype == object else array


def _column(column: pa.ChunkedArray) -> np.ndarray:
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.int64())
    if pa.types.is_floating(column.type):
        return np.array(column.to_pylist(), np.float64)
    return np.array([str(each) for each in column.to_pylist()], np.bytes_)


if __name__ == "__main__":
    inputs, out = map(Path, sys.argv[1:3])
    for kernel in sys.argv[3:]:
        importlib.import_module(kernel)
    found = (each for pair in outputs(inputs, out.with_suffix("")) for each in arrays(*pair))
    names, values = zip(*found, strict=True)
    np.savez(out, *values, names=names)
