"""The ``gaitcore`` command."""

import io
import os
import sys
from typing import Annotated

import typer

import gaitcore_c
from gaitcore._version import __version__
from gaitcore.cli import (
    analyze,
    cohort,
    demo,
    info,
    monitor,
    terrain,
    train_energy,
    train_pace,
    train_speed,
    train_terrain,
)
from gaitcore.errors import InputError, MissingExtraError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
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
    """Steps, activity, speed, sleep, falls and energy from raw accelerometer data."""


app.command()(demo.demo)
app.command()(analyze.analyze)
app.command()(info.info)
app.command()(monitor.monitor)
app.command()(cohort.cohort)
app.command()(terrain.terrain)
train.command("terrain")(train_terrain.train_terrain)
train.command("pace")(train_pace.train_pace)
train.command("speed")(train_speed.train_speed)
train.command("energy")(train_energy.train_energy)
app.add_typer(train, name="train")


def main() -> None:
    # A name that the terminal's encoding lacks must not cost the result.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gaitcore")
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes stdout at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            message = f"cannot use {error.filename}: {error.strerror}; check the path"
        print("error:", " ".join(message.splitlines()), file=sys.stderr)
        sys.exit(1)
