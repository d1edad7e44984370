"""Shortens text that repeats its lines, so that the time to read it follows the graph and not the text."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np

from .content import EXPANSION, Content

KEPT_BYTES = 1 << 18
"""The start stays as it is, since headers and the guesses about a table rest on it."""
MANY_LINES = 1 << 17
"""Fewer lines are read quickly as they are. No matrix within the default limit has as many."""
CHUNK = 1 << 16


def condensed(text: Content) -> Content:
    """Text that packs unusually well, with each of its later lines once. A quoted cell may span lines, and is kept."""
    data = text.data
    if len(data) <= EXPANSION * text.packed_size or data.count(b"\n") < MANY_LINES:
        return text
    start = offset = data.find(b"\n", KEPT_BYTES) + 1 or len(data)
    kept = line = data.count(b"\n", 0, start)
    tally = lru_cache(256)(lambda chunk: Counter(chunk.split(b"\n")))
    counts: Counter[bytes] = Counter()
    origins: dict[bytes, int] = {}
    while offset < len(data):
        end = data.find(b"\n", min(offset + CHUNK, len(data) - 1))
        chunk = data[offset:end]
        found = tally(chunk)
        if not found.keys() <= origins.keys():
            for number, each in enumerate(chunk.split(b"\n"), line + 1):
                origins.setdefault(each, number)
        counts.update(found)
        offset, line = end + 1, line + found.total()
    if any(each.count(b'"') % 2 for each in origins):
        return text
    return replace(
        text,
        data=b"".join([data[:start], *(each + b"\n" for each in origins)]),
        origins=np.array([*range(1, kept + 1), *origins.values()]),
        repeats=np.array([1] * kept + [counts[each] for each in origins]),
    )
