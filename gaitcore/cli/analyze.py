"""``gaitcore analyze``."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gaitcore import analysis
from gaitcore.cli.output import check_out, deliver
from gaitcore.io.options import ReadOptions
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.options import Option

FLAGS = {
    "out": Option(str, "--out DIR", "Write the tables and a report here: a folder or a URL."),
    "as_json": Option(bool, "--json", "Print the summary alone, as JSON.", bool),
    "csv": Option(bool, "--csv", "With --out, write the tables as CSV too.", bool),
    "arm": Option(str, "--arm FILE", "For terrain, when FILE is from a leg."),
    "leg": Option(str, "--leg FILE", "For terrain, when FILE is from an arm."),
    "terrain_model": Option(str, "--terrain-model FILE", "A model from train terrain."),
    "limb_offset_s": Option(float, "--offset S", "How long after the arm the leg starts.", float),
    "threads": Option(int, "--threads N", "Threads, with the same results; up to 3 help.", int),
}


def analyze(
    file: str, out: str | None = None, as_json: bool = False, csv: bool = False, **options: Any
) -> None:
    check_out(out, *filter(None, (file, options.get("arm"), options.get("leg"))), csv=csv)
    with _progress_line() as progress:
        result = analysis.analyze(file, progress=progress, tables=out is not None, **options)
    deliver(result, out, as_json, csv)


def plain_arguments(words: list[str], flags: dict[str, Option] = FLAGS) -> dict[str, Any] | None:
    """Parse a faultless command line; None for one that typer must explain, or expand.

    Importing typer takes longer than analysing a day.
    """
    declared = (*flags.items(), *Options.declared().items(), *ReadOptions.declared().items())
    by_flag = {each.usage.partition(" ")[0]: (name, each.typed_as) for name, each in declared}
    given: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        if not word.startswith("-") and "file" not in given and not set(word) & set("*?[~$%"):
            given["file"] = word
        elif word and word in by_flag:
            name, kind = by_flag[word]
            try:
                given[name] = True if kind is bool else kind(next(rest))
            except (StopIteration, ValueError):
                return None
        else:
            return None
    return given if "file" in given else None


@contextmanager
def _progress_line() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    from gaitcore.results.headlines import span

    with Console(stderr=True).status("Reading") as status:
        yield lambda done_s: status.update(f"Analysed {span(done_s)}")
