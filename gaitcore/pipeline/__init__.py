"""From options to the engine's settings, and the engine as a stream."""

from gaitcore.compat.paths import forward
from gaitcore.pipeline.step_counting import StepCounter, detect_steps
from gaitcore.pipeline.stream import Stream
from gaitcore.pipeline.updates import Update

__all__ = ["StepCounter", "Stream", "Update", "detect_steps"]

__getattr__ = forward(__name__, "Result ResultBuilder analyze load terrain_windows")
