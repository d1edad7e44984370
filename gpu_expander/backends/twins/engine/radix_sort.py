"""Twins of radix_sort.cu."""

import numpy as np

from ...base import Array
from ..register import twin


@twin
def count_digits(count: int, length: int, span: int, shift: int, radix: int, keys: Array, counts: Array) -> None:
    counts[:] = np.bincount((keys >> shift & radix - 1) * count + np.arange(length) // span, minlength=len(counts))


@twin
def place_digits(
    count: int,
    length: int,
    span: int,
    shift: int,
    radix: int,
    keys: Array,
    order: Array,
    starts: Array,
    new_keys: Array,
    new_order: Array,
) -> None:
    moves = np.argsort((keys >> shift & radix - 1).astype(np.uint16), kind="stable")
    new_keys[:], new_order[:] = keys[moves], order[moves] if shift else moves
