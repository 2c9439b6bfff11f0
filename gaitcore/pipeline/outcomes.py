"""The one list of outcomes, which gathers their options, their tables and their columns."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module

from gaitcore.activity.falls import FallOptions
from gaitcore.activity.pace import PaceOptions
from gaitcore.activity.posture import PostureOptions
from gaitcore.energy.settings import EnergyOptions
from gaitcore.gait.speed import GaitOptions
from gaitcore.pipeline.recording_outputs import common_columns
from gaitcore.pipeline.selection import SelectionOptions
from gaitcore.quality.options import QualityOptions
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.schema.columns import Column, Queue, Table
from gaitcore.schema.outcome import Outcome
from gaitcore.schema.wearer import WearerOptions
from gaitcore.sleep.options import SleepOptions
from gaitcore.steps.methods import StepOptions
from gaitcore.terrain.outputs import TerrainOptions
from gaitcore_c.records import OWN_QUEUES

# Each may use what those before it have found.
_LISTED = (
    "pipeline.recording_outputs:RECORDING",
    "quality.outputs:QUALITY",
    "steps.outputs:STEPS",
    "mobility.outputs:LIMB",
    "mobility.outputs:MOBILITY",
    "gait.outputs:GAIT",
    "energy.outputs:MOVEMENT",
    "activity.outputs:ACTIVITY",
    "activity.fall_outputs:FALLS",
    "terrain.outputs:TERRAIN",
    "sleep.outputs:SLEEP",
    "activity.sitting:SITTING",
    "energy.outputs:ENERGY",
    "rhythm.outputs:RHYTHM",
)
OUTCOMES: tuple[Outcome, ...] = tuple(
    getattr(import_module(f"gaitcore.{module}"), name)
    for module, name in (each.split(":") for each in _LISTED)
)


@dataclass(frozen=True, kw_only=True)
class Options(
    SelectionOptions,
    TerrainOptions,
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
LIVE_TABLES = {
    name.removeprefix("stream."): table for name, table in TABLE_OF.items() if "." in name
}
"""By the name of the array in an `Update`."""

_DECLARED = {queue.name: queue for each in OUTCOMES for queue in each.queues}
QUEUES: dict[str, Queue] = {name: _DECLARED[name] for name in OWN_QUEUES} | _DECLARED
"""In the engine's order."""
ADDED_QUEUES = tuple(queue for name, queue in QUEUES.items() if name not in OWN_QUEUES)
"""Those that detectors fill."""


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
