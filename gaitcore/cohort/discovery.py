"""Finds the recordings under a folder."""

import fnmatch
import os
import posixpath
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from gaitcore.cohort import notices
from gaitcore.cohort.layout import MANIFEST, Layout
from gaitcore.cohort.matching import ID_HEADERS, partition_of
from gaitcore.cohort.origins import Digested, Files, Origin, Stamp, joined
from gaitcore.io.bundles import _COMPANIONS, _SETS, looks_like_recording
from gaitcore.schema.notices import Notice
from gaitcore.utils.remote import Place, RemotePath

# A folder with all of one of these holds gaitcore's own output.
_RESULT_MARKS = ({MANIFEST, "recordings"}, {"summary.json", "seconds.parquet"})
_DEVICE_FILES = (".cwa", ".cwa.gz", ".gt3x", ".agdc")
_PART = re.compile(r"(?i).*\.(csv|tsv|txt|json|jsonl|ndjson|parquet|npy)(\.gz)?")
_PARTITION_BY_TIME = re.compile(r"(?i)(date|dt|ds|year|month|week|day|hour|part|chunk|batch)=.*")


@dataclass
class Inventory:
    """Files by their names in the cohort: paths from the folder, with forward slashes."""

    recordings: dict[str, Origin] = field(default_factory=dict)
    others: dict[str, Origin] = field(default_factory=dict)
    """Files that are analysed only if the subjects file names them."""
    unwanted: dict[str, Origin] = field(default_factory=dict)
    """Files that the pattern leaves out."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why a folder could not be listed."""

    def leave_out(self, lists: Iterable[Place]) -> None:
        """Drop the subjects file, diaries and models, which may lie among the recordings."""
        real = {os.path.realpath(each) if isinstance(each, Path) else str(each) for each in lists}
        names = {os.path.basename(path) for path in real}
        for group in (self.recordings, self.others, self.unwanted):
            for name, origin in list(group.items()) if real else ():
                if not isinstance(path := origin.source, str):
                    continue
                may_be = os.path.basename(path) in names or os.path.islink(path)
                if may_be and not real.isdisjoint((path, os.path.realpath(path))):
                    del group[name]

    def join_parts(self) -> None:
        """Make one recording of the tables in a folder such as ``subject=p01``.

        Folders that split them by time, such as ``date=2024-03-04``, are passed through.
        """
        for name in [
            name for name in self.others if re.search(r"(^|/)_(SUCCESS|\w*metadata)$", name)
        ]:
            del self.others[name]
        for group in (self.recordings, self.unwanted):
            parts = defaultdict(list)
            for name in sorted(group):
                folders = posixpath.dirname(name)
                if _PART.fullmatch(name) and partition_of(folders, ID_HEADERS):
                    kept = (
                        each for each in folders.split("/") if not _PARTITION_BY_TIME.match(each)
                    )
                    parts["/".join(kept)].append(name)
            for whole, names in parts.items():
                if len(names) > 1:
                    group[whole] = joined([group.pop(name) for name in names])

    def notices(self) -> list[Notice]:
        suffixes = Counter(os.path.splitext(name)[1].lower() or "no suffix" for name in self.others)
        kinds = ", ".join(f"{suffix} ({count:,})" for suffix, count in suffixes.most_common(6))
        advice = "To analyse one, name it in --subjects or match it with --pattern."
        text = f"Files passed over for their names: {kinds}. {advice}"
        return [notices.FILES_PASSED_OVER(text)] if kinds else []


def as_text(name: str) -> str:
    """Spell out the bytes of a name that is not UTF-8, which no table could hold."""
    try:
        return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return name.encode(errors="backslashreplace").decode()


def list_files(folder: Place, layout: Layout, pattern: str | None) -> Inventory:
    if isinstance(folder, Path):
        return _walk(folder, layout, pattern)
    try:
        return _list_remote(folder, layout, pattern)
    except Exception as error:  # each file system has errors of its own
        return Inventory(problems={"./": f"the folder cannot be read ({error})"})


def _list_remote(folder: RemotePath, layout: Layout, pattern: str | None) -> Inventory:
    inventory, facts, names_in = Inventory(), folder.files(), defaultdict(set)
    for name in list(facts):
        if re.search(r"(^|/)(\.|~\$)", name) or layout.owns(folder / name):
            del facts[name]
        while name in facts or name in names_in:
            name, last = posixpath.split(name)
            names_in[name].add(last)
            if not name:
                break
    names_in.pop("", None)
    results = {at for at, names in names_in.items() if any(m <= names for m in _RESULT_MARKS)}
    whole = {at for at, names in names_in.items() if _is_one_recording(names)}
    members: dict[str, dict[str, Stamp]] = defaultdict(dict)
    for name in sorted(facts):
        above = list(accumulate(name.split("/")[:-1], posixpath.join))
        wanted = (at for at in above if at in whole and (pattern is None or _fits(at, pattern)))
        if results.isdisjoint(above):
            members[next(wanted, name)][name] = facts[name]
    for name, files in members.items():
        group = inventory.recordings if name in whole else _group_for(inventory, name, pattern)
        group[name] = Digested.of_listed(str(folder / name), files)
    return inventory


def _walk(folder: Path, layout: Layout, pattern: str | None) -> Inventory:
    """Walk `folder`, following links but entering no folder twice, and leaving out results."""
    inventory = Inventory()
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
            inventory.problems[prefix or "./"] = f"the folder cannot be read ({error.strerror})"
            continue
        names = {entry.name for entry in entries}
        if prefix and any(marks <= names for marks in _RESULT_MARKS):
            continue
        if prefix and _is_one_recording(names):
            # A pattern that does not fit the folder may still pick files within it.
            is_wanted = pattern is None or _fits(prefix[:-1], pattern)
            (inventory.recordings if is_wanted else inventory.unwanted)[prefix[:-1]] = Files(
                (path,)
            )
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
                _group_for(inventory, name, pattern)[name] = Files((entry.path,))
    return inventory


def _is_one_recording(names: set[str]) -> bool:
    """Some devices and apps write a folder. One that also holds whole devices' files is a study."""
    has_devices = any(name.lower().endswith(_DEVICE_FILES) for name in names)
    lower = {name.lower() for name in names}
    return not has_devices and bool(lower & _COMPANIONS) and any(map(lower.issuperset, _SETS))


def _group_for(inventory: Inventory, name: str, pattern: str | None) -> dict[str, Origin]:
    if pattern is None:
        return inventory.recordings if looks_like_recording(name) else inventory.others
    return inventory.recordings if _fits(name, pattern) else inventory.unwanted


def _fits(name: str, pattern: str) -> bool:
    if pattern.startswith("/"):  # the rest of a glob that was given as the folder
        parts = [
            "(?:[^/]+/)*" if part == "**" else f"{_within_a_name(part)}/"
            for part in pattern[1:].split("/")
        ]
        return re.fullmatch("".join(parts), f"{name}/") is not None
    pattern = pattern.replace("\\", "/").lower().removeprefix("./").removeprefix("**/")
    return any(fnmatch.fnmatchcase(name.lower(), each) for each in (pattern, f"*/{pattern}"))


def _within_a_name(glob: str) -> str:
    pieces = re.findall(r"\[!?[^]/]+\]|.", glob, re.DOTALL)
    wild = {"*": "[^/]*", "?": "[^/]"}
    return "".join(
        wild.get(each, re.escape(each))
        if len(each) == 1
        else fnmatch.translate(each).removesuffix("\\Z").removesuffix("\\z")
        for each in pieces
    )
