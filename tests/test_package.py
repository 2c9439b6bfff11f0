import ast
import graphlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gaitcore as gc
import gaitcore_c

LAYERS = [
    ("utils",),
    ("signal", "epochs"),
    ("schema",),
    ("io",),
    ("steps", "gait", "mobility", "activity", "energy", "terrain", "sleep", "quality", "rhythm"),
    ("pipeline", "simulation"),
    ("results",),
    ("analysis", "fleet"),
    ("training", "clinic"),
    ("cohort", "report", "monitor"),
    ("cli", "__main__"),
]
HEAVY = {"scipy", "pyarrow", "pandas", "matplotlib", "sklearn", "typer", "rich", "dask"}


def python(code, cwd):
    return subprocess.run([sys.executable, "-c", code], cwd=cwd, capture_output=True, text=True)


def test_every_public_name_resolves():
    assert all(getattr(gc, name) is not None for name in gc.__all__)
    assert set(gc.__all__) <= set(dir(gc))
    with pytest.raises(AttributeError, match="analyse"):
        gc.analyse  # noqa: B018


@pytest.mark.parametrize("use", ["", "gc.svm([[0, 0, 1]])", "gc.Stream(100).push([[0, 0, 1]])"])
def test_heavy_libraries_load_only_when_needed(use, tmp_path):
    run = python(f"import sys, gaitcore as gc\n{use}\nprint(*sys.modules)", tmp_path)
    assert "gaitcore_c" in run.stdout.split(), run.stderr
    assert HEAVY & set(run.stdout.split()) == set()


def test_an_uncompiled_checkout_says_what_to_do(tmp_path):
    (tmp_path / "gaitcore_c").mkdir()
    shutil.copy(gaitcore_c.__file__, tmp_path / "gaitcore_c")
    # -S: an editable install's import hook would find the compiled modules all the same.
    command = [sys.executable, "-S", "-c", "import gaitcore_c"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "pip install -e ." in run.stderr.splitlines()[-1]


def test_imports_run_one_way():
    rank = {name: i for i, names in enumerate(LAYERS) for name in names}
    package = Path(gc.__file__).parent
    upward = set()
    for file in set(package.rglob("*.py")) - {package / "__init__.py"}:
        importer = file.relative_to(package).parts[0].removesuffix(".py")
        if importer == "compat":
            continue
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "gaitcore":
                for name in node.module.split(".")[1:2] or [each.name for each in node.names]:
                    if rank.get(name, -1) > rank.get(importer, -1):
                        upward.add((file.relative_to(package).as_posix(), name))
    # Result.plot, and a name for type checkers.
    assert upward == {("results/result.py", "report"), ("schema/outcome.py", "io")}


def test_the_hall_holds_nothing_loose():
    loose = {path.stem for path in Path(gc.__file__).parent.glob("*.py")}
    assert loose == {"__init__", "__main__", "_version", "analysis", "errors"}


def test_old_import_paths_still_lead_somewhere():
    from gaitcore._outputs import Column, Records
    from gaitcore.wearing import check_placement, parse_axes

    assert check_placement("left hip") == "waist"
    assert parse_axes("up=+x").up == (1, 0, 0)
    assert isinstance(gc.Stream(100).flush().records, Records)
    assert Column("speed_m_s", "", "float32", "").unit == "m/s"


def test_no_modules_of_the_cohort_import_each_other():
    """Imports for type checkers and those inside functions count too."""
    imports = {}
    for file in (Path(gc.__file__).parent / "cohort").glob("[!_]*.py"):
        names = imports[f"gaitcore.cohort.{file.stem}"] = set()
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
            elif isinstance(node, ast.Import):
                names |= {each.name for each in node.names}
    assert "gaitcore.cohort.receipts" in imports["gaitcore.cohort.task"]
    graphlib.TopologicalSorter(imports).prepare()
