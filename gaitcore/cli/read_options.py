"""The options of every command that reads recordings."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_PANEL = "Reading (each is worked out from the file if not given)"
# The keyword of open_source, then the option's type, flag, placeholder and help.
_OPTIONS: tuple[tuple[str, Any, str, str | None, str], ...] = (
    ("rate_hz", float, "--rate", "HZ", "Sample rate, for a file whose times are absent or wrong."),
    ("units", str, "--units", "UNITS", "g, m/s2, mg, or the number of counts in 1 g."),
    ("timezone", str, "--timezone", "ZONE", "Where it was worn, as Europe/London or +01:00."),
    ("start", str, "--start", "TIME", "Time of the first sample, as 2024-03-30T09:00:00."),
    ("has_gravity", bool, "--gravity/--no-gravity", None, "Whether the signal includes gravity."),
    ("columns", str, "--columns", "X,Y,Z", "Acceleration columns, by name or by number from 1."),
    ("time_column", str, "--time-column", "NAME", "Time column, by name or number; or none."),
    ("time_unit", str, "--time-unit", "UNIT", "Unit of numeric times: s, ms, us, ns or days."),
    ("date_order", str, "--date-order", "ORDER", "Order within dates: dmy, mdy or ymd."),
    ("separator", str, "--separator", "CHAR", "Between columns: a character, tab or space."),
    ("decimal", str, "--decimal", "CHAR", "Decimal mark: a point or a comma."),
    ("encoding", str, "--encoding", "NAME", "Text encoding, as utf-8 or cp1252."),
    ("skip_rows", int, "--skip-rows", "N", "Lines to ignore at the top of a text file."),
)


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options, in place of its parameter `read_options`.

    That parameter receives the options that were given, as keywords for `open_source`.
    """

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name, *_ in _OPTIONS}
        given = {name: value for name, value in values.items() if value is not None}
        command(**arguments, read_options=given)

    signature = inspect.signature(command, eval_str=True)
    parameters = [each for each in signature.parameters.values() if each.name != "read_options"]
    for name, kind, flag, metavar, text in _OPTIONS:
        option = typer.Option(
            flag, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False
        )
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, option],
            )
        )
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
