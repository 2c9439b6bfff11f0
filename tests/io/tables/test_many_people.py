"""Tables that hold several people, and tables that are read in batches."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from device_files import START, walk_counts
from numpy.testing import assert_array_equal
from pyarrow import dataset, parquet

import gaitcore as gc
from gaitcore.io import open_source, split_by_id
from gaitcore.io.recording import collect

N = 1000
XYZ = {name: walk_counts(N, seed) / 256 for seed, name in enumerate(["007", "b 2", "a/1"])}
CLOCK = np.datetime64(START, "us") + np.arange(N) * np.timedelta64(20, "ms")


def people(name="id", ids=tuple(XYZ), later_s=0, xyz=XYZ):
    parts = (
        {name: label, "time": CLOCK + np.timedelta64(at * later_s, "s")}
        | dict(zip("xyz", own.T, strict=True))
        for at, (label, own) in enumerate(zip(ids, xyz.values(), strict=False))
    )
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


def as_file(write, name):
    def make(frame, folder):
        write(frame, folder / name)
        return folder / name

    return make


def as_parquet(frame, path):
    frame.to_parquet(path, row_group_size=700, index=False)


def as_dataset(frame, folder):
    dataset.write_dataset(
        arrow(frame), folder / "set", format="parquet", max_rows_per_file=70, max_rows_per_group=70
    )
    return dataset.dataset(folder / "set")


LAZY = {
    "stream": lambda frame, _: arrow(frame).to_reader(7),
    "dataset": as_dataset,
    "dataset in memory": lambda frame, _: dataset.dataset(arrow(frame)),
    "scanner": lambda frame, _: dataset.dataset(arrow(frame)).scanner(),
    "LazyFrame": lambda frame, _: pytest.importorskip("polars").from_arrow(arrow(frame)).lazy(),
    "relation": lambda frame, _: pytest.importorskip("duckdb").connect().from_arrow(arrow(frame)),
}
KINDS = LAZY | {
    "pandas": lambda frame, _: frame,
    "Arrow": lambda frame, _: arrow(frame),
    "CSV": as_file(lambda frame, path: frame.to_csv(path, index=False), "all.csv"),
    "Parquet": as_file(as_parquet, "all.parquet"),
}


def check(source, label):
    recording = collect(open_source(source))
    assert_array_equal(recording.xyz, XYZ[label])
    assert (recording.rate_hz, recording.start, recording.gaps) == (50, START, [])


@pytest.mark.parametrize("kind", LAZY)
def test_a_lazy_table_reads_as_the_frame_does(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("gaitcore.io.shelf.MEMORY_BYTES", 1000)
    monkeypatch.setattr("gaitcore.io.tables.arrow.BLOCK_ROWS", 300)
    check(LAZY[kind](people()[:N], tmp_path), "007")


def test_a_stream_without_times_takes_a_rate_and_is_used_up():
    stream = arrow(people()[:N][[*"xyz"]]).to_reader(64)
    assert_array_equal(gc.read(stream, 50).xyz, XYZ["007"])
    with pytest.raises(gc.InputError, match="only once"):
        gc.analyze(stream, 50)


def test_a_stream_that_fails_or_never_ends_is_refused(monkeypatch):
    [batch] = arrow(people()[:N]).combine_chunks().to_batches()

    def batches(fails):
        while True:
            yield batch
            if fails:
                raise ConnectionError("the link dropped")

    monkeypatch.setattr("gaitcore.io.shelf.MEMORY_BYTES", 0)
    monkeypatch.setattr("gaitcore.io.shelf.MAX_SHELF_BYTES", 1 << 20)
    for fails, said in (True, "the link dropped"), (False, "past the limit"):
        with pytest.raises(gc.InputError, match=said):
            gc.analyze(pa.RecordBatchReader.from_batches(batch.schema, batches(fails)))


@pytest.mark.parametrize("kind", KINDS)
def test_several_people_are_refused(kind, tmp_path):
    with pytest.raises(gc.InputError, match=r'analyze_cohort\(table, by="id"\)'):
        gc.analyze(KINDS[kind](people(later_s=20), tmp_path))


@pytest.mark.parametrize("name", ["id", "Subject", "participant_id", "userID"])
@pytest.mark.parametrize("ids", [(1, 2, 3), (1.0, 2.0, 3.0), ("1", "2", "3")])
def test_whatever_their_ids_and_however_late_the_second_comes(name, ids, monkeypatch):
    monkeypatch.setattr("gaitcore.io.tables.table.HEAD_ROWS", 900)
    frame = people(name, ids)
    for each in frame, frame.drop(columns="time"), frame.sort_values("time"):
        with pytest.raises(gc.InputError, match="several people"):
            gc.analyze(each, 50)
    assert_array_equal(collect(open_source(frame, sensor=2)).xyz, XYZ["b 2"])
    assert len(collect(open_source(people(name, ids, 20), sensor="all"))) == 3 * N


@pytest.mark.parametrize("rows_per_id", [1, 25, N])
def test_an_id_that_numbers_rows_or_packets_is_no_person(rows_per_id):
    check(people()[:N].assign(id=np.arange(N) // rows_per_id), "007")


def test_a_row_of_totals_is_no_person(read):
    assert len(read(people()[:N].to_csv(index=False) + "Total,,1,2,3\n")) == N


def test_many_people_who_take_turns_are_no_counter():
    xyz = {at: np.roll(XYZ["007"][:100], at, axis=1) for at in range(100)}
    frame = pd.concat(pd.DataFrame(own, columns=[*"xyz"]).assign(id=at) for at, own in xyz.items())
    with pytest.raises(gc.InputError, match="several people"):
        gc.analyze(frame.sort_index(kind="stable").reset_index(drop=True), 50)


@pytest.mark.parametrize("is_mixed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_each_person_is_a_small_source(kind, is_mixed, tmp_path, monkeypatch):
    monkeypatch.setattr("gaitcore.io.tables.splitting._HELD_BYTES", 9000)
    frame = people().sort_values("time", kind="stable") if is_mixed else people()
    found = split_by_id(KINDS[kind](frame, tmp_path), "id", tmp_path / "scratch")
    assert set(found) == set(XYZ)
    for label, person in found.items():
        pickled = pickle.dumps(person)
        assert person.n_rows == N and len(pickled) < 30_000
        check(pickle.loads(pickled), label)


def test_a_partitioned_folder_is_read_in_place(tmp_path):
    parquet.write_to_dataset(arrow(people(ids=(5, 6, 70))), tmp_path / "set", ["id"])
    found = split_by_id(tmp_path / "set", "id", tmp_path / "scratch")
    assert not (tmp_path / "scratch").exists()
    check(found["70"], "a/1")


def test_a_digest_follows_that_persons_rows_alone(tmp_path):
    changed = people(xyz=XYZ | {"b 2": XYZ["007"]}).sort_values("time", kind="stable")
    before, after = (split_by_id(each, "id", tmp_path) for each in (people(), changed))
    assert [before[each].digest == after[each].digest for each in XYZ] == [True, False, True]
    with pytest.raises(gc.InputError, match="by names 'who'"):
        split_by_id(changed, "who", tmp_path)
