"""``gaitcore tug``."""

import json
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import JsonOption, option_group, with_read_options
from gaitcore.cli.output import warn
from gaitcore.errors import InputError
from gaitcore.pipeline.outcomes import Options


@with_read_options
@option_group("wearer", None, {name: Options.declared()[name] for name in ("placement", "axes")})
def tug(
    file: Annotated[str, typer.Argument(help="A recording from a pocket, a thigh or the trunk.")],
    as_json: JsonOption = False,
    *,
    wearer: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Time an up-and-go test and its phases."""
    from gaitcore.clinic import timed_up_and_go

    test = timed_up_and_go(file, **wearer, **read_options)
    if test.duration_s is None:
        warn(test.warnings[:-1])
        raise InputError(f"{file}: {test.warnings[-1]}")
    print(json.dumps(test.summary, indent=1) if as_json else test, flush=True)
    warn(test.warnings)
