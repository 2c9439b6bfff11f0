"""The manual's examples run, its links lead somewhere, and it leaves out no name or column."""

import re
import runpy
import shlex

import pytest
from support import ROOT, run_gaitcore

import gaitcore as gc
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.results.result import TABLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "__main__"}
    for language, example in EXAMPLE.findall(text_of(page)):
        if language == "python":
            exec(compile(example, name_of(page), "exec"), namespace)
        for program, *arguments in map(shlex.split, example.splitlines() * (language == "sh")):
            done = run_gaitcore(*arguments)
            assert (program, done.returncode) == ("gaitcore", 0), done.stderr


def test_the_page_for_users_of_ggir_names_columns_that_exist():
    from gaitcore.cohort.columns import SUMMARY

    guide = text_of(ROOT / "docs" / "ggir.md")
    named = re.findall(r"`(summary|days|nights)\.(?!csv)(\w+)`", guide)
    assert len(named) > 20
    for table, name in named:
        assert name in (SUMMARY if table == "summary" else [c.name for c in columns_in(table)])


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_quotes_only_figures_of_the_page_that_it_links():
    rows = re.findall(r"(?m)^\|.*?\((docs/accuracy/\w+\.md).*?\|(.*)", text_of(ROOT / "README.md"))
    figure = re.compile(r"\d+(?:\.\d+)?")
    assert len(rows) > 10
    for page, claim in rows:
        assert set(figure.findall(claim)) <= set(figure.findall(text_of(ROOT / page))), page


def test_every_public_name_is_listed():
    listed = set(re.findall(r"`(\w+)", text_of(ROOT / "docs" / "api.md")))
    assert set(gc.__all__) - listed == set()


def test_what_follows_from_the_declarations_is_fresh():
    for name, write in runpy.run_path(ROOT / "tools" / "generate.py")["FILES"].items():
        assert text_of(ROOT / name) == write(), "run python tools/generate.py"


def test_results_have_the_declared_columns():
    recording = gc.simulate(20)
    result = gc.analyze(recording, leg=recording, start="2024-01-01T09:00:00")
    stream = gc.Stream(100)
    stream.push(recording.xyz)
    update = stream.flush()
    found = {"summary": [*result.summary]}
    found |= {table: getattr(result, table).column_names for table in TABLES}
    for table in TABLE_OF:
        declared = [c.name for c in columns_in(table) if c.name != "slope_down_s"]
        if table.startswith("stream."):
            assert set(getattr(update, table[7:]).dtype.names) == set(declared), table
        else:
            assert found[table] == declared, table
