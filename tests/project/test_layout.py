"""Imports point one way, as each folder's ``__init__.py`` says."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import gpu_expander as gx

PACKAGE = Path(gx.__file__).parent
FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
MODULES = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def allowed(folder):
    text = ast.get_docstring(ast.parse((PACKAGE / folder / "__init__.py").read_text()))
    return set(re.findall(r"\w+", text.partition("May import:")[2])) - {"nothing"}


def imported(module):
    """The package's modules that one of them imports, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names |= {source, f"{source}.__init__"} if source != "gpu_expander" else set()
            names |= {f"{source}.{alias.name}{end}" for alias in node.names for end in ("", ".__init__")}
    return names & MODULES.keys() - {module.rpartition(".")[0] + ".__init__"}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_exactly_what_it_declares(folder):
    inside = [module for module in MODULES if module.split(".")[1] == folder]
    used = {name.split(".")[1] for module in inside for name in imported(module)}
    assert used - {folder, "errors", "startup"} == allowed(folder)


def test_no_folders_and_no_modules_import_each_other():
    for edges in ({folder: allowed(folder) for folder in FOLDERS}, {module: imported(module) for module in MODULES}):
        assert len(list(graphlib.TopologicalSorter(edges).static_order())) == len(edges)


def test_the_public_functions_live_together():
    homes = {getattr(gx, name).__module__.split(".")[1] for name in gx.__all__ if name.islower()}
    assert homes == {"api"}
