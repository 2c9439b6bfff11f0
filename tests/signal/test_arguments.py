import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gaitcore import InputError, signal

XYZ = np.arange(30.0).reshape(10, 3)
SOS = signal.butterworth(2, 5, 100)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: signal.svm(XYZ.T), "transpose"),
        (lambda: signal.svm(XYZ, out=np.empty(9)), r"shape \(10,\)"),
        (lambda: signal.svm(XYZ, out=np.empty(10, np.float32)), "must be float64"),
        (lambda: signal.svm(XYZ, out=[0.0] * 10), "NumPy array"),
        (lambda: signal.svm(XYZ, out=np.frombuffer(bytes(80))), "read-only"),
        (lambda: signal.svm(XYZ, out=np.empty(20)[::2]), "contiguous"),
        (lambda: signal.svm(XYZ, out=XYZ.ravel()[:10]), "overlaps"),
        (lambda: signal.ar1(XYZ[:-1], out=XYZ[1:]), "overlaps"),
        (lambda: signal.ar1(XYZ, alpha=1.1), "alpha"),
        (lambda: signal.ar1(3.0), "not one number"),
        (lambda: signal.biquads(XYZ, [1, 0, 0]), "rows of b0"),
        (lambda: signal.biquads(XYZ, np.tile(SOS, (17, 1))), "1 to 16 rows"),
        (lambda: signal.biquads(XYZ, [1, 0, 0, 1, -1, 0]), "stable"),
        (lambda: signal.biquads(XYZ, [1, 0, 0, 0, 0, 0]), "finite"),
        (lambda: signal.butterworth(2, 50, 100), "half the rate"),
        (lambda: signal.butterworth(2, (3, 1), 100, "bandpass"), "two rising"),
        (lambda: signal.lpc(XYZ), "one window per row"),
        (lambda: signal.lpc(np.ones(50), order=0), "order"),
        (lambda: signal.autocorrelation(np.ones((2, 2, 2))), "one window per row"),
        (lambda: signal.xcorr_peak(XYZ, XYZ[1:]), "same shape"),
        (lambda: signal.xcorr_peak(XYZ, XYZ, max_lag=-1), "max_lag"),
        (lambda: signal.kmeans(XYZ, XYZ[:2, :2]), "to match init"),
        (lambda: signal.kmeans(XYZ, 5), "one row per starting centroid"),
        (lambda: signal.kmeans(XYZ, [[0, 0, np.nan]]), "finite"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize("function", [signal.svm, signal.ar1, signal.autocorrelation])
def test_any_layout_and_dtype_gives_the_same(function):
    read_only = np.frombuffer(XYZ.tobytes()).reshape(10, 3)
    strided = np.repeat(XYZ, 2, axis=0)[::2]
    for same in (XYZ.tolist(), XYZ.astype(">f8"), XYZ.astype("i2", "F"), read_only, strided):
        assert_array_equal(function(same), function(XYZ))


def test_out_is_returned_and_nothing_is_copied():
    xyz, out = np.ones((100_000, 3), np.float32), np.empty(100_000, np.float32)
    tracemalloc.start()
    assert signal.svm(xyz, out=out) is out
    assert signal.ar1(xyz, out=xyz) is xyz
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < out.nbytes / 4


@pytest.mark.parametrize("stream", [signal.Ar1Filter(), signal.BiquadFilter(SOS)])
def test_a_filter_keeps_its_channels_until_reset(stream):
    assert stream.push([]).shape == (0,)
    first = stream.push(XYZ)
    with pytest.raises(InputError, match="reset"):
        stream.push(XYZ[:, :2])
    assert stream.flush().shape == (stream.delay_samples, 3)
    assert_array_equal(stream.push(XYZ), first)
    stream.reset()
    assert_array_equal(stream.push(XYZ[:, :2]), first[:, :2])


def test_importing_loads_no_heavy_library():
    code = "import sys, gaitcore.signal; print({'scipy', 'pyarrow', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code]).strip() == b"set()"
