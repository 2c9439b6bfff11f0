import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from gaitcore.signal import butterworth


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 16])
@pytest.mark.parametrize(
    ("kind", "cutoff_hz"),
    [("lowpass", 3), ("highpass", 0.2), ("bandpass", (0.5, 3)), ("bandpass", (20, 22))],
)
def test_butterworth_has_the_response_of_scipys(order, kind, cutoff_hz):
    frequencies_hz = np.geomspace(0.01, 49, 200)
    ours = butterworth(order, cutoff_hz, 100, kind)
    theirs = signal.butter(order, cutoff_hz, kind, fs=100, output="sos")
    assert ours.shape == theirs.shape
    responses = [signal.sosfreqz(sos, frequencies_hz, fs=100)[1] for sos in (ours, theirs)]
    assert_allclose(*responses, atol=1e-9)
