"""Archives and folders: which of their files make the recording."""

import os
import posixpath
import re
import stat
from collections.abc import Callable, Iterable

from gaitcore.errors import InputError
from gaitcore.io.content import UNISENS_NAME, Content, Members, Place
from gaitcore.io.limits import MAX_ARCHIVE_MEMBERS
from gaitcore.io.tables.columns import (
    is_acceleration,
    is_gravity,
    is_other_sensor,
    sensor_rank,
    words_of,
)

_DEVICE_SUFFIXES = (".cwa", ".bin", ".gt3x", ".agdc", ".wav", ".datx", ".avro", ".zip")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".parquet", ".npy")
SUFFIXES = (*_DEVICE_SUFFIXES, *_TABLE_SUFFIXES, ".mat", ".xlsx", ".xlsm", ".xls", ".ods")
# The files of one recording by an app or a device, best first. Of each set, the first is read.
_SETS = (
    (UNISENS_NAME,),
    ("totalacceleration.csv",),
    ("accelerometer.csv", "gravity.csv"),
    ("accelerometeruncalibrated.csv",),
    ("accelerometer.csv",),
    ("raw data.csv",),
    ("acc.csv",),
)
_COMPANIONS = {"metadata.csv", "meta", "gravity.csv", "eda.csv", "bvp.csv", UNISENS_NAME}
_MOST_KINDS = 40


def looks_like_recording(path: str | os.PathLike[str]) -> bool:
    """Tell by its name alone whether a file may be a recording. Hidden files never are."""
    name = os.path.basename(path).lower()
    return name.removesuffix(".gz").endswith(SUFFIXES) and not name.startswith((".", "~$"))


def is_recording_folder(path: str | os.PathLike[str]) -> bool:
    """Tell whether a folder is one recording, as Movisens, Empatica and some phone apps write it.

    Parameters
    ----------
    path : path
        The folder. Only the names in it are looked at.

    Returns
    -------
    bool
        False too for a folder that cannot be listed.
    """
    try:
        return holds_one_recording(os.listdir(path))
    except (OSError, TypeError, ValueError):
        return False


def holds_one_recording(names: Iterable[str]) -> bool:
    """As `is_recording_folder`, given the names in the folder."""
    names = {name.lower() for name in names}
    return bool(names & _COMPANIONS) and any(names.issuperset(each) for each in _SETS)


def folder_members(path: str) -> Members:
    members = {}
    n_entries = 0
    for folder, folders, names in os.walk(path):
        n_entries += len(folders) + len(names)
        if n_entries > MAX_ARCHIVE_MEMBERS:
            raise InputError(
                f"it is a folder past the limit of {MAX_ARCHIVE_MEMBERS:,} files: name one "
                "recording in it, or use `gaitcore cohort`"
            )
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for file in (os.path.join(folder, name) for name in sorted(names)):
            if os.path.exists(file) and stat.S_ISREG((status := os.stat(file)).st_mode):
                name = os.path.relpath(file, path).replace(os.sep, "/")
                members[name] = Content(file, status.st_size)
    return members


def place_of(members: Members, name: str) -> Place:
    folder, file = posixpath.split(name)

    def neighbour(other: str) -> Content | None:
        found = members.get(posixpath.join(folder, other))
        return found and found.unpacked()

    return Place(file, neighbour)


def choose_members(
    names: Iterable[str], wanted: str | None, can_read: Callable[[str], bool]
) -> list[str]:
    """Return the files that hold the acceleration: one, the parts of one recording, or rivals."""
    names = [name for name in names if not re.search(r"(^|/)(meta/|__MACOSX/|\.[^/]*$)", name)]
    files = [
        name
        for name in names
        if looks_like_recording(name) or posixpath.basename(name).lower() == UNISENS_NAME
    ]
    if not files and len(names) <= _MOST_KINDS:  # as a logger's .log or .dat
        files = list(filter(can_read, names))
    stems = {name: posixpath.splitext(name.removesuffix(".gz"))[0] for name in files}
    if chosen := [
        name for name in files if (wanted or "").lower() in (name.lower(), stems[name].lower())
    ]:
        return chosen
    by_folder: dict[str, dict[str, str]] = {}
    for name in files:
        folder, file = posixpath.split(name)
        by_folder.setdefault(folder, {})[file.lower()] = name
    files = []
    for own in by_folder.values():
        best = next((each[0] for each in _SETS if own.keys() >= set(each)), None)
        devices = [name for file, name in own.items() if file.endswith(_DEVICE_SUFFIXES)]
        files += [own[best], *devices * (best != UNISENS_NAME)] if best else own.values()
    if len(files) < 2:
        return files

    kinds: dict[str, list[str]] = {}
    for name in sorted(files):
        kinds.setdefault(re.sub(r"\d+", "0", name), []).append(name)
    if len(kinds) > _MOST_KINDS:
        return files
    readable = {
        kind: words_of(stems[own[0]])
        for kind, own in kinds.items()
        if kind.endswith(_DEVICE_SUFFIXES) or any(map(can_read, own[:3]))
    }
    readable = {
        kind: words
        for kind, words in readable.items()
        if not is_other_sensor(words) and not is_gravity(words)
    }
    ranks = {kind: sensor_rank(words) for kind, words in readable.items() if is_acceleration(words)}
    best_kinds = [
        kind
        for kind in readable
        if kind.endswith(_DEVICE_SUFFIXES) or ranks.get(kind) == max(ranks.values(), default=None)
    ]
    return [name for kind in best_kinds for name in kinds[kind]] or files[: len(kinds) == 1]
