"""The choices that can be changed without the raw files: valid days, segments and inclusion."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gaitcore.pipeline.outcomes import Options
from gaitcore.rhythm.options import Segments
from gaitcore.utils.checks import check_integer

RULE_OPTIONS = ("min_wear_h", "segments")


@dataclass(frozen=True)
class Rules:
    """Those that shape a recording's own tables."""

    min_wear_h: float
    segments: Segments

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "Rules":
        checked = Options.checked(**{k: options[k] for k in RULE_OPTIONS if k in options})
        return cls(checked.min_wear_h, checked.segments or ())

    @classmethod
    def of(cls, receipt: Mapping[str, Any]) -> "Rules":
        return cls.among(receipt["summary"].get("settings") or receipt["settings"])


@dataclass(frozen=True)
class Inclusion:
    min_days: int = 1
    min_weekend_days: int = 0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            flag = f"{name} (--{name.replace('_', '-')})"
            object.__setattr__(self, name, check_integer(value, flag, 0))

    def shortfall(self, n_valid: int, n_weekend: int) -> str | None:
        """Return why a person is not included, in the same words for all who share the reason."""
        for n, least, words in (
            (n_valid, self.min_days, "valid day"),
            (n_weekend, self.min_weekend_days, "valid weekend day"),
        ):
            if n < least:
                return f"no {words}" if least == 1 else f"fewer than {least} {words}s"
        return None
