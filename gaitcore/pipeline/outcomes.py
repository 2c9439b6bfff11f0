"""The one list of outcomes, which gathers their options and their columns."""

from dataclasses import dataclass
from functools import cache

from gaitcore._outputs import Column, Table
from gaitcore.activity.fall_outputs import FALLS
from gaitcore.activity.falls import FallOptions
from gaitcore.activity.outputs import ACTIVITY
from gaitcore.activity.pace import PaceOptions
from gaitcore.activity.posture import PostureOptions
from gaitcore.activity.sitting import SITTING
from gaitcore.energy.outputs import ENERGY, MOVEMENT
from gaitcore.energy.settings import EnergyOptions
from gaitcore.gait.outputs import GAIT
from gaitcore.gait.speed import GaitOptions
from gaitcore.pipeline.recording_outputs import RECORDING, common_columns
from gaitcore.pipeline.selection import SelectionOptions
from gaitcore.quality.options import QualityOptions
from gaitcore.quality.outputs import QUALITY
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.rhythm.outputs import RHYTHM
from gaitcore.sleep.options import SleepOptions
from gaitcore.sleep.outputs import SLEEP
from gaitcore.steps.methods import StepOptions
from gaitcore.steps.outputs import STEPS
from gaitcore.terrain.outputs import TERRAIN
from gaitcore.wearing import WearerOptions

# Each may use what those before it have found.
OUTCOMES = (
    RECORDING,
    QUALITY,
    STEPS,
    GAIT,
    MOVEMENT,
    ACTIVITY,
    FALLS,
    TERRAIN,
    SLEEP,
    SITTING,
    ENERGY,
    RHYTHM,
)


@dataclass(frozen=True, kw_only=True)
class Options(
    SelectionOptions,
    RhythmOptions,
    SleepOptions,
    QualityOptions,
    EnergyOptions,
    GaitOptions,
    PaceOptions,
    FallOptions,
    PostureOptions,
    StepOptions,
    WearerOptions,
):
    """Every option of an analysis, checked. `gaitcore.analyze` describes them."""


TABLE_OF: dict[str, Table] = {table.name: table for each in OUTCOMES for table in each.tables}


@cache
def columns_in(table: str) -> tuple[Column, ...]:
    """Return a table's columns, in order."""
    declared = [c for each in OUTCOMES for c in each.columns if c.is_in(table)]
    found = {c.name: c for c in (*common_columns(table), *declared)}
    leading = TABLE_OF[table].leading.split()
    if "time" in found and "time" not in leading:
        leading.insert(1, "time")
    return tuple(found[name] for name in dict.fromkeys([*leading, *found]))


@cache
def columns_left_out(table: str, outputs: frozenset[str]) -> tuple[Column, ...]:
    """Return those of a table's columns that belong to any of `outputs`."""
    return tuple(
        column
        for each in OUTCOMES
        for column in each.columns
        if column.is_in(table) and (column.output or each.output) in outputs
    )


LABELS = {column.name: column.labels for column in columns_in("seconds") if column.labels}
"""The texts that the codes in each per-second label column stand for."""
