"""Numbers the vertices that a file names."""

import re
import unicodedata

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ...csr.edges import in_numeric_order
from ...tables.cells import NUMBER
from ..unpacking.content import Content
from .parsed import Lines, Parsed

_WHOLE_FLOAT = re.compile(r"(-?[0-9]+)\.0*")


class Namer:
    """Numbers names in the order in which they appear."""

    def __init__(self, content: Content) -> None:
        self.content = content
        self.numbers: dict[str, int] = {}

    def __call__(self, name: str, line: int | None = None) -> int:
        number = self.numbers.get(name)
        if number is None:
            if not name:
                raise self.content.error(line, "an end of the edge is missing")
            number = self.numbers[name] = len(self.numbers)
        return number

    def parsed(self, ends: list[int], weights: Array | None, lines: list[int] | None, ids: str | None) -> Parsed:
        """``ends`` has each edge's source and then its target. Integers are put in numeric order."""
        names, pairs = list(self.numbers), np.array(ends, np.int32)
        names, notes = _respelled(names, ids)
        if len(kept := dict.fromkeys(names)) < len(names):
            numbers = {name: number for number, name in enumerate(kept)}
            names, pairs = list(numbers), np.array([numbers[name] for name in names], np.int32)[pairs]
        names, pairs = in_numeric_order(names, pairs)
        return Parsed(
            EdgeList(len(names), pairs[::2], pairs[1::2], weights),
            None if lines is None else Lines(self.content, np.array(lines, np.int32)),
            names,
            notes + _lookalikes(names),
        )


def _respelled(names: list[str], ids: str | None) -> tuple[list[str], list[str]]:
    """A column with a gap turns 1 into 1.0 in pandas. Among whole numbers, both spellings are one vertex."""
    floats = {name: match[1] for name in names if "." in name and (match := _WHOLE_FLOAT.fullmatch(name))}
    twins = sorted(set(floats.values()) & set(names)) if floats else []
    if ids == "text" or not (twins or ids == "number"):
        is_measure = ids is None and any("." in name and name not in floats for name in names[:100])
        is_measure = is_measure and all(map(NUMBER.fullmatch, names)) and any(float(name) % 1 for name in names)
        return names, [
            "the ids have fractions, as measurements do; --source and --target name other columns"
        ] * is_measure
    example = next((f"{whole} and {name}" for name, whole in floats.items() if twins and whole == twins[0]), "")
    if ids is None and not all(name in floats or name.removeprefix("-").isdecimal() for name in names):
        return names, [f"kept ids such as {example} apart; --ids number makes them one vertex"]
    notes = [] if ids else [f"took ids such as {example} for one vertex; --ids text keeps them apart"]
    return [floats.get(name, name) for name in names], notes


def _lookalikes(names: list[str]) -> list[str]:
    """A note if names differ only in letter case or Unicode form. They stay apart, as ids are kept as typed."""
    seen: dict[str, str] = {}
    pairs = [(seen.setdefault(unicodedata.normalize("NFKC", name).casefold(), name), name) for name in names]
    alike = [f"{one!a} and {other!a}" for one, other in pairs if one != other]
    return [f"kept apart {len(alike)} name(s) that look like another, such as {alike[0]}"] if alike else []


def rank(tails: Array, heads: Array) -> tuple[Array, Array, Array]:
    """The distinct ids in order, and the ends as indices into them."""
    limit = int(max(tails.max(initial=0), heads.max(initial=0))) + 1
    if limit > min(8 * len(tails), 2**31):
        ids, ranks = np.unique(np.concatenate([tails, heads]).astype(np.int64), return_inverse=True)
        return ids, ranks[: len(tails)].astype(np.int32), ranks[len(tails) :].astype(np.int32)
    used, tails, heads = np.zeros(limit, bool), tails.astype(np.int32), heads.astype(np.int32)
    used[tails] = used[heads] = True
    if used.all():
        return np.arange(limit), tails, heads
    places = np.cumsum(used, dtype=np.int32) - 1
    return np.flatnonzero(used), places[tails], places[heads]
