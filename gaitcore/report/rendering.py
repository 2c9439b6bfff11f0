"""Fills a template and writes the page."""

import re
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from gaitcore._version import __version__
from gaitcore.errors import InputError, import_extra
from gaitcore.report import charts, palette
from gaitcore.results.headlines import printable
from gaitcore.utils.files import PathLike, replacing
from gaitcore.utils.remote import as_place


def store_page(path: PathLike, render: Callable[[], bytes]) -> None:
    place = as_place(path)
    if place.is_dir():
        raise InputError(f"{place} is a folder: name a file, such as {place / 'report.html'}")
    page = render()
    place.parent.mkdir(parents=True, exist_ok=True)
    with replacing(place) if isinstance(place, Path) else nullcontext(place) as scratch:
        scratch.write_bytes(page)


def render_page(template: str, **content: Any) -> bytes:
    environment = _environment(import_extra("jinja2", "plot"))
    page: str = environment.get_template(template).render(version=__version__, **content)
    return page.encode(errors="replace")


@cache
def _environment(jinja2: ModuleType) -> Any:
    class Cache(jinja2.FileSystemBytecodeCache):  # type: ignore[name-defined]
        def dump_bytecode(self, bucket: object) -> None:
            with suppress(OSError):
                super().dump_bytecode(bucket)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gaitcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Compiling the templates takes longer than filling them. Jinja's folder is the user's own.
    with suppress(OSError, RuntimeError):
        pattern = f"gaitcore-{__version__}-{jinja2.__version__}-%s.cache"
        environment.bytecode_cache = Cache(pattern=pattern)
    environment.filters.update(printable=printable, parts=_figure_parts)
    environment.globals.update(palette=palette, box=(charts.WIDTH, charts.HEIGHT), fingerprint="")
    return environment


def _figure_parts(text: str) -> list[tuple[str, bool]]:
    """Split ``5 min 22 s`` into words, each with whether it is a unit."""
    return [(word, not re.match(r"\d", word)) for word in text.split()]
