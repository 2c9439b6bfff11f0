"""Reading a day of each device format against actfast, and text against pyarrow alone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv

import gaitcore as gc
from benchmarks.datasets import daily_activities
from benchmarks.synthetic_files import RATE_HZ, write_device_file
from gaitcore.io import open_source

DAY_S = 86_400


@pytest.fixture(scope="module", params=[".cwa", ".bin", ".gt3x"])
def path(request: pytest.FixtureRequest, tmp_path_factory: Any) -> Iterator[Path]:
    path = tmp_path_factory.mktemp("day") / f"day{request.param}"
    write_device_file(path, n_days=1)
    yield path
    path.unlink()


def acceleration_series(contents: dict[str, Any]) -> dict[str, np.ndarray]:
    return next(each for each in contents["timeseries"].values() if "acceleration" in each)


def test_decoding_block_by_block(race: Any, path: Path) -> None:
    """As `analyze` reads. Unlike actfast, this keeps no samples, so it fills no fresh memory."""
    actfast = pytest.importorskip("actfast")
    n_samples, theirs = race(
        f"decode {path.suffix}",
        "24 h at 100 Hz, block by block",
        lambda: sum(len(block.xyz) for block in open_source(path).blocks()),
        lambda: actfast.read(str(path)),
        peer_name="actfast",
        target=3,
        signal_s=DAY_S,
        rounds=5,
    )
    assert n_samples == len(acceleration_series(theirs)["acceleration"])


def test_reading_into_memory(race: Any, path: Path) -> None:
    actfast = pytest.importorskip("actfast")

    def ours() -> tuple[np.ndarray, np.ndarray]:
        recording = gc.read(path)
        return recording.xyz, recording.time_s  # actfast dates every sample too

    (xyz, time_s), theirs = race(
        f"read {path.suffix}",
        "24 h at 100 Hz, with times",
        ours,
        lambda: actfast.read(str(path)),
        peer_name="actfast",
        target=3,
        signal_s=DAY_S,
        rounds=5,
    )
    series = acceleration_series(theirs)
    np.testing.assert_allclose(xyz[::97], series["acceleration"][::97], atol=1e-5)
    their_time_s = (series["datetime"][::97] - series["datetime"][0]) / 1e9
    np.testing.assert_allclose(time_s[::97], their_time_s, atol=0.05)


def test_csv(race: Any, tmp_path: Path) -> None:
    xyz = daily_activities(DAY_S * RATE_HZ // 8).astype(np.float64).round(3)
    columns = dict(zip("xyz", xyz.T, strict=True))
    path = tmp_path / "hours.csv"
    csv.write_csv(pa.table({"time": np.arange(len(xyz)) / RATE_HZ, **columns}), path)
    recording, table = race(
        "read .csv",
        "3 h at 100 Hz, checked and dated",
        lambda: gc.read(path),
        lambda: csv.read_csv(path, csv.ReadOptions(use_threads=False)),
        peer_name="pyarrow, parsing alone",
        signal_s=DAY_S / 8,
        rounds=3,
    )
    np.testing.assert_array_equal(recording.xyz[:, 2], table["z"])
