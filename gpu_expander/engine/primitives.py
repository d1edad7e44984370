"""Scans, scatters, sorts and fixed point: exact building blocks that give the same bits on every backend."""

from ..backends.base import Array, Backend

SCAN_SPAN = 1 << 14
"""Values that one team scans: long enough to hide a launch, short enough to stay in cache for the carries."""

SHORT_GATHER = 4096
"""Below this length, plain indexing costs less than a launch."""

FIXED_BITS = 60
"""A total is scaled to below 2^60, so that rounding every term up still leaves room to double it."""

LARGEST = 1.7e308
"""A bound that overflows is cut down to this: infinity is kept for clusters with no cut."""

LOW_HALF = 0xFFFFFFFF
INT64_MAX = 2**63 - 1


def scan(be: Backend, values: Array) -> Array:
    """The n + 1 exclusive prefix sums of integers. They may wrap around; their differences stay exact."""
    xp, length = be.xp, len(values)
    sums = xp.empty(length + 1, "int64")
    sums[:1] = 0
    runs = -(-length // SCAN_SPAN)
    totals = xp.empty(runs, "int64")
    be.run("scan_runs", runs, length, SCAN_SPAN, values.astype("int64", copy=False), sums[1:], totals)
    if runs > 1:
        be.run("add_carries", runs, length, SCAN_SPAN, scan(be, totals), sums[1:])
    return sums


def count_true(be: Backend, mask: Array) -> int:
    """Use this for ``any``, ``all`` and ``sum`` of a mask, for each of which CuPy would compile for seconds."""
    out = be.xp.zeros(1, "int64")
    be.run("count_flags", -(-len(mask) // SCAN_SPAN), len(mask), SCAN_SPAN, mask, out)
    return int(out[0])


def to_single(be: Backend, values: Array) -> Array:
    """Non-negative values as float32. CuPy's cast flushes subnormal results to zero, so every backend does."""
    return be.xp.where(values < 2.0**-126, 0.0, values).astype("float32")


def scatter_add(be: Backend, index: Array, values: Array, size: int) -> Array:
    out = be.xp.zeros(size, "int64")
    be.run("scatter_add", len(index), index, values.astype("int64", copy=False), out)
    return out


def scatter_min(be: Backend, index: Array, values: Array, size: int) -> Array:
    out = be.xp.full(size, INT64_MAX, "int64")
    be.run("scatter_min", len(index), index, values, out)
    return out


def take(be: Backend, values: Array, index: Array) -> Array:
    """``values[index]``, which on the host is several times faster as a kernel."""
    if len(index) < SHORT_GATHER or values.dtype.itemsize < 4:
        return values[index]
    kernel, word = ("gather_narrow", "int32") if values.dtype.itemsize == 4 else ("gather_wide", "int64")
    out = be.xp.empty(len(index), word)
    be.run(kernel, len(index), index, values.view(word), out)
    return out.view(values.dtype)


def histogram(be: Backend, index: Array, size: int) -> Array:
    return scatter_add(be, index, be.xp.ones(len(index), "int64"), size)


def count_up(be: Backend, length: int) -> Array:
    return be.xp.arange(length, dtype="int32")


def which(be: Backend, mask: Array) -> Array:
    return be.xp.flatnonzero(mask).astype("int32")


def order_by(be: Backend, keys: Array) -> Array:
    """The stable order of keys that fit 32 bits. Sorting packed keys is several times faster than argsort."""
    packed = keys.astype("int64")
    packed <<= 32
    packed |= be.xp.arange(len(keys), dtype="int64")
    packed.sort()
    return packed.astype("int32")


def invert(be: Backend, order: Array, size: int) -> Array:
    """Where each of ``size`` items stands in ``order``; -1 for those that are missing."""
    position = be.xp.full(size, -1, "int32")
    position[order] = count_up(be, len(order))
    return position


def run_offsets(be: Backend, keys: Array) -> Array:
    """Where each run of equal keys starts, and then their length."""
    starts = be.xp.ones(len(keys) + 1, "bool")
    starts[1:-1] = keys[1:] != keys[:-1]
    return which(be, starts)


def noise(be: Backend, length: int, salt: int) -> Array:
    """Uniform on [0, 1), from a counter-based hash."""
    out = be.xp.empty(length, "float64")
    be.run("fill_noise", length, salt, out)
    return out


def fixed_scale(be: Backend, totals: Array) -> Array:
    """The power of two that takes each total to just below 2^FIXED_BITS, built from its exponent bits."""
    exponents = totals.view("int64") >> 52
    return (be.xp.minimum(2 * 1023 + FIXED_BITS - 1 - exponents, 2 * 1023) << 52).view("float64")


def number_by_first(be: Backend, anchors: Array) -> tuple[Array, int]:
    """Turn each item's lowest companion into labels 0..k-1, in order of first appearance."""
    before = scan(be, anchors == count_up(be, len(anchors)))
    return take(be, before.astype("int32"), anchors), int(before[-1])


def renumber(be: Backend, labels: Array, limit: int) -> tuple[Array, int]:
    """Turn any labels below ``limit`` into 0..k-1, in order of first appearance."""
    lowest = scatter_min(be, labels, be.xp.arange(len(labels), dtype="int64"), limit)
    return number_by_first(be, take(be, lowest.astype("int32"), labels))


def find_anchors(be: Backend, parent: Array) -> Array:
    anchors = be.xp.empty(len(parent), "int32")
    be.run("find_anchors", len(parent), parent, anchors)
    return anchors


def join_pairs(be: Backend, size: int, tails: Array, heads: Array) -> Array:
    """The lowest vertex of each vertex's component, in the graph with these edges."""
    parent = count_up(be, size)
    be.run("link_pairs", len(tails), tails, heads, parent)
    return find_anchors(be, parent)
