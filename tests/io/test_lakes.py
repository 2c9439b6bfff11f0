"""Sources behind a URL."""

import gzip
import io
import tracemalloc

import layout_files as files
import pandas as pd
import pytest
from device_files import cwa_file, cwa_sectors, walk_counts
from numpy.testing import assert_array_equal

import gaitcore as gc
from benchmarks.synthetic_files import write_cwa
from gaitcore.io import open_source, split_by_id

fsspec = pytest.importorskip("fsspec")


def as_parquet(**more):
    frame = pd.DataFrame(files.XYZ, columns=[*"xyz"]).assign(time=files.TIME_S, **more)
    frame.to_parquet(file := io.BytesIO())
    return file.getvalue()


CWA = cwa_file(cwa_sectors(walk_counts(4000)))
FILES = {
    "walk.cwa": CWA,
    "walk.cwa.gz": gzip.compress(CWA),
    "walk.gt3x": files.GT3X,
    "walk.csv": files.PLAIN.encode(),
    "walk.wav": files.wav_file(),
    "walk.parquet": as_parquet(),
}


@pytest.fixture
def put(tmp_path):
    def put_file(name, data):
        url = f"memory://{tmp_path.name}/{name}"
        fsspec.filesystem("memory").pipe_file(url, data.encode() if isinstance(data, str) else data)
        return url

    yield put_file
    fsspec.filesystem("memory").rm(f"/{tmp_path.name}", recursive=True)


@pytest.mark.parametrize("name", FILES)
def test_a_url_reads_as_the_file_does(put, read, monkeypatch, name):
    monkeypatch.setattr("gaitcore.io.remote._FIRST_STRETCH_BYTES", 700)
    monkeypatch.setattr("gaitcore.io.remote._STRETCH_BYTES", 3001)
    remote, local = gc.read(put(name, FILES[name])), read(FILES[name])
    assert_array_equal(remote.xyz, local.xyz)
    assert_array_equal(remote.time_s, local.time_s)
    assert (remote.start, remote.metadata["file"], remote.warnings) == (local.start, name, [])


def test_a_folder_a_list_and_a_file_with_neighbours(put):
    parts = [put(name, text) for name, text in files.parts(100, 300).items()]
    *_, description = (put(f"walk/{name}", data) for name, data in files.unisens().items())
    for source in parts, parts[0].rpartition("/")[0], description:
        assert_array_equal(gc.read(source).xyz, files.XYZ)


def test_a_file_that_is_absent_or_shrinks_is_an_input_error(put, monkeypatch):
    monkeypatch.setattr("gaitcore.io.remote._FIRST_STRETCH_BYTES", 700)
    monkeypatch.setattr("gaitcore.io.remote._STRETCH_BYTES", 3001)
    source = open_source(url := put("walk.cwa", CWA))
    put("walk.cwa", CWA[:5000])
    with pytest.raises(gc.InputError, match="changed while it was being read"):
        list(source.blocks())
    with pytest.raises(gc.InputError, match="no such file") as raised:
        gc.read(url + "?signature=secret")
    assert "secret" not in str(raised.value)


def test_a_long_cwa_is_streamed(put, tmp_path, monkeypatch):
    monkeypatch.setattr("gaitcore.io.remote._STRETCH_BYTES", 1 << 20)
    write_cwa(tmp_path / "long.cwa", [walk_counts(360_000) / 256] * 24)
    source = open_source(put("long.cwa", data := (tmp_path / "long.cwa").read_bytes()))
    tracemalloc.start()
    n_rows = sum(len(block.xyz) for block in source.blocks())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n_rows == 24 * 360_000 and peak_bytes < len(data) / 2


def test_s3(s3, write, tmp_path, monkeypatch):
    monkeypatch.setattr("gaitcore.io.remote._FIRST_STRETCH_BYTES", 5000)
    system = fsspec.filesystem("s3")
    system.pipe_file("lake/walk.cwa", CWA)
    assert gc.analyze(f"{s3}/walk.cwa").seconds == gc.analyze(write(CWA)).seconds
    with pytest.raises(gc.InputError, match="no such file"):
        gc.analyze(f"{s3}/absent.cwa")

    for person in "ab":
        system.pipe_file(f"lake/people/id={person}/0.parquet", as_parquet())
    people = split_by_id(f"{s3}/people", "id", tmp_path / "scratch")
    assert list(people) == ["a", "b"] and not (tmp_path / "scratch").exists()
    assert_array_equal(gc.read(people["b"]).xyz, files.XYZ)
