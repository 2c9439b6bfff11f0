"""The signal vector magnitude."""

from numpy.typing import ArrayLike

from gaitcore._checks import FloatArray, as_floats, as_xyz
from gaitcore.signal._arrays import output_for
from gaitcore_c.signal import svm as kernel


def svm(xyz: ArrayLike, out: FloatArray | None = None) -> FloatArray:
    """Return sqrt(x² + y² + z²) of each sample, in the units of `xyz`.

    `xyz` is (n, 3) or (sensors, n, 3), and the result (n,) or (sensors, n). A sample with a NaN
    gives NaN. `out` receives the result; it must have the result's shape and dtype.
    """
    samples = as_floats(xyz, "xyz")
    if samples.ndim != 3 or samples.shape[2] != 3:
        samples = as_xyz(samples)
    result = output_for(samples, samples.shape[:-1], out)
    if result.size:
        kernel.svm(samples.reshape(-1, 3), result.reshape(-1))
    return result
