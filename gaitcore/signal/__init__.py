"""General signal processing on compiled kernels.

float32 input gives float32 results; any other real dtype gives float64.
"""

from typing import TYPE_CHECKING

from gaitcore.utils.lazy import lazily

if TYPE_CHECKING:
    from gaitcore.signal.clustering import KMeansResult, kmeans
    from gaitcore.signal.correlation import autocorrelation, xcorr, xcorr_peak
    from gaitcore.signal.design import butterworth
    from gaitcore.signal.filters import Ar1Filter, BiquadFilter, ar1, biquads
    from gaitcore.signal.gravity import GravityTracker, Projection, project_on_gravity
    from gaitcore.signal.magnitude import svm
    from gaitcore.signal.prediction import lpc
    from gaitcore.signal.resampling import Resampler, resample

__all__ = [
    "Ar1Filter",
    "BiquadFilter",
    "GravityTracker",
    "KMeansResult",
    "Projection",
    "Resampler",
    "ar1",
    "autocorrelation",
    "biquads",
    "butterworth",
    "kmeans",
    "lpc",
    "project_on_gravity",
    "resample",
    "svm",
    "xcorr",
    "xcorr_peak",
]

__getattr__ = lazily(
    __name__,
    {
        ".clustering": "KMeansResult kmeans",
        ".correlation": "autocorrelation xcorr xcorr_peak",
        ".design": "butterworth",
        ".filters": "Ar1Filter BiquadFilter ar1 biquads",
        ".gravity": "GravityTracker Projection project_on_gravity",
        ".magnitude": "svm",
        ".prediction": "lpc",
        ".resampling": "Resampler resample",
    },
)
