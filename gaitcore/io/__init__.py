"""Reads recordings: device files, text exports, tables and arrays. See docs/formats.md."""

from typing import TYPE_CHECKING

from gaitcore.errors import NotARecordingError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.opening import open_source, read
from gaitcore.io.persons import Person, split_by_id
from gaitcore.io.recording import Recording
from gaitcore.io.source import Block, Gap, Source
from gaitcore.utils.lazy import lazily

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

# Most programs need neither module, and both are slow to load.
__getattr__ = lazily(
    __name__,
    {
        ".bundles": "is_recording_folder looks_like_recording",
        ".text.side_tables": "parse_number read_text_table",
    },
)
