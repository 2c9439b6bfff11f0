"""Whose each recording is, and what the subjects file says of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gaitcore.cohort.rules import Rules
from gaitcore.cohort.subjects import Subjects, own_segments
from gaitcore.quality.written_times import is_blank

Fields = dict[str, str]


@dataclass
class Roster:
    ids: dict[str, str | None]
    """By file."""
    fields: dict[str, Fields]
    field_names: list[str]
    unrecorded: list[tuple[str, Fields]] = field(default_factory=list)
    """The id and the fields of each row of the subjects file that fits no file."""

    @classmethod
    def of(
        cls, ids: Mapping[str, str | None], visits: Mapping[str, str | None], subjects: Subjects
    ) -> "Roster":
        """What the subjects file says comes before what the paths show."""
        fields = {file: {"visit": visit} for file, visit in visits.items() if visit}
        names = list(dict.fromkeys([*(["visit"] if fields else []), *subjects.field_names]))
        for file, subject in subjects.by_file.items():
            fields[file] = fields.get(file, {}) | {k: v for k, v in subject.fields.items() if v}
        given = {file: each.id for file, each in subjects.by_file.items() if each.id}
        unrecorded = [(each.id, each.fields) for each in subjects.unrecorded if each.id]
        return cls({**ids, **given}, fields, names, unrecorded)

    def visit_of(self, file: str) -> str:
        return visit_in(self.fields.get(file, {}))

    def rules_for(self, file: str, defaults: Mapping[str, Any]) -> Rules:
        own = own_segments(self.fields.get(file, {}))
        return Rules.among(defaults if own is None else {**defaults, "segments": own})


def visit_in(fields: Fields) -> str:
    return "" if is_blank(visit := fields.get("visit", "")) else visit
