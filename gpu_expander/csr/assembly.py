"""Turns edge arrays into a symmetric CSR graph, where they are, and says what was dropped or merged."""

from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import MAX_ITEMS, Array, Backend
from ..engine.batch import Csr, of_runs
from ..engine.primitives import LOW_HALF, count_true, run_offsets
from ..errors import InputError

DUPLICATES = ("auto", "sum", "max", "min", "error")
_ALONG = {"sum": "added up", "max": "kept the largest over", "min": "kept the least over", "error": ""}
_ACROSS = {"max": "kept the larger direction", "sum": "added both directions", "mean": "averaged both directions"}
Describe = Callable[[int], str]
"""Names the place in the input of the edge with a given index."""


class EdgeList(NamedTuple):
    """Vertices are numbered below ``n``. Without weights, each edge weighs 1."""

    n: int
    tails: Array
    heads: Array
    weights: Array | None


def check_size(vertices: int, arcs: int) -> None:
    if max(2 * vertices, arcs) > MAX_ITEMS:
        raise InputError(
            f"the graph has {vertices:,} vertices and {arcs // 2:,} edges, and kernels index with 32 bits: "
            f"the limit is {MAX_ITEMS // 2:,} of each"
        )


def first_true(be: Backend, mask: Array) -> int | None:
    return int(be.xp.flatnonzero(mask)[0]) if count_true(be, mask) else None


def check_values(be: Backend, values: Array, describe: Describe, hint: str = "") -> None:
    """Refuse what is negative, NaN or infinite. The hint is for negative values."""
    bad = first_true(be, ~((values >= 0) & (values < be.xp.inf)))
    if bad is not None:
        value = float(values[bad])
        cause = f"negative{hint}" if -float("inf") < value < 0 else "not finite"
        raise InputError(f"{describe(bad)} is {value}, which is {cause}")


def assemble(
    be: Backend, edges: EdgeList, duplicates: str, symmetrize: str | None, describe: Describe
) -> tuple[Csr, list[str]]:
    """``duplicates`` merges the repeats in one direction, and ``symmetrize`` then the two directions.

    Without ``symmetrize``, the rule for duplicates does both. ``auto`` adds up repeats and takes the larger direction,
    but leaves an unweighted graph unweighted.
    """
    if duplicates not in DUPLICATES:
        raise InputError(f"duplicates must be one of {', '.join(DUPLICATES)}, not {duplicates!r}")
    check_size(edges.n, len(edges.tails))
    xp, (n, tails, heads, weights) = be.xp, edges
    notes: list[str] = []
    keep = tails != heads
    _note(notes, len(keep) - count_true(be, keep), "dropped {} self-loop{s}")
    if weights is not None:
        _note(notes, count_true(be, keep & (weights == 0)), "dropped {} edge{s} of zero weight")
        keep &= weights > 0
    elif duplicates in ("sum", "error") or symmetrize in ("sum", "mean"):
        weights = xp.ones(len(keep), "float64")
    if notes:
        tails, heads, weights = tails[keep], heads[keep], None if weights is None else weights[keep]

    if weights is None:
        keys = _distinct_arcs(be, tails, heads)
        _note(notes, len(tails) - len(keys) // 2, "merged {} repeat{s} of a pair, in either direction, into one edge")
        weights = xp.ones(len(keys), "float64")
    else:
        keys = (xp.minimum(tails, heads).astype("int64") << 32 | xp.maximum(tails, heads)) << 1 | (tails > heads)
        order = xp.argsort(keys, kind="stable")
        keys, weights = keys[order], weights[order]
        pairs = keys if symmetrize or duplicates != "error" else keys >> 1
        repeat = first_true(be, pairs[1:] == pairs[:-1]) if duplicates == "error" else None
        if repeat is not None:
            one, other = sorted(int(xp.flatnonzero(keep)[order[repeat + side]]) for side in (0, 1))
            raise InputError(f"{describe(other)} repeats the pair of {describe(one)}")
        if duplicates == "auto" or symmetrize:
            along, across = "sum" if duplicates == "auto" else duplicates, symmetrize or "max"
            keys, weights = _combine(
                be, keys, weights, along, notes, _ALONG[along] + " {} repeat{s} in the same direction"
            )
            keys, weights = _combine(be, keys >> 1, weights, across, notes, _ACROSS[across] + " of {} pair{s}")
            weights = xp.maximum(weights / 2, 5e-324) if across == "mean" else weights
        else:
            keys, weights = _combine(
                be, keys >> 1, weights, duplicates, notes, f"merged {{}} repeat{{s}} by {duplicates}"
            )
        if count_true(be, ~(weights < xp.inf)):
            raise InputError("the repeats of an edge add up to more than a float can hold; scale the weights down")
        keys = xp.concatenate([keys, _reversed(keys)])
        order = xp.argsort(keys)
        keys, weights = keys[order], xp.concatenate([weights, weights])[order]
    check_size(n, len(keys))
    indptr = xp.searchsorted(keys, xp.arange(n + 1, dtype="int64") << 32).astype("int32")
    return (indptr, keys.astype("int32"), weights), notes


def _distinct_arcs(be: Backend, tails: Array, heads: Array) -> Array:
    """Both directions of every pair, as sorted keys. In place, since fresh memory is most of the time."""
    keys = be.xp.empty(2 * len(tails), "int64")
    for half, high, low in ((keys[: len(tails)], tails, heads), (keys[len(tails) :], heads, tails)):
        half[:] = high
        half <<= 32
        half |= low
    keys.sort()
    fresh = be.xp.ones(len(keys), "bool")
    fresh[1:] = keys[1:] != keys[:-1]
    return keys[fresh] if count_true(be, ~fresh) else keys


def sum_repeats(be: Backend, tails: Array, heads: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Sort a matrix's entries, and add up those in one place."""
    keys = tails.astype("int64") << 32 | heads
    order = be.xp.argsort(keys, kind="stable")
    keys, weights = _combine(be, keys[order], weights[order], "sum", [], "")
    return (keys >> 32).astype("int32"), keys.astype("int32"), weights


def _reversed(keys: Array) -> Array:
    return (keys & LOW_HALF) << 32 | keys >> 32


def _combine(be: Backend, keys: Array, weights: Array, rule: str, notes: list[str], note: str) -> tuple[Array, Array]:
    offsets = run_offsets(be, keys)
    repeats = len(keys) + 1 - len(offsets)
    if not repeats:
        return keys, weights
    _note(notes, repeats, note)
    sign = -1.0 if rule == "max" else 1.0
    runs = of_runs(be, offsets, sign * weights)
    return keys[offsets[:-1]], runs.degrees if rule in ("sum", "mean") else sign * runs.fill(
        runs.per_vertex(), "find_lightest"
    )


def _note(notes: list[str], count: int, text: str) -> None:
    if count:
        notes.append(text.format(count, s="s" * (count != 1)))
