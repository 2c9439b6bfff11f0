"""How a notice is declared. Programs go by its code, and its sentence is for people."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Notice:
    """Something that was lost, assumed or left null. docs/notices.md lists every code.

    Attributes
    ----------
    code : str
        It stays the same in later releases.
    text : str
        A sentence or two, which may change.
    time_s, duration_s : float or None
        The span that it concerns, if any, counted from the first sample.
    sensors : tuple of int, or None
        In a stream, the sensors that it concerns, if not all.
    """

    code: str
    text: str
    time_s: float | None = None
    duration_s: float | None = None
    sensors: tuple[int, ...] | None = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class NoticeKind:
    """Declare one beside the code that gives it, and call it to make a `Notice`."""

    code: str
    meaning: str
    remedy: str
    check: str = ""
    """The check of a cohort's quality list that a recording with this notice fails, if any."""

    def __post_init__(self) -> None:
        if KIND_OF.setdefault(self.code, self) != self:
            raise ValueError(f"two kinds of notice have the code {self.code}")

    def __call__(
        self, text: str, time_s: float | None = None, duration_s: float | None = None
    ) -> Notice:
        span = (None if each is None else float(each) for each in (time_s, duration_s))
        return Notice(self.code, text, *span)  # type: ignore[arg-type]

    def over(self, text: str, starts_s: Iterable[float], ends_s: Iterable[float]) -> Notice:
        """Make one notice that reaches from the first of some spans to the last."""
        return self(text, first_s := min(starts_s), max(ends_s) - first_s)


KIND_OF: dict[str, NoticeKind] = {}
"""By code, the kinds of every module that has been imported."""

UNCODED = NoticeKind(
    "uncoded",
    "A warning of your own, or one that an earlier release stored without a code.",
    "Read its text.",
)


def as_notices(warnings: Iterable[Notice | str]) -> list[Notice]:
    return [each if isinstance(each, Notice) else UNCODED(each) for each in warnings]


def texts(notices: Iterable[Notice]) -> list[str]:
    return [each.text for each in notices]


def prefixed(prefix: str, notice: Notice) -> Notice:
    return replace(notice, text=prefix + notice.text)


def as_json(notice: Notice) -> dict[str, str | float | None]:
    return {name: value for name, value in vars(notice).items() if name != "sensors"}
