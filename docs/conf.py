"""Builds the manual as a site, without a network: sphinx-build -W docs site"""

import re

import gaitcore

project, version = "gaitcore", gaitcore.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme, html_title = "furo", "gaitcore"
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
myst_heading_anchors = 4
highlight_language = "text"
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = toc_object_entries = False

_TOPICS = {
    "Analysis": "analysis io results.result schema.notices simulation",
    "Live data": "pipeline results.builder fleet",
    "Studies and clinics": "cohort clinic",
    "Reports and plots": "report",
    "Methods": "steps gait activity energy terrain sleep quality",
    "Fitting models": "training",
    "Signal kernels": "signal",
}
_MEMBERS = "   :members:\n   :inherited-members: tuple, BaseException"
_LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises")


def reference() -> str:
    """Return an entry for each public name, by topic."""
    names_by_topic = {
        topic: [name for part in parts.split() for name in gaitcore._NAMES_IN[part].split()]
        for topic, parts in _TOPICS.items()
    }
    listed = {name for names in names_by_topic.values() for name in names}
    names_by_topic["Errors and the build"] = [n for n in gaitcore.__all__ if n not in listed]
    lines = []
    for topic, names in names_by_topic.items():
        lines += [f"## {topic}", ""]
        for name in names:
            value = getattr(gaitcore, name)
            kind = "class" if isinstance(value, type) else "function" if callable(value) else "data"
            option = {"class": _MEMBERS, "data": "   :no-value:"}.get(kind, "")
            entry = f".. auto{kind}:: gaitcore.{name}"
            lines += [f"### {name}", "```{eval-rst}", entry, option, "```", ""]
    return "\n".join(lines)


def fill_in_reference(app: object, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("<!-- docs/conf.py puts the entries here. -->", reference())


def as_definitions(
    app: object, what: str, name: str, obj: object, options: object, lines: list[str]
) -> None:
    """Lay the lists of a docstring out as definitions.

    Many entries have their meaning straight after the colon, where Sphinx would expect only a type.
    """
    text = re.sub(r"(?<=[\s(])\|(?=\w)", r"\\|", "\n".join(lines))  # as in |x|
    parts = re.split(r"(?m)^([A-Z][\w ]+)\n-{3,}\n", text)
    lines[:] = parts[0].splitlines()
    for title, body in zip(parts[1::2], parts[2::2], strict=True):
        lines += ["", f".. rubric:: {title}", ""]
        if title not in _LISTS:
            lines += body.splitlines()
            continue
        for entry in re.findall(r"(?m)^\S.*(?:\n(?: .*)?)*", body):
            head, *rest = entry.rstrip().splitlines()
            names, _, first = head.partition(" : ")
            rest = [line.strip() for line in rest]
            if first and rest and rest[0][:1].isupper() and not first.endswith("."):
                first += "."
            lines += [f"``{names}``", *(f"    {line}" for line in [first, *rest] if line), ""]


def setup(app) -> None:
    app.connect("source-read", fill_in_reference)
    app.connect("autodoc-process-docstring", as_definitions)
