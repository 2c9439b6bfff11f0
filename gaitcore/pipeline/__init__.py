"""From options to the engine's settings, and the engine as a stream."""

from typing import TYPE_CHECKING

from gaitcore.utils.lazy import lazily

if TYPE_CHECKING:
    from gaitcore.pipeline.step_counting import StepCounter, detect_steps
    from gaitcore.pipeline.stream import Stream
    from gaitcore.pipeline.updates import Update

__all__ = ["StepCounter", "Stream", "Update", "detect_steps"]

__getattr__ = lazily(
    __name__,
    {
        ".step_counting": "StepCounter detect_steps",
        ".stream": "Stream",
        ".updates": "Update",
        # The first release had these here.
        "gaitcore": "Result ResultBuilder analyze load terrain_windows",
    },
)
