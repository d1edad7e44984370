"""The manual's examples run, and its links lead somewhere."""

import random
import re
from pathlib import Path

import pytest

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
