"""Turns what a file says of directions into a plain list of arcs."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ..csr.assembly import EdgeList
from .readers.parsed import Lines, Parsed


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
