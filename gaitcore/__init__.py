"""Steps, cadence, posture, falls, pace, terrain and energy from raw accelerometer data.

Importing this package only picks the kernels' instruction set. Each name loads its own part of the
package when it is first used, and type checkers see them all through the imports below.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

import gaitcore_c
from gaitcore._version import __version__ as __version__
from gaitcore.compat.paths import MovedModules
from gaitcore.errors import InputError, MissingExtraError, StreamBusyError

if TYPE_CHECKING:
    from gaitcore.activity import *  # noqa: F403
    from gaitcore.analysis import analyze as analyze
    from gaitcore.clinic import UpAndGo as UpAndGo
    from gaitcore.clinic import Walk as Walk
    from gaitcore.clinic import analyze_walk as analyze_walk
    from gaitcore.clinic import timed_up_and_go as timed_up_and_go
    from gaitcore.cohort import *  # noqa: F403
    from gaitcore.energy import *  # noqa: F403
    from gaitcore.fleet import *  # noqa: F403
    from gaitcore.gait import *  # noqa: F403
    from gaitcore.io import *  # noqa: F403
    from gaitcore.pipeline import *  # noqa: F403
    from gaitcore.quality import *  # noqa: F403
    from gaitcore.report import *  # noqa: F403
    from gaitcore.report import write_walk_report as write_walk_report
    from gaitcore.results.builder import ResultBuilder as ResultBuilder
    from gaitcore.results.result import Result as Result
    from gaitcore.results.result import load as load
    from gaitcore.schema.notices import Notice as Notice
    from gaitcore.signal import *  # noqa: F403
    from gaitcore.simulation import simulate as simulate
    from gaitcore.simulation import simulate_days as simulate_days
    from gaitcore.simulation import simulate_up_and_go as simulate_up_and_go
    from gaitcore.simulation import simulate_walk as simulate_walk
    from gaitcore.sleep import *  # noqa: F403
    from gaitcore.steps import *  # noqa: F403
    from gaitcore.terrain import *  # noqa: F403
    from gaitcore.training import *  # noqa: F403

_NAMES_IN = {
    "signal": (
        "Ar1Filter BiquadFilter GravityTracker KMeansResult Projection Resampler ar1 "
        "autocorrelation biquads butterworth kmeans lpc project_on_gravity resample svm xcorr "
        "xcorr_peak"
    ),
    "steps": (
        "AdaptiveMethod AdaptiveThresholds GravityMethod adaptive_thresholds fixed_thresholds "
        "peak_cadence"
    ),
    "activity": (
        "FuzzyPace IsvmFalls LandingFalls LinearPace PostureClusters "
        "classify_posture is_dynamic load_pace_model posture_clusters"
    ),
    "gait": "SpeedModel load_speed_model",
    "terrain": (
        "TerrainModel TerrainStream classify_terrain limb_features load_terrain_model "
        "terrain_windows"
    ),
    "energy": (
        "ENERGY_EQUATIONS EnergyEquation EnergyFit actigraph_counts classify_intensity "
        "counts_from_svm energy_equation energy_measure energy_scores kcal_from_met "
        "load_energy_model mad svm_from_counts terrain_met"
    ),
    "quality": (
        "Calibration ChoiRule VanHeesRule calibrate choi_non_wear map_counts valid_days "
        "zero_offsets"
    ),
    "sleep": "cole_kripke sadeh",
    "io": "Gap Recording read",
    "pipeline": "StepCounter Stream Update detect_steps",
    "results.builder": "ResultBuilder",
    "fleet": "Fleet FleetUpdate",
    "results.result": "Result load",
    "schema.notices": "Notice",
    "analysis": "analyze",
    "training": (
        "LabelledWalk TerrainScores fit_energy fit_pace fit_speed fit_terrain validate_terrain"
    ),
    "report": (
        "plot_adaptive_thresholds plot_energy_fit plot_fuzzy_memberships plot_overview "
        "plot_posture_clusters write_report write_walk_report"
    ),
    "cohort": "Cohort analyze_cohort load_cohort summarize_cohort",
    "simulation": "simulate simulate_days simulate_up_and_go simulate_walk",
    "clinic": "UpAndGo Walk analyze_walk timed_up_and_go",
}
_HOME_OF = {name: module for module, names in _NAMES_IN.items() for name in names.split()}

__all__ = ["InputError", "MissingExtraError", "StreamBusyError", "get_include", "simd_path"]
__all__ += _HOME_OF

sys.meta_path.append(MovedModules)


def get_include() -> str:
    """Return the folder to give Cython and the C compiler, to `cimport` from gaitcore_c.

    Returns
    -------
    str
        The folder that holds the gaitcore_c package.
    """
    return os.path.dirname(os.path.dirname(os.path.abspath(gaitcore_c.__file__)))


def simd_path() -> str:
    """Return the instruction set that the kernels use on this processor.

    Returns
    -------
    str
        ``baseline``, ``avx2`` or ``avx512``.
    """
    return gaitcore_c.SIMD_PATH


def __getattr__(name: str) -> Any:
    if name in _NAMES_IN:
        return importlib.import_module(f"gaitcore.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'gaitcore' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"gaitcore.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
