"""``gaitcore analyze``."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_analysis_options, with_read_options
from gaitcore.cli.output import CsvOption, JsonOption, OutOption, check_out, deliver


@with_read_options
@with_analysis_options
def analyze(
    file: Annotated[Path, typer.Argument(help="A device file, or a table of x, y and z.")],
    out: OutOption = None,
    as_json: JsonOption = False,
    csv: CsvOption = False,
    arm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For terrain, when FILE is from a leg.")
    ] = None,
    leg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For terrain, when FILE is from an arm.")
    ] = None,
    terrain_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A model from train terrain.")
    ] = None,
    offset_s: Annotated[
        float | None,
        typer.Option("--offset", metavar="S", help="How long after the arm the leg starts."),
    ] = None,
    threads: Annotated[
        int, typer.Option(metavar="N", help="Threads to use, with the same results; up to 3 help.")
    ] = 1,
    *,
    options: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Find the steps, activity, sleep, falls and energy in one recording."""
    from gaitcore import analysis

    check_out(out, *filter(None, (file, arm, leg)), csv=csv)
    options.update(arm=arm, leg=leg, terrain_model=terrain_model, limb_offset_s=offset_s)
    with _progress_line() as progress:
        result = analysis.analyze(
            file, threads=threads, progress=progress, **options, **read_options
        )
    deliver(result, out, as_json, csv)


@contextmanager
def _progress_line() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    from gaitcore.results.headlines import span

    with Console(stderr=True).status("Reading") as status:
        yield lambda done_s: status.update(f"Analysed {span(done_s)}")
