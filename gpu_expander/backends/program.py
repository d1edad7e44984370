"""The programs that ``kernels/engine/formula.cu`` runs: instructions for a machine with a stack for each item."""

from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np

STACK_DEPTH, PROGRAM_LENGTH = 8, 96
ELEMENTS = ("bool", "int32", "int64", "float32", "float64")
"""What the arrays of a program may hold."""
ELEMENT_NAMES = {np.dtype(name): name for name in ELEMENTS}


class Operation(IntEnum):
    """Those from PLUS on replace the two values at the top by one. A comparison gives 1 or 0."""

    NUMBER = 0
    """Pushes its operand."""
    ITEM = 1
    """Pushes the item's own number."""
    READ = 2
    """Pushes the item's entry of its array."""
    GATHER = 3
    """Replaces an index by that entry of its array, or by -1 if the index is negative."""
    WRITE = 4
    """Pops a value into the item's entry of its array."""
    SCATTER = 5
    """Pops an index, and then a value into that entry of its array, unless the index is negative."""
    ROOT = 6
    FLOOR = 7
    CHOOSE = 8
    """Replaces a condition and two values by the first of those if it holds, and else by the second."""
    PLUS = 9
    MINUS = 10
    TIMES = 11
    OVER = 12
    BELOW = 13
    AT_MOST = 14
    EQUALS = 15
    SMALLER = 16
    """Like LARGER, it keeps the first value if either is a NaN."""
    LARGER = 17


Instruction: TypeAlias = tuple[Operation, Any]
"""An operation, and its number, its array or None."""
Program: TypeAlias = tuple[Instruction, ...]

ACCESSES = frozenset({Operation.READ, Operation.GATHER, Operation.WRITE, Operation.SCATTER})
STORES = frozenset({Operation.WRITE, Operation.SCATTER})
