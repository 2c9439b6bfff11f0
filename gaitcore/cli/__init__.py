"""The ``gaitcore`` command."""

import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

import gaitcore_c
from gaitcore._version import __version__
from gaitcore.errors import InputError, MissingExtraError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
train = typer.Typer(no_args_is_help=True, help="Fit a model to your own recordings.")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gaitcore {__version__} (SIMD path: {gaitcore_c.SIMD_PATH})")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Print the version and the instruction set in use.",
        ),
    ] = False,
) -> None:
    """Steps, posture, falls, pace, terrain and energy from raw accelerometer data."""


for _info in pkgutil.iter_modules(__path__):
    try:
        _module = importlib.import_module(f"gaitcore.cli.{_info.name}")
    except Exception as _error:
        print("skipped", _info.name, _error, file=sys.stderr)
        continue
    if hasattr(_module, _info.name):
        _group = train if _info.name.startswith("train_") else app
        _group.command(_info.name.removeprefix("train_"))(getattr(_module, _info.name))
app.add_typer(train, name="train")


def main() -> None:
    try:
        app(prog_name="gaitcore")
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        print("error:", " ".join(str(error).splitlines()), file=sys.stderr)
        sys.exit(1)
