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
