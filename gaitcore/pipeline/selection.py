"""The option that limits an analysis to some outputs, and what each of those needs."""

from collections.abc import Iterable
from dataclasses import dataclass

from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option

NEEDS: dict[str, tuple[str, ...]] = {
    "enmo": (),
    "counts": (),
    "steps": (),
    "activity": ("steps",),
    "strides": ("activity",),
    "speed": ("strides",),
    "falls": ("activity",),
    "sleep": ("activity", "counts"),
    "energy": ("sleep",),
}
"""Wear is judged from the statistics that give ENMO, so every analysis has both."""
_OTHER_WORDS = {
    "wear": "enmo",
    "mad": "enmo",
    "cadence": "steps",
    "bouts": "speed",
    "isvm": "activity",
    "posture": "activity",
    "pace": "activity",
    "site": "activity",
    "turns": "strides",
    "transitions": "strides",
    "distance": "speed",
    "gait": "speed",
    "met": "energy",
    "kcal": "energy",
    "terrain": "energy",
}
_UNITS = ("_mg", "_spm", "_m_s", "_m", "_min")


def _check_outputs(given: object) -> tuple[str, ...]:
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    choices = ", ".join(NEEDS)
    if not isinstance(words, Iterable) or not (words := list(words)):
        raise InputError(f"outputs must name one or more of {choices}; not {given!r}")
    names = set()
    for word in words:
        name = word.lower() if isinstance(word, str) else ""
        name = next((name.removesuffix(unit) for unit in _UNITS if name.endswith(unit)), name)
        if (name := _OTHER_WORDS.get(name, name)) not in NEEDS:
            raise InputError(f"there is no output {word!r}: choose from {choices}")
        names.add(name)
    return tuple(name for name in NEEDS if name in names)


@dataclass(frozen=True, kw_only=True)
class SelectionOptions(OptionGroup):
    outputs: tuple[str, ...] | None = option(
        None,
        Option(
            _check_outputs,
            "--outputs NAMES",
            f"Save time by working out only these, and what they need: {', '.join(NEEDS)}.",
            is_live=False,
        ),
    )


def left_out(wanted: Iterable[str]) -> frozenset[str]:
    """Return the outputs that are neither wanted nor needed."""
    rest, names = set(NEEDS) - {"enmo"}, list(wanted)
    for name in names:
        rest.discard(name)
        names += NEEDS[name]
    return frozenset(rest)
