"""`analyze`: the engine of `Stream`, fed from a file or an array."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from gaitcore.activity.falls import FallMethod
from gaitcore.activity.pace import PaceModel
from gaitcore.activity.posture import PostureMethod
from gaitcore.energy.settings import EnergyModel
from gaitcore.errors import InputError
from gaitcore.gait.speed import SpeedModel
from gaitcore.io import Source, open_source
from gaitcore.io.opening import Readable
from gaitcore.pipeline.feeding import run
from gaitcore.pipeline.outcomes import OUTCOMES, Options
from gaitcore.pipeline.plan import LIVE_GAP_ROWS, Plan, plan_analysis
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.diaries import Diary, Moment
from gaitcore.quality.wear import WearMethod
from gaitcore.results.findings import find
from gaitcore.schema.outcome import Groundwork
from gaitcore.schema.records import Records
from gaitcore.sleep.options import SleepMethod
from gaitcore.steps.methods import StepMethod
from gaitcore.utils.checks import check_integer, check_kind
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.results.result import Result
    from gaitcore.terrain.model import TerrainModel


def analyze(
    source: Readable,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    gyro: ArrayLike | bool | None = None,
    placement: str | None = None,
    axes: str | None = None,
    weight_kg: float | None = None,
    height_m: float | None = None,
    method: StepMethod = "auto",
    posture_method: PostureMethod = "auto",
    fall_method: FallMethod = "auto",
    pace_model: PathLike | PaceModel | None = "auto",
    speed_model: PathLike | SpeedModel = "auto",
    energy_model: PathLike | EnergyModel | None = "auto",
    calibration: Calibration | PathLike | None = "auto",
    non_wear: WearMethod = "van_hees",
    min_wear_h: float = 10.0,
    range_g: float | None = None,
    study_start: Moment | None = None,
    study_end: Moment | None = None,
    wear_diary: Diary | None = None,
    sleep_diary: Diary | None = None,
    sleep_method: SleepMethod = "auto",
    cut_points_mg: Sequence[float] = (40.0, 100.0, 400.0),
    bout_level_mg: float = 100.0,
    segments: Mapping[str, tuple[str, str]] | str | None = None,
    arm: Readable | None = None,
    leg: Readable | None = None,
    terrain_model: "PathLike | TerrainModel | None" = None,
    limb_offset_s: float | None = None,
    outputs: str | Sequence[str] | None = None,
    tables: bool = True,
    threads: int = 1,
    progress: Callable[[float], None] | None = None,
    **read_options: Any,
) -> "Result":
    """Work out what the wearer did in each second, and what it cost.

    Parameters
    ----------
    source : a path, a Recording, a DataFrame, or an (n, 3) array in g with gravity
    rate_hz, time_s : for an array, the rate of even samples or the times of uneven ones
    gyro : for an array, a gyroscope's (n, 3) rows in deg/s. A file's is used unless this is False.
    placement : waist, chest, upper_arm, wrist, hand, pocket, thigh, ankle or bag; None if unknown.
        ``"left foot"`` or ``"right ankle"`` also gives the strides their side.
    axes : where the sensor's axes point when the wearer stands, as ``"up=-y,forward=+z"``
    weight_kg : needed for kcal
    height_m : for speed and distance; without it, an adult of 1.70 m is assumed
    speed_model : a wearer's calibration from `fit_speed`, or its path
    method : the step counter, as for `detect_steps`
    posture_method, fall_method, pace_model, energy_model : a published method by name, or a
        fitted model or its path
    calibration : ``"auto"`` to fit one if the recording allows, a `Calibration` or its path, or
        None. It corrects the per-second statistics; steps, falls and counts use the raw samples.
    non_wear : ``"van_hees"``, ``"ggir"``, ``"choi"``, ``"none"``, a `VanHeesRule` or a `ChoiRule`
    min_wear_h : the wear that makes a day valid
    range_g : the sensor's full scale, for finding clipping, if the file does not state it
    study_start, study_end : leave out all that lies outside these. Each is a datetime, a date (its
        whole day is kept), either as ISO 8601 text, or seconds from the first sample.
    wear_diary, sleep_diary : when the sensor was off, and when the wearer was in bed: (start, end)
        pairs of such times, or the path of a CSV file with the columns start and end
    sleep_method : ``"auto"``, ``"movement"``, ``"lying"``, ``"van_hees"``, ``"cole_kripke"``,
        ``"sadeh"`` or ``"none"``
    cut_points_mg : the levels of ENMO over which each day's minutes are counted
    bout_level_mg : the ENMO from which time counts toward `mvpa_bouted_min`
    segments : named parts of the day for `result.segments`, as ``{"work": ("09:00", "17:00")}``;
        one may cross midnight
    arm, leg : the other limb's recording, when `source` is from a leg or an arm. The two then give
        the terrain, which sets the MET on stairs and slopes. It is read with the same options.
    terrain_model : a `TerrainModel` or its path, in place of the shipped one
    limb_offset_s : how long after the arm the leg starts, if their clocks do not say
    outputs : to save time, work out only these and what they need, and leave the rest null. Any of
        ``"enmo"``, ``"counts"``, ``"steps"``, ``"activity"``, ``"strides"``, ``"speed"``,
        ``"falls"``, ``"sleep"`` and ``"energy"``.
    tables : False keeps the summary alone, which takes less memory. The tables then have no rows.
    threads : how many to use, of which up to three help. The results do not depend on it.
    progress : called now and then with the seconds of recording done
    read_options : those of `read`, such as `units` and `timezone`

    Returns
    -------
    Result
        The summary and the tables. What cannot be known is null, with the reason in `notices`.

    Examples
    --------
    >>> result = gc.analyze(gc.simulate(), placement="waist", weight_kg=70)  # or a file's path
    >>> result.summary["falls"], result.minutes.num_rows
    (1, 10)
    """
    options = Options.among(locals())
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the seconds done, not {progress!r:.80}")
    check_kind(tables, "tables", bool, "True or False")
    threads = check_integer(threads, "threads (--threads)", 1)
    from gaitcore.results.assembly import assemble

    def open_alike(recording: Readable, gyro: ArrayLike | bool | None = False) -> Source:
        return open_source(recording, rate_hz, time_s=time_s, gyro=gyro, **read_options)

    opened = open_alike(source, gyro)
    plan = _plan_for(opened, options)
    plan.keeps_tables = tables
    work = Groundwork(plan.options, plan.left_out, opened, open_alike)
    for outcome in OUTCOMES:
        if outcome.prepare:
            outcome.prepare(work)
    plan.methods |= work.methods
    plan.citations += work.citations
    plan.notices += work.notices
    found = find(plan, opened, threads, progress)
    found.groundwork = work
    found.name = opened.metadata.get("file") if isinstance(source, str | os.PathLike) else None
    return assemble(found)


def measure(
    source: Readable | Source,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    **options: Any,
) -> Records:
    """Return the engine's own records, as a Stream would give them, for fitting models.

    `source` may be an opened Source. `options` are those of `Stream`.
    """
    opened = source if isinstance(source, Source) else open_source(source, rate_hz, time_s=time_s)
    has_gravity = options.pop("has_gravity", None)
    plan = _plan_for(opened, Options.checked(**options), has_gravity)
    plan.settings["gap_rows"] = LIVE_GAP_ROWS
    return run(plan.start_engine(), opened)


def _plan_for(source: Source, options: Options, has_gravity: bool | None = None) -> Plan:
    if options.range_g is None and source.range_g is not None:
        options = replace(options, range_g=Options.checked(range_g=source.range_g).range_g)
    has_gravity = source.has_gravity if has_gravity is None else has_gravity
    return plan_analysis(source.rate_hz, options, has_gravity, source.has_gyro)
