"""Turns what a file says of repeats and directions into a plain list of arcs."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ..csr.assembly import EdgeList
from .readers.parsed import Lines, Parsed


def with_repeats(parsed: Parsed, duplicates: str, rule: str | None) -> Parsed:
    """Lines that were counted and left out weigh what they would have added up to."""
    repeats = None if parsed.lines is None else parsed.lines.repeats
    if repeats is None or parsed.lines is None or not (repeats > 1).any():
        return parsed
    if duplicates == "error":
        raise parsed.lines.error(int((repeats > 1).argmax()), "a later line repeats this one")
    parsed.notes.append(f"{int(repeats.sum()) - len(repeats)} further edges repeat earlier lines")
    weights = parsed.edges.weights
    if duplicates == "sum" or (duplicates == "auto" and (weights is not None or rule in ("sum", "mean"))):
        return replace(parsed, edges=parsed.edges._replace(weights=repeats * (1.0 if weights is None else weights)))
    return parsed


def with_directions(parsed: Parsed, duplicates: str, rule: str | None) -> Parsed:
    """A symmetric matrix keeps one entry of each pair. An undirected edge among arcs always keeps its weight."""
    n, tails, heads, weights = parsed.edges
    if parsed.is_matrix and rule is None:
        values = np.ones(len(tails)) if weights is None else weights
        matrix = scipy.sparse.csr_array((values, (tails, heads)), (n, n))
        if not (matrix != matrix.T).nnz:
            return _taking(parsed, np.flatnonzero(tails <= heads), False)
        if weights is not None and duplicates == "auto":
            parsed.notes.append("the matrix is not symmetric; --symmetrize says how its two directions combine")
    is_mixed = np.any(parsed.undirected) and not np.all(parsed.undirected)
    if not is_mixed or rule == "sum" or (rule is None and duplicates != "auto"):
        return parsed
    order = np.append(np.arange(len(tails)), np.flatnonzero(parsed.undirected))
    return _taking(parsed, order, np.arange(len(order)) >= len(tails))


def _taking(parsed: Parsed, chosen: Any, turned: Any) -> Parsed:
    """The chosen edges, of which some are turned around."""
    n, tails, heads, weights = parsed.edges
    tails, heads = np.where(turned, heads[chosen], tails[chosen]), np.where(turned, tails[chosen], heads[chosen])
    lines = None if parsed.lines is None else Lines(parsed.lines.text, parsed.lines.numbers[chosen])
    return replace(parsed, edges=EdgeList(n, tails, heads, None if weights is None else weights[chosen]), lines=lines)
