"""Reads recordings: device files, text exports, tables and arrays. See docs/formats.md."""

from gaitcore.errors import NotARecordingError
from gaitcore.io.bundles import is_recording_folder, looks_like_recording
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.opening import open_source, read
from gaitcore.io.persons import Person, split_by_id
from gaitcore.io.recording import Recording
from gaitcore.io.source import Block, Gap, Source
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
