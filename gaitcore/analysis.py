"""`analyze`: the engine of `Stream`, fed from a file or an array."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from gaitcore._checks import check_number
from gaitcore._storage import PathLike
from gaitcore.errors import InputError
from gaitcore.io import Block, Source, open_source
from gaitcore.pipeline.feeding import RecordLog, Records, feed, run
from gaitcore.pipeline.plan import Plan, plan_analysis
from gaitcore.quality.autocalibration import fit_calibration
from gaitcore.quality.calibration import Calibration
from gaitcore.quality.wear import WearMethod, check_wear_method
from gaitcore.results.excerpts import Excerpts
from gaitcore.steps.methods import StepMethod

if TYPE_CHECKING:
    from gaitcore.results.result import Result


def analyze(
    source: Any,
    rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    placement: str | None = None,
    axes: str | None = None,
    weight_kg: float | None = None,
    method: StepMethod = "auto",
    posture_method: Any = "auto",
    fall_method: Any = "auto",
    pace_model: Any = "auto",
    energy_model: Any = "auto",
    calibration: Calibration | PathLike | None = "auto",
    non_wear: WearMethod = "van_hees",
    min_wear_h: float = 10.0,
    range_g: float | None = None,
    arm: Any = None,
    leg: Any = None,
    terrain_model: Any = None,
    limb_offset_s: float | None = None,
    progress: Callable[[float], None] | None = None,
    **read_options: Any,
) -> "Result":
    """Work out what the wearer did in each second, and what it cost.

    Parameters
    ----------
    source : a path, a Recording, a DataFrame, or an (n, 3) array in g with gravity
    rate_hz, time_s : for an array, the rate of even samples or the times of uneven ones
    placement : waist, chest, upper_arm, wrist, hand, pocket, thigh, ankle or bag; None if unknown
    axes : where the sensor's axes point when the wearer stands, as ``"up=-y,forward=+z"``
    weight_kg : needed for kcal
    method : the step counter, as for `detect_steps`
    posture_method, fall_method, pace_model, energy_model : a published method by name, or a
        fitted model or its path
    calibration : ``"auto"`` to fit one if the recording allows, a `Calibration` or its path, or
        None. It corrects the per-second statistics; steps, falls and counts use the raw samples.
    non_wear : ``"van_hees"``, ``"choi"``, ``"none"``, a `VanHeesRule` or a `ChoiRule`
    min_wear_h : the wear that makes a day valid
    range_g : the sensor's full scale, for finding clipping, if the file does not state it
    arm, leg : the other limb's recording, when `source` is from a leg or an arm. The two then give
        the terrain, which sets the MET on stairs and slopes. It is read with the same options.
    terrain_model : a `TerrainModel` or its path, in place of the shipped one
    limb_offset_s : how long after the arm the leg starts, if their clocks do not say
    progress : called now and then with the seconds of recording done
    read_options : those of `read`, such as `units` and `timezone`
    """
    from gaitcore.results.assembly import Findings, assemble
    from gaitcore.terrain.second_limb import find_terrain, other_limb

    check_wear_method(non_wear)
    check_number(min_wear_h, "min_wear_h", 0, 24)
    opened = open_source(source, rate_hz, time_s=time_s, **read_options)
    plan = _plan_for(
        opened,
        placement=placement,
        axes=axes,
        weight_kg=weight_kg,
        method=method,
        posture_method=posture_method,
        fall_method=fall_method,
        pace_model=pace_model,
        energy_model=energy_model,
        range_g=range_g,
    )
    terrain = None
    if arm is not None or leg is not None:
        other = open_source(other_limb(arm, leg), rate_hz, time_s=time_s, **read_options)
        terrain = find_terrain(
            opened, other, leg is None, plan.placement, terrain_model, limb_offset_s
        )
        plan.methods["terrain"] = terrain.method
        plan.citations += terrain.citations
        plan.warnings += terrain.warnings
    elif terrain_model is not None or limb_offset_s is not None:
        raise InputError("terrain needs a second limb: give arm (--arm) or leg (--leg)")
    if calibration is not None and calibration != "none":
        plan.calibrate(fit_calibration(opened) if calibration == "auto" else calibration)

    engine = plan.start_engine()
    log, excerpts = RecordLog(), Excerpts(plan.rate_hz)
    for item in feed(engine, opened):
        excerpts.notice(item, log.add(Records(*engine.take())))
        if progress is not None and isinstance(item, Block):
            progress(engine.positions()[0] / plan.rate_hz)
    excerpts.notice(None, log.add(Records(*engine.take())))

    found = Findings(
        plan,
        log.records(),
        engine.positions()[0] / plan.rate_hz,
        excerpts,
        name=os.path.basename(source) if isinstance(source, str | os.PathLike) else None,
        start=opened.start,
        metadata=opened.metadata,
        warnings=list(opened.warnings),
    )
    if terrain is not None:
        found.terrain, found.terrains = terrain.label(found.records.seconds), terrain.terrains
    return assemble(found, non_wear, min_wear_h)


def measure(
    source: Any, rate_hz: float | None = None, *, time_s: ArrayLike | None = None, **options: Any
) -> Records:
    """Return the engine's own records, as a Stream would give them, for fitting models.

    `source` may be an opened Source. `options` are those of `Stream`.
    """
    opened = source if isinstance(source, Source) else open_source(source, rate_hz, time_s=time_s)
    return run(_plan_for(opened, **options).start_engine(), opened)


def _plan_for(source: Source, *, range_g: float | None = None, **options: Any) -> Plan:
    range_g = source.range_g if range_g is None else range_g
    options.setdefault("has_gravity", source.has_gravity)
    return plan_analysis(source.rate_hz, range_g=range_g, **options)
