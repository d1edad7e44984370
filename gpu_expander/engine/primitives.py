"""Scans, gathers and sorts on plain arrays: building blocks that give the same bits on every backend."""

from typing import NamedTuple

from ..backends.base import Array, Backend
from .formula import Term, Write, evaluate, floor, items, lazy, smaller, write

LARGEST = 1.7e308
"""A bound that overflows is cut down to this: infinity is kept for clusters with no cut."""
LOW_HALF = 0xFFFFFFFF
INT64_MAX = 2**63 - 1

LANES = 8
"""The problems that a kernel works on at once, as in ``kernels/include/lanes.cuh``."""
DIGIT_BITS = 11
"""The most that one pass of the radix sort takes, as ``kernels/engine/radix_sort.cu`` has room for."""
SUM_SPAN = 1 << 14
"""Floats that one team adds. Unlike other spans it is the same on every backend, since it fixes the order."""


def count_up(be: Backend, length: int) -> Array:
    return be.xp.arange(length, dtype="int32")


def converted(be: Backend, values: Term, dtype: str) -> Array:
    """An array of that type: the same one if it is such, and else a new one."""
    return evaluate(be, values if getattr(values, "dtype", None) == dtype else lazy(values).astype(dtype))


def scan(be: Backend, values: Term) -> Array:
    """The n + 1 exclusive prefix sums of integers. They may wrap around; their differences stay exact."""
    values = converted(be, values, "int64")
    sums = (be.xp.empty if len(values) else be.xp.zeros)(len(values) + 1, "int64")
    be.run("scan_values", len(values), values=values, sums=sums)
    return sums


def counted(be: Backend, kernel: str, length: int, /, figures: int = 1, **own: object) -> list[int]:
    """Run a scan, and read its ``totals`` back in one transfer."""
    totals = be.xp.empty(figures, "int64")
    be.run(kernel, length, **own, totals=totals)
    return totals.tolist() if length else [0] * figures


def run_on_arcs(be: Backend, kernel: str, csr: tuple[Array, Array, Array], /, **own: object) -> None:
    indptr, indices, weights = csr
    matrix = be.bind(
        "Matrix", count=len(indices), height=len(indptr) - 1, indptr=indptr, indices=indices, weights=weights
    )
    be.run_on(kernel, len(indices), (matrix,), own)


def count_true(be: Backend, mask: Term) -> int:
    """Use this for ``any``, ``all`` and ``sum`` of a mask, for each of which CuPy would compile for seconds."""
    flags = evaluate(be, mask)
    return counted(be, "list_flags", len(flags), flags=flags, lists=False, places=be.xp.empty(0, "int32"))[0]


def which(be: Backend, mask: Term) -> Array:
    flags = evaluate(be, mask)
    places = be.xp.empty(len(flags), "int32")
    return places[: counted(be, "list_flags", len(flags), flags=flags, lists=True, places=places)[0]]


def total(be: Backend, values: Term) -> float:
    """The sum of floats, added in a fixed order."""
    values = evaluate(be, values)
    while len(values) > 1:
        sums = be.xp.empty(-(-len(values) // SUM_SPAN), "float64")
        be.run("sum_runs", len(sums), length=len(values), span=SUM_SPAN, values=values, out=sums)
        values = sums
    return float(values[0]) if len(values) else 0.0


def take(be: Backend, values: Array, index: Array) -> Array:
    """``values[index]``, for numbers or for rows of lanes. Among integers, a negative index gives -1."""
    if values.dtype == "bool":
        return evaluate(be, lazy(values)[index])
    out = be.xp.empty((len(index), *values.shape[1:]), values.dtype)
    words = values.dtype.itemsize // 4 * (LANES if values.ndim > 1 else 1)
    be.run("gather_rows", len(index), words=words, index=index, values=values.view("int32"), out=out.view("int32"))
    return out


def put(be: Backend, out: Array, index: Term, values: Term) -> Array:
    """``out[index] = values``, for an index with no repeats. Its negative entries are skipped. Returns ``out``."""
    write(be, Write(out, values, index))
    return out


def repeated(be: Backend, values: Array, times: int, step: int) -> Array:
    """Numbers so many times over, each time higher by a step."""
    if times == 1:
        return values
    places = items(times * len(values))
    earlier = floor(places / len(values))
    return converted(be, lazy(values)[places - earlier * len(values)] + earlier * step, values.dtype.name)


def invert(be: Backend, order: Array, size: int) -> Array:
    """Where each of ``size`` items stands in ``order``; -1 for those that are missing."""
    return put(be, be.xp.full(size, -1, "int32"), order, items(len(order)))


def scatter_add(be: Backend, index: Array, values: Term, size: int) -> Array:
    out = be.xp.zeros(size, "int64")
    be.run("scatter_add", len(index), index=index, values=converted(be, values, "int64"), out=out)
    return out


def sort_keys(be: Backend, keys: Array, limit: int) -> tuple[Array, Array]:
    """Keys below ``limit`` in order, with those of -1 last, and where each came from. Equal keys keep their order."""
    xp, length, bits = be.xp, len(keys), max(limit.bit_length(), 1)
    passes = -(-bits // DIGIT_BITS)
    digit, (runs, span), order = -(-bits // passes), be.runs_over(length), keys
    for shift in range(0, bits, digit):
        digits = {"length": length, "span": span, "shift": shift, "radix": 1 << digit, "keys": keys}
        counts, new_keys, new_order = (
            xp.empty(runs << digit, "int64"),
            xp.empty(length, "int32"),
            xp.empty(length, "int32"),
        )
        be.run("count_digits", runs, **digits, counts=counts)
        be.run(
            "place_digits", runs, **digits, order=order, starts=scan(be, counts), new_keys=new_keys, new_order=new_order
        )
        keys, order = new_keys, new_order
    return keys, order


def expand(be: Backend, offsets: Array, length: int) -> Array:
    """The row of each entry of a CSR array."""
    rows = be.xp.empty(length, "int32")
    be.run("fill_rows", length, height=len(offsets) - 1, indptr=offsets, rows=rows)
    return rows


def rows_of(be: Backend, offsets: Array, entries: Array) -> Array:
    """The rows of some entries of a CSR array."""
    rows = be.xp.empty(len(entries), "int32")
    be.run("find_rows", len(entries), height=len(offsets) - 1, indptr=offsets, entries=entries, rows=rows)
    return rows


def offsets_of(be: Backend, rows: Array, height: int) -> Array:
    """The offsets of a CSR array whose entries lie in these sorted rows."""
    offsets = be.xp.empty(height + 1, "int32")
    be.run("find_starts", height + 1, length=len(rows), keys=rows, starts=offsets)
    return offsets


def run_offsets(be: Backend, keys: Array) -> Array:
    """Where each run of equal keys starts, and then their length."""
    starts = be.xp.ones(len(keys) + 1, "bool")
    starts[1:-1] = keys[1:] != keys[:-1]
    return which(be, starts)


def fixed_scale(be: Backend, totals: Array) -> Array:
    """The power of two that takes each total to just below 2^60, as in ``kernels/include/arithmetic.cuh``."""
    scales, high_words = be.xp.zeros(len(totals), "float64"), 2 * items(len(totals)) + 1
    exponents = floor(lazy(totals.view("int32"))[high_words] / 2**20)
    put(be, scales.view("int32"), high_words, smaller(2 * 1023 + 59 - exponents, 2 * 1023) * 2**20)
    return scales


class Groups(NamedTuple):
    """Sets of vertices, numbered from 0 in the order of their anchors."""

    labels: Array
    """Each vertex's group, or -1."""
    anchors: Array
    """Each group's lowest vertex."""
    before: Array
    """For each vertex, and for one past the last, how many groups have a lower anchor."""
    size: int
    """How many vertices are in a group."""


def number_groups(be: Backend, anchors: Array) -> Groups:
    """``anchors`` gives each vertex the lowest vertex of its group, or -1."""
    n = len(anchors)
    before, firsts = (be.xp.empty if n else be.xp.zeros)(n + 1, "int32"), be.xp.empty(n, "int32")
    count, size = counted(be, "number_anchors", n, anchors=anchors, numbers=before, firsts=firsts, figures=2)
    return Groups(take(be, before, anchors), firsts[:count], before, size)


def groups_of(be: Backend, labels: Array, limit: int) -> Groups:
    """The vertices with each label, where labels run from 0 to below a limit."""
    ordered, order = sort_keys(be, labels, limit)
    return number_groups(be, take(be, order, take(be, offsets_of(be, ordered, limit), labels)))
