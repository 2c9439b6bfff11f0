"""Lets several commands share a group of options."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

Command = Callable[..., None]
Option = tuple[str, Any, str, str | None, str]
"""The keyword that it becomes, then its type, flag, placeholder and help."""


def option_group(
    parameter: str, panel: str, options: Sequence[Option]
) -> Callable[[Command], Command]:
    """Return a decorator that gives a command `options` in place of its `parameter`.

    That parameter then receives a dict of the options that were given.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name, *_ in options}
            given = {name: value for name, value in values.items() if value is not None}
            command(**arguments, **{parameter: given})

        signature = inspect.signature(command, eval_str=True)
        parameters = [each for each in signature.parameters.values() if each.name != parameter]
        for name, kind, flag, metavar, text in options:
            option = typer.Option(
                flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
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

    return decorate
