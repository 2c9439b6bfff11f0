"""The options of the daily summaries."""

from dataclasses import dataclass

from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.utils.checks import check_number

_MOST_CUT_POINTS = 20


def _check_cut_points(given: object) -> tuple[float, ...]:
    try:
        items = given.replace(",", " ").split() if isinstance(given, str) else given
        values = [items] if isinstance(items, int | float) else list(items)  # type: ignore[call-overload]
        numbers = [float(each) if isinstance(each, str) else each for each in values]
    except (TypeError, ValueError):
        raise InputError(f"cut_points_mg must be numbers, as 40,100,400; not {given!r}") from None
    if len(numbers) > _MOST_CUT_POINTS:
        raise InputError(f"cut_points_mg takes up to {_MOST_CUT_POINTS}, not {len(numbers)}")
    return tuple(sorted({_check_mg(each, "each of cut_points_mg") for each in numbers}))


def _check_mg(value: object, name: str) -> float:
    return check_number(value, f"{name}, in mg,", 1, 8000)


@dataclass(frozen=True, kw_only=True)
class RhythmOptions(OptionGroup):
    cut_points_mg: tuple[float, ...] = option(
        (40.0, 100.0, 400.0),
        Option(
            _check_cut_points,
            "--cut-points MG",
            "Count each day's minutes over these levels of ENMO; 40,100,400 by default.",
            is_live=False,
        ),
    )
    bout_level_mg: float = option(
        100.0,
        Option(
            lambda value: _check_mg(value, "bout_level_mg"),
            "--bout-level MG",
            "The ENMO from which time counts toward bouted MVPA; 100 by default.",
            float,
            is_live=False,
        ),
    )
