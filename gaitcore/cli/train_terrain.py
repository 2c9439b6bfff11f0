"""``gaitcore train terrain``."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from gaitcore.cli.option_groups import with_read_options
from gaitcore.cli.output import warn
from gaitcore.errors import InputError, import_extra

_LIST_HELP = (
    "A CSV with the columns arm, leg (files), terrain and subject; "
    "optionally start_s, end_s and offset_s."
)


@with_read_options
def train_terrain(
    recordings: Annotated[Path, typer.Argument(help=_LIST_HELP)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model here, as JSON.")
    ] = None,
    feature_set: Annotated[
        str,
        typer.Option(
            "--features", metavar="SET", help="orientation_free, or the published lpc or lpc_lag."
        ),
    ] = "orientation_free",
    window_s: Annotated[
        float, typer.Option("--window", metavar="SECONDS", help="The length of a window.")
    ] = 5.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same model.")] = 0,
    *,
    read_options: dict[str, Any],
) -> None:
    """Fit a terrain model, and score it on subjects left out."""
    from gaitcore.terrain.gait import FEATURE_SETS
    from gaitcore.terrain.model import window_samples
    from gaitcore.training.terrain import fit_terrain, validate_terrain
    from gaitcore.training.walk_lists import load_walks, read_walk_list
    from gaitcore.utils.checks import check_choice

    check_choice(feature_set, "--features", FEATURE_SETS)
    window_samples(window_s)
    import_extra("sklearn", "train")
    entries = read_walk_list(recordings)
    if out is not None:
        if out.is_dir():
            out = out / "terrain_model.json"
        inputs = [recordings, *(path for entry in entries for path in (entry.arm, entry.leg))]
        if out.resolve() in {path.resolve() for path in inputs}:
            raise InputError(f"the model would overwrite {out}: give --out another name")
    walks, warnings = [], Counter[str]()
    for entry in entries:
        stretches, texts = load_walks(entry, window_s, read_options)
        walks += stretches
        warnings.update(dict.fromkeys(texts, 1))
    warn([f"in {count} of {len(entries)} entries: {text}" for text, count in warnings.items()])

    scores = validate_terrain(walks, feature_set, window_s=window_s, seed=seed)
    print(f"Windows of {window_s:g} s, labelled with their subject left out:\n{scores}", flush=True)
    if out is None:
        print("Nothing was saved: give --out FILE to keep the model.", file=sys.stderr)
        return
    model = fit_terrain(walks, feature_set, window_s=window_s, seed=seed)
    out.parent.mkdir(parents=True, exist_ok=True)
    model.save(out)
    print(f"Saved the model, fitted to every subject, to {out}.", file=sys.stderr)
