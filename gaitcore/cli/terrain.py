"""``gaitcore terrain``."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitcore.cli.option_groups import JsonOption, with_read_options
from gaitcore.cli.output import check_out, warn
from gaitcore.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

_TABLE_FILES = ("terrain.csv", "terrain.parquet")


@with_read_options
def terrain(
    arm_file: Annotated[Path, typer.Argument(help="The recording from the wrist.")],
    leg_file: Annotated[Path, typer.Argument(help="The recording from the thigh.")],
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A model from `gaitcore train terrain`.")
    ] = None,
    offset_s: Annotated[
        float | None,
        typer.Option(
            "--offset",
            metavar="SECONDS",
            help="How long after the arm the leg starts, if the clocks are wrong or absent.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write terrain.csv and terrain.parquet here.")
    ] = None,
    as_json: JsonOption = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Tell level walking, stairs and slopes apart, from an arm and a leg sensor."""
    from gaitcore.io import open_source
    from gaitcore.terrain.limbs import terrain_windows
    from gaitcore.terrain.model import as_model

    check_out(out)
    for path in (arm_file, leg_file):
        if out and path.resolve().parent == out.resolve() and path.name.lower() in _TABLE_FILES:
            raise InputError(f"the table would overwrite {path}: give --out another folder")
    chosen = as_model(model)
    arm, leg = (open_source(path, **read_options) for path in (arm_file, leg_file))
    if arm_file.samefile(leg_file):
        raise InputError(f"{arm_file} is given for both limbs: name the arm's file, then the leg's")
    table = terrain_windows(arm, leg, chosen, offset_s=offset_s)
    warnings = [text for text in arm.warnings if text in leg.warnings]
    for limb, source in (("arm", arm), ("leg", leg)):
        warnings += [f"{limb}: {text}" for text in source.warnings if text not in warnings]
    summary = {**_summarise(table, chosen.terrains), "warnings": warnings}
    if out is not None:
        _write(table, out)
    print(json.dumps(summary, indent=1) if as_json else _describe(summary), flush=True)
    warn(warnings)
    if out is not None:
        print(f"Wrote the table to {out / _TABLE_FILES[0]}.", file=sys.stderr)


def _summarise(table: "pa.Table", known: tuple[str, ...]) -> dict[str, Any]:
    import numpy as np

    from gaitcore.terrain import TERRAINS
    from gaitcore.terrain.features import MOVEMENTS

    durations_s, terrains, movements = (
        np.array(table[name].to_pylist()) for name in ("duration_s", "terrain", "movement")
    )

    def time_in(labels: Any, name: str | None) -> float:
        return round(float(durations_s[labels == name].sum()), 2)

    return {
        "duration_s": round(float(durations_s.sum()), 2),
        # A terrain that the model has never seen is unknown, not absent.
        "terrain_s": {
            name: time_in(terrains, name) if name in known else None for name in TERRAINS
        },
        "not_walking_s": time_in(terrains, None),
        "movement_s": {name: time_in(movements, name) for name in MOVEMENTS[1:]},
    }


def _describe(summary: dict[str, Any]) -> str:
    from gaitcore.results.headlines import span

    lines = [f"{span(summary['duration_s'])} measured on both limbs"]
    for name, time_s in {**summary["terrain_s"], "not walking": summary["not_walking_s"]}.items():
        if time_s is None:
            lines.append(f"  {name:<12} not known to this model")
        else:
            lines.append(f"  {name:<12} {span(time_s):<14} {time_s / summary['duration_s']:4.0%}")
    return "\n".join(lines)


def _write(table: "pa.Table", out: Path) -> None:
    from gaitcore.results.table_files import write_csv, write_parquet
    from gaitcore.utils.files import replacing

    out.mkdir(parents=True, exist_ok=True)
    with replacing(out / _TABLE_FILES[0]) as text, replacing(out / _TABLE_FILES[1]) as binary:
        write_csv(table, text)
        write_parquet(table, binary)
