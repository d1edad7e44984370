"""The manual's examples run, and its links lead somewhere."""

import doctest
import random
import re
from pathlib import Path

import pytest

from gpu_expander.cli.main import main

from ..support.optional import needs

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    ("page", "number"),
    [
        ("../README.md", 1),
        pytest.param("communities.md", 0, marks=needs("igraph", "pandas")),
        pytest.param("communities.md", 1, marks=needs("sklearn")),
        pytest.param("hierarchy.md", 0, marks=needs("igraph")),
    ],
)
def test_an_example(page, number):
    random.seed(0)  # igraph draws from it.
    exec(re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / page).read_text())[number], {})


@needs("networkx", "pandas")
def test_the_worked_examples(native, tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/examples.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"(?s)`([\w.]+)`:\n\n```csv\n(.*?)```", page):
        Path(name).write_text(text)
    commands = re.findall(r"(?m)^\$ gpu-expander (.*)\n((?:[^$`].*\n)*)", page)
    assert len(commands) == page.count("$ ") > 0
    for line, shown in commands:
        assert main(line.split()) == 0
        assert doctest.OutputChecker().check_output(shown, capsys.readouterr().out, doctest.ELLIPSIS)
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(page, {}, "examples", None, 0))
    assert (failed, attempted) == (0, page.count(">>> "))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
