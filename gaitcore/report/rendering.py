"""Fills a template and writes the page."""

import re
from typing import Any

from gaitcore._version import __version__
from gaitcore.errors import InputError, import_extra
from gaitcore.report import charts, palette
from gaitcore.results.headlines import printable
from gaitcore.utils.files import PathLike, as_path, replacing


def write_page(template: str, path: PathLike, **content: Any) -> None:
    jinja2 = import_extra("jinja2", "plot")
    path = as_path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file, such as {path / 'report.html'}")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gaitcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(printable=printable, parts=_figure_parts)
    environment.globals.update(palette=palette, box=(charts.WIDTH, charts.HEIGHT))
    page = environment.get_template(template).render(version=__version__, **content)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(page.encode(errors="replace"))


def _figure_parts(text: str) -> list[tuple[str, bool]]:
    """Split ``5 min 22 s`` into words, each with whether it is a unit."""
    return [(word, not re.match(r"\d", word)) for word in text.split()]
