"""How an option is declared.

Each outcome has a frozen dataclass of its options. The checks, the command line's flags, the
columns of a subjects file and the saved form of a stream all follow from those fields.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self, TypeVar

from gaitcore.errors import InputError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Option:
    check: Callable[[Any], object]
    """Refuses a wrong value, and returns a right one in the field's type."""
    usage: str
    """The flag and its placeholder, as ``--weight KG``; empty if there is no flag."""
    help: str
    typed_as: type = str
    """What the command line reads the flag's text as."""
    headers: tuple[str, ...] | None = None
    """Its other spellings in a subjects file; None if it cannot differ between people."""
    takes_names: tuple[str, ...] | None = None
    """For an option that may be a path: the texts that are not."""
    is_live: bool = True
    """False if it needs the whole recording, so that a stream cannot have it."""


def option(default: Value, declared: Option) -> Value:
    """Declare a field of an `OptionGroup`."""
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    """Checked options. Make them with `checked` or `among`."""

    @classmethod
    @cache
    def declared(cls) -> Mapping[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    @classmethod
    def checked(cls, **given: object) -> Self:
        declared, values = cls.declared(), {}
        for name, value in given.items():
            if name not in declared:
                import difflib

                close = difflib.get_close_matches(name, declared, n=1)
                remedy = f"did you mean {close[0]}?" if close else "try " + ", ".join(declared)
                raise InputError(f"there is no option {name!r}: {remedy}")
            if value is not getattr(cls, name):
                values[name] = declared[name].check(value)
        return cls(**values)

    @classmethod
    def among(cls, arguments: Mapping[str, object]) -> Self:
        """Check those of a function's ``locals()`` that are options."""
        return cls.checked(**{k: arguments[k] for k in cls.declared() if k in arguments})
