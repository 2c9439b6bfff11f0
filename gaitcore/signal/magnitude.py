"""The signal vector magnitude."""

from numpy.typing import ArrayLike

from gaitcore.signal._arrays import output_for
from gaitcore.utils.checks import FloatArray, as_floats, as_xyz
from gaitcore_c.signal import svm as kernel


def svm(xyz: ArrayLike, out: FloatArray | None = None) -> FloatArray:
    """Return the signal vector magnitude, sqrt(x² + y² + z²), of each sample.

    Parameters
    ----------
    xyz : array_like, shape (n, 3) or (sensors, n, 3)
        Acceleration, in any unit.
    out : ndarray, optional
        Receives the result. It must have the result's shape and dtype.

    Returns
    -------
    ndarray, shape (n,) or (sensors, n)
        In the unit of `xyz`. A sample with a NaN gives NaN.

    Examples
    --------
    >>> gc.svm([[0.0, 3.0, 4.0], [0.0, 0.0, 1.0]]).tolist()
    [5.0, 1.0]
    """
    samples = as_floats(xyz, "xyz")
    if samples.ndim != 3 or samples.shape[2] != 3:
        samples = as_xyz(samples)
    result = output_for(samples, samples.shape[:-1], out)
    if result.size:
        kernel.svm(samples.reshape(-1, 3), result.reshape(-1))
    return result
