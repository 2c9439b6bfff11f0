"""The manual's examples run, its links lead somewhere, and it leaves out no name or column."""

import re

import pytest
from support import ROOT

import gaitcore as gc
from gaitcore.results.result import TABLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "__main__"}
    for example in EXAMPLE.findall(text_of(page)):
        exec(compile(example, name_of(page), "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_is_listed():
    listed = set(re.findall(r"`(\w+)", text_of(ROOT / "docs" / "api.md")))
    assert set(gc.__all__) - listed == set()


def test_every_column_is_described():
    described = set(re.findall(r"`(\w+)`", text_of(ROOT / "docs" / "columns.md")))
    result = gc.analyze(gc.simulate(20))
    stream = gc.Stream(100)
    stream.push(gc.simulate(20).xyz)
    names = {*result.summary}
    names.update(*(getattr(result, table).column_names for table in TABLES))
    names.update(*(rows.dtype.names for rows in stream.flush()[:-1]))
    assert names - described == set()
