"""The engine behind `Stream` and `analyze`, and the results that it makes."""

from typing import TYPE_CHECKING, Any

from gaitcore.pipeline.analysis import analyze, measure
from gaitcore.pipeline.builder import ResultBuilder
from gaitcore.pipeline.limbs import terrain_windows
from gaitcore.pipeline.step_counting import StepCounter, detect_steps
from gaitcore.pipeline.stream import Stream
from gaitcore.pipeline.updates import Update

if TYPE_CHECKING:
    from gaitcore.pipeline.result import Result, load

__all__ = [
    "Result",
    "ResultBuilder",
    "StepCounter",
    "Stream",
    "Update",
    "analyze",
    "detect_steps",
    "load",
    "measure",
    "terrain_windows",
]


def __getattr__(name: str) -> Any:
    # These two need pyarrow, which a program that only streams should not have to load.
    if name in ("Result", "load"):
        from gaitcore.pipeline import result

        return getattr(result, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
