"""Gives commands the flags of the declared options."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.io.options import ReadOptions
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.options import Option

Command = Callable[..., None]

OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the tables and a report here.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the summary alone, as JSON.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="With --out, write the tables as CSV too.")]


def option_group(
    parameter: str, panel: str | None, options: Mapping[str, Option]
) -> Callable[[Command], Command]:
    """Return a decorator that gives a command `options` in place of its `parameter`.

    That parameter then receives a dict of the options that were given.
    """

    options = {name: each for name, each in options.items() if each.usage}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            command(**arguments, **{parameter: given})

        signature = inspect.signature(command, eval_str=True)
        parameters = [each for each in signature.parameters.values() if each.name != parameter]
        for name, declared in options.items():
            flag, _, metavar = declared.usage.partition(" ")
            option = typer.Option(
                flag,
                metavar=metavar or None,
                help=declared.help,
                rich_help_panel=panel,
                show_default=False,
            )
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None,
                    annotation=Annotated[declared.typed_as | None, option],
                )
            )
        wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


with_read_options = option_group(
    "read_options",
    "Reading (each is worked out from the file if not given)",
    ReadOptions.declared(),
)
with_analysis_options = option_group("options", "Wearer and methods", Options.declared())
with_stream_options = option_group(
    "options",
    "Wearer and methods",
    {name: each for name, each in Options.declared().items() if each.is_live},
)
