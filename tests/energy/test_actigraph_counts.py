import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support import DATA, codes, needs_data

import gaitcore as gc

COUNTS = DATA / "devices" / "counts"
ACTILIFE_ORDER = [1, 0, 2]


def table(name, skip=1):
    return np.loadtxt(COUNTS / name, delimiter=",", skiprows=skip)


def counts_of(result):
    return np.column_stack([result.seconds[f"counts_{axis}"] for axis in "xyz"])


@needs_data
@pytest.mark.parametrize("rate_hz", [90, 100])
def test_real_recordings_give_what_agcounts_gave(rate_hz):
    xyz = table(f"raw_{rate_hz}hz.csv")
    for epoch_s in (1, 5, 10, 60):
        expected = table(f"expected_{rate_hz}hz_{epoch_s}s.csv")
        np.testing.assert_array_equal(gc.actigraph_counts(xyz, rate_hz, epoch_s), expected)


@needs_data
def test_counts_equal_those_in_an_actilife_database():
    uri = f"{(COUNTS / 'actilife_bhelsel_5s.agd').as_uri()}?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        expected = database.execute("select axis2, axis1, axis3 from data").fetchall()
    np.testing.assert_array_equal(gc.actigraph_counts(table("raw_100hz.csv"), 100, 5), expected)


@needs_data
def test_a_device_file_gives_the_counts_that_actilife_exported():
    path = DATA / "devices" / "gt3x" / "paat_10min.gt3x"
    by_second = table("actilife_paat_100hz_1s.csv", 10)[:, ACTILIFE_ORDER]
    np.testing.assert_array_equal(counts_of(gc.analyze(path)), by_second)
    by_ten = table("actilife_paat_100hz_10s.csv", 10)[:, ACTILIFE_ORDER]
    np.testing.assert_array_equal(gc.actigraph_counts(gc.read(path).xyz, 100, 10), by_ten)


@pytest.mark.parametrize("rate_hz", [12.5, 25, 32, 104, 200])
def test_other_rates_are_close_and_said_to_be_approximate(rate_hz):
    def swing(rate_hz):
        phase = 2 * np.pi * np.arange(round(120 * rate_hz))[:, None] / rate_hz
        return [0, 1, 0] + 0.5 * np.sin(phase * [0.9, 1.8, 1.3])

    expected = gc.actigraph_counts(swing(30), 30)
    with pytest.warns(UserWarning, match="approximate"):
        np.testing.assert_allclose(gc.actigraph_counts(swing(rate_hz), rate_hz), expected, 0.03)
    result = gc.analyze(swing(rate_hz), rate_hz)
    np.testing.assert_allclose(counts_of(result).sum(axis=0), expected.sum(axis=0), 0.03)
    assert "counts_approximate" in codes(result)


def test_an_unfinished_epoch_is_dropped():
    xyz = gc.simulate(119.9).xyz
    counts = gc.actigraph_counts(xyz, 100)
    assert (counts.shape, counts.dtype) == ((1, 3), np.int64)
    assert gc.actigraph_counts(xyz[:50], 100).shape == (0, 3)
    assert gc.actigraph_counts([], 100).shape == (0, 3)


def test_strides_and_integers_do_not_matter():
    xyz = gc.simulate(60).xyz
    expected = gc.actigraph_counts(xyz, 100, 10)
    np.testing.assert_array_equal(gc.actigraph_counts(np.asfortranarray(xyz), 100, 10), expected)
    whole = np.round(2 * xyz)
    np.testing.assert_array_equal(
        gc.actigraph_counts(whole.astype(np.int16), 100), gc.actigraph_counts(whole, 100)
    )


@pytest.mark.filterwarnings("ignore:counts at")
@pytest.mark.parametrize("rate_hz", [25, 30, 90, 100])
@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("index", [0, 301, -1])
def test_a_dropout_is_bridged_and_a_gap_is_refused(rate_hz, value, index):
    xyz = gc.simulate(20, rate_hz).xyz.copy()
    clean = gc.actigraph_counts(xyz, rate_hz, 10)
    xyz[index, 2] = value
    np.testing.assert_allclose(gc.actigraph_counts(xyz, rate_hz, 10), clean, rtol=0.01, atol=2)
    xyz[200 : 200 + rate_hz] = value
    with pytest.raises(gc.InputError, match="NaN or infinity"):
        gc.actigraph_counts(xyz, rate_hz, 10)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"xyz": np.full((600, 3), 5.7)}, "must be in g"),
        ({"xyz": np.ones((3, 600))}, "transpose"),
        ({"rate_hz": 0}, "sample rate"),
        ({"epoch_s": 2.5}, "whole number"),
        ({"epoch_s": 0}, "epoch_s"),
    ],
)
@pytest.mark.parametrize("function", [gc.actigraph_counts, gc.mad])
def test_bad_arguments(function, change, words):
    with pytest.raises(gc.InputError, match=words):
        function(**{"xyz": np.ones((600, 3)), "rate_hz": 100, "epoch_s": 1} | change)


@pytest.mark.filterwarnings("ignore:counts at")
@pytest.mark.parametrize("rate_hz", [85.7, 98.9, 108.5, 200, 1000])
def test_the_engines_cheaper_way_to_30_hz_gives_nearly_the_same_totals(rate_hz):
    xyz = gc.resample(gc.simulate().xyz, 100, rate_hz)
    seconds = gc.analyze(xyz, rate_hz, outputs="counts").seconds
    found = [seconds[f"counts_{axis}"].to_numpy().sum() for axis in "xyz"]
    np.testing.assert_allclose(found, gc.actigraph_counts(xyz, rate_hz, 1).sum(axis=0), rtol=0.01)
