"""Tests for the marks that show a format: magic bytes, first words, and XML roots."""

import re
from collections.abc import Callable

from ..text.sample import HEAD, Sample

Signature = Callable[[Sample], object]


def magic(pattern: bytes) -> Signature:
    """The file's first bytes."""
    return lambda sample: re.match(pattern, sample.content.data[:HEAD], re.DOTALL)


def starts(pattern: str, comments: str = "#%") -> Signature:
    """The text's first words in any letter case, below empty lines and comments."""
    skipped = rf"\s*(?:[{comments}].*\n\s*)*" if comments else r"\s*"
    return lambda sample: re.match(f"{skipped}(?:{pattern})", sample.head, re.IGNORECASE)


def xml(root: str) -> Signature:
    return lambda sample: sample.head.lstrip().startswith("<") and re.search(rf"<(\w+:)?{root}[\s>]", sample.head)


def zip_with(member: bytes) -> Signature:
    return lambda sample: sample.content.is_zip and member in sample.content.data


def is_lgl(sample: Sample) -> bool:
    """Below each ``# vertex`` stand its neighbours, which head sections of their own."""
    sections = (
        re.findall(r"(?m)^# (\S+)\n((?:[^#\s]+(?: \S+)?\n)*)", sample.head) if sample.head.startswith("# ") else []
    )
    below = {name: {line.split()[0] for line in body.splitlines()} for name, body in sections}
    is_linked = not below.keys().isdisjoint(set().union(*below.values())) or sample.suffix == "lgl"
    return bool(below) and is_linked and not any(name in names for name, names in below.items())


def is_tgf(sample: Sample) -> bool:
    """A line with only ``#`` parts the vertices from the edges."""
    end = -1 if sample.head.startswith(("#", "%")) else sample.text.data.find(b"\n#\n")
    ids = [line.split()[0] for line in sample.text.data[: max(end, 0)].splitlines() if line.strip()]
    edges = [line.split()[:2] for line in sample.text.data[end + 3 : end + HEAD].splitlines()[:-1]] if ids else []
    return bool(ids) and len(set(ids)) == len(ids) and set(ids) >= {name for ends in edges for name in ends}
