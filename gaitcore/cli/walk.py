"""``gaitcore walk``."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitcore.cli.option_groups import JsonOption, option_group, with_read_options
from gaitcore.cli.output import warn
from gaitcore.errors import InputError, MissingExtraError
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.options import Option
from gaitcore.utils.files import replacing, write_versioned

if TYPE_CHECKING:
    from gaitcore.clinic import Walk

_FLAGS = {
    "left": Option(str, "--left FILE", "The left foot's recording, in place of FILE."),
    "right": Option(str, "--right FILE", "The right foot's."),
    "offset_s": Option(float, "--offset S", "How long after the left the right starts.", float),
    **{name: Options.declared()[name] for name in ("placement", "axes", "height_m")},
}
_SUMMARY, _STRIDES, _PAGE = "walk.json", "walk_strides.csv", "walk.html"


@with_read_options
@option_group("flags", None, _FLAGS)
def walk(
    file: Annotated[str | None, typer.Argument(help="A recording of one walk.")] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write the page, figures and strides here."),
    ] = None,
    as_json: JsonOption = False,
    *,
    flags: dict[str, Any],
    read_options: dict[str, Any],
) -> None:
    """Describe a walk test, with left beside right: from one sensor, or from both feet."""
    from gaitcore.clinic import analyze_walk

    if out is not None:
        _check_out(out)
    found = analyze_walk(file, **flags, **read_options)
    figures = found.summary | {"sides": found.sides.to_pylist()}
    written = None if out is None else _write(found, figures, out)
    print(json.dumps(figures, indent=1) if as_json else _describe(found), flush=True)
    warn(found.warnings)
    if written:
        print(written, file=sys.stderr)


def _check_out(out: Path) -> None:
    """An earlier walk's files are replaced, and nothing else is."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file: give --out a folder")
    is_earlier = (out / _SUMMARY).is_file() and b"gaitcore.walk" in (out / _SUMMARY).read_bytes()
    for path in (out / name for name in (_SUMMARY, _STRIDES, _PAGE)):
        if path.exists() and not is_earlier:
            raise InputError(f"{path} would be overwritten: move it, or give --out another folder")


def _write(found: "Walk", figures: dict[str, Any], out: Path) -> str:
    from pyarrow import csv

    from gaitcore.report.walk_page import write_walk_report

    out.mkdir(parents=True, exist_ok=True)
    write_versioned(out / _SUMMARY, "walk", 1, figures)
    with replacing(out / _STRIDES) as scratch:
        csv.write_csv(found.strides, str(scratch))
    try:
        write_walk_report(found, out / _PAGE)
    except MissingExtraError:
        (out / _PAGE).unlink(missing_ok=True)
        return f'Wrote the strides to {out}. For a page too, run `pip install "gaitcore[plot]"`.'
    return f"Wrote the strides to {out}, and the page to {out / _PAGE}."


def _describe(found: "Walk") -> str:
    from gaitcore.report.walk_page import comparison, tiles

    lines = [
        f"{tile.name:25}{tile.value}{f' ({tile.note})' * bool(tile.note)}"
        for tile in tiles(found.summary)
        if tile.value is not None
    ]
    headings, rows = comparison(found)
    for row in (headings, *rows) if lines else ():
        lines.append(f"{row[0]:25}" + "".join(f"{cell:15}" for cell in row[1:]).replace("±", "+/-"))
    return "\n".join(line.rstrip() for line in lines) or "No steady walking was found."
