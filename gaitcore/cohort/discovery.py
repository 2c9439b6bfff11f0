"""Finds the recordings under a folder."""

import fnmatch
import os
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from gaitcore.cohort.layout import MANIFEST, Layout
from gaitcore.io import is_recording_folder, looks_like_recording

# A folder with all of one of these holds gaitcore's own output.
_RESULT_MARKS = ({MANIFEST, "recordings"}, {"summary.json", "seconds.parquet"})
_DEVICE_FILES = (".cwa", ".cwa.gz", ".gt3x", ".agdc")


@dataclass
class Listing:
    """Files by their names in the cohort: paths from the folder, with forward slashes."""

    recordings: dict[str, str] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)
    """Files that are analysed only if the subjects file names them."""
    unwanted: dict[str, str] = field(default_factory=dict)
    """Files that the pattern leaves out."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why a folder could not be listed."""

    def leave_out(self, lists: Iterable[Path]) -> None:
        """Drop the subjects file, diaries and models, which may lie among the recordings."""
        real = {os.path.realpath(path) for path in set(lists)}
        names = {os.path.basename(path) for path in real}
        for group in (self.recordings, self.others, self.unwanted):
            for name, path in list(group.items()) if real else ():
                may_be = os.path.basename(path) in names or os.path.islink(path)
                if may_be and os.path.realpath(path) in real:
                    del group[name]

    def warnings(self) -> list[str]:
        suffixes = Counter(os.path.splitext(name)[1].lower() or "no suffix" for name in self.others)
        kinds = ", ".join(f"{suffix} ({count:,})" for suffix, count in suffixes.most_common(6))
        advice = "To analyse one, name it in --subjects or match it with --pattern."
        return [f"Files passed over for their names: {kinds}. {advice}"] if kinds else []


def as_text(name: str) -> str:
    """Spell out the bytes of a name that is not UTF-8, which no table could hold."""
    try:
        return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return name.encode(errors="backslashreplace").decode()


def list_files(folder: Path, layout: Layout, pattern: str | None) -> Listing:
    """Walk `folder`, following links but entering no folder twice, and leaving out results."""
    listing = Listing()
    seen: set[str] = set()
    pending = deque([(str(folder), "")])
    while pending:
        path, prefix = pending.popleft()
        real = os.path.realpath(path)
        is_above = bool(prefix) and folder.is_relative_to(real)
        if real in seen or is_above or Path(real) == layout.root or layout.owns(Path(real)):
            continue
        seen.add(real)
        try:
            with os.scandir(path) as scan:
                entries = sorted(scan, key=lambda entry: entry.name)
        except OSError as error:
            listing.problems[prefix or "./"] = f"the folder cannot be read ({error.strerror})"
            continue
        names = {entry.name for entry in entries}
        if prefix and any(marks <= names for marks in _RESULT_MARKS):
            continue
        if prefix and _is_one_recording(path, names):
            # A pattern that does not fit the folder may still pick files within it.
            is_wanted = pattern is None or _fits(prefix[:-1], pattern)
            (listing.recordings if is_wanted else listing.unwanted)[prefix[:-1]] = path
            if is_wanted:
                continue
        for entry in reversed(entries):
            name, is_link = prefix + as_text(entry.name), entry.is_symlink()
            target = os.path.realpath(entry.path) if is_link else os.path.join(real, entry.name)
            if entry.name.startswith((".", "~$")):
                continue
            if os.path.isdir(target) if is_link else entry.is_dir():
                # Links wait until last, so that a folder goes by its real name if it has one here.
                (pending.append if is_link else pending.appendleft)((entry.path, name + "/"))
            elif not (is_link and layout.owns(Path(target))):
                _group_for(listing, name, pattern)[name] = entry.path
    return listing


def _is_one_recording(folder: str, names: set[str]) -> bool:
    """Some devices and apps write a folder. One that also holds whole devices' files is a study."""
    has_devices = any(name.lower().endswith(_DEVICE_FILES) for name in names)
    return not has_devices and is_recording_folder(folder)


def _group_for(listing: Listing, name: str, pattern: str | None) -> dict[str, str]:
    if pattern is None:
        return listing.recordings if looks_like_recording(name) else listing.others
    return listing.recordings if _fits(name, pattern) else listing.unwanted


def _fits(name: str, pattern: str) -> bool:
    pattern = pattern.replace("\\", "/").lower().removeprefix("./").removeprefix("**/")
    return any(fnmatch.fnmatchcase(name.lower(), each) for each in (pattern, f"*/{pattern}"))
