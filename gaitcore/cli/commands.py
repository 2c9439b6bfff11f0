"""The commands, as typer shows and parses them."""

from typing import Annotated, Any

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
    tug,
    walk,
)
from gaitcore.cli.option_groups import option_group, with_analysis_options, with_read_options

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


@with_read_options
@with_analysis_options
@option_group("flags", None, analyze.FLAGS)
def _analyze(
    file: Annotated[str, typer.Argument(help="A device file or a table, by path or URL.")],
    *,
    flags: dict[str, Any],
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Find the steps, activity, sleep, falls and energy in one recording."""
    analyze.analyze(file, **flags, **options, **read_options)


app.command()(demo.demo)
app.command("analyze")(_analyze)
app.command()(info.info)
app.command()(monitor.monitor)
app.command()(cohort.cohort)
app.command()(cohort.summarize)
app.command()(terrain.terrain)
app.command()(walk.walk)
app.command()(tug.tug)
train.command("terrain")(train_terrain.train_terrain)
train.command("pace")(train_pace.train_pace)
train.command("speed")(train_speed.train_speed)
train.command("energy")(train_energy.train_energy)
app.add_typer(train, name="train")
