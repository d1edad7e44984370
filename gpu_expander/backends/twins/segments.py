"""Twins of segments.cu."""

import numpy as np

from ..base import Array
from .common import fixed, reduce_rows, sum_rows, twin, unit_noise


@twin
def segment_sum(count: int, offsets: Array, values: Array, out: Array) -> None:
    out[:] = sum_rows(values, offsets)


@twin
def segment_min(count: int, offsets: Array, values: Array, out: Array) -> None:
    out[:] = np.fmin(reduce_rows(np.fmin, values, offsets, np.inf), np.inf)


@twin
def scan_runs(count: int, length: int, span: int, values: Array, sums: Array, totals: Array) -> None:
    whole = length - length % span
    np.cumsum(values[:whole].reshape(-1, span), axis=1, out=sums[:whole].reshape(-1, span))
    np.cumsum(values[whole:], out=sums[whole:])
    totals[:] = sums[np.minimum(np.arange(1, count + 1) * span, length) - 1]


@twin
def add_carries(count: int, length: int, span: int, carries: Array, sums: Array) -> None:
    sums += np.repeat(carries[:count], span)[:length]


@twin
def scatter_add(count: int, index: Array, values: Array, out: Array) -> None:
    np.add.at(out, index, values)


@twin
def scatter_min(count: int, index: Array, values: Array, out: Array) -> None:
    np.minimum.at(out, index, values)


@twin
def fill_noise(count: int, salt: int, out: Array) -> None:
    out[:] = unit_noise(np.arange(count), salt)


@twin
def gather_narrow(count: int, index: Array, values: Array, out: Array) -> None:
    out[:] = values[index]


@twin
def gather_wide(count: int, index: Array, values: Array, out: Array) -> None:
    out[:] = values[index]


@twin
def round_up(count: int, values: Array, owner: Array, scales: Array, out: Array) -> None:
    out[:] = fixed(values, scales[owner]) * (values > 0)


@twin
def count_flags(count: int, length: int, span: int, flags: Array, out: Array) -> None:
    out[0] += np.count_nonzero(flags)
