"""Reads recordings: device files, text exports, tables and arrays. See docs/formats.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaitcore.errors import NotARecordingError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.opening import open_source, read
from gaitcore.io.persons import Person, split_by_id
from gaitcore.io.recording import Recording
from gaitcore.io.source import Block, Gap, Source

if TYPE_CHECKING:
    from gaitcore.io.bundles import is_recording_folder, looks_like_recording
    from gaitcore.io.text.side_tables import parse_number, read_text_table

__all__ = [
    "MAX_BRIDGE_S",
    "Block",
    "Gap",
    "NotARecordingError",
    "Person",
    "Recording",
    "Source",
    "is_recording_folder",
    "looks_like_recording",
    "open_source",
    "parse_number",
    "read",
    "read_text_table",
    "split_by_id",
]


def __getattr__(name: str) -> Any:
    """Most programs need neither module, and both are slow to load."""
    if name not in __all__:
        raise AttributeError(f"module 'gaitcore.io' has no attribute {name!r}")
    module = "bundles" if "recording" in name else "text.side_tables"
    return getattr(import_module(f"gaitcore.io.{module}"), name)
