"""Element-wise arithmetic that takes one launch, however many operations it has.

``lazy(array)`` begins a formula, and Python's operators extend it with arrays, numbers and other formulas. Nothing is
read until it is evaluated, which whatever takes a formula in place of an array does for itself. All arithmetic is in
double precision, so integers must stay below 2^53.

>>> import numpy as np
>>> from gpu_expander.backends import NumpyBackend
>>> sizes = np.array([1, 4, 9])
>>> evaluate(NumpyBackend(), choose(lazy(sizes) > 1, sqrt(sizes), 0.5)).tolist()
[0.5, 2.0, 3.0]
"""

from typing import Any, NamedTuple

from ..backends.base import Array, Backend
from ..backends.program import ELEMENT_NAMES, ELEMENTS, STACK_DEPTH, Operation, Program

Term = Any
"""A formula, an array or a number."""


class Formula:
    __slots__ = ("depth", "dtype", "length", "program")
    __array_ufunc__ = None  # An array on the left of an operator then leaves the operation to the formula.
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, program: Program, dtype: str, length: int, depth: int = 1) -> None:
        self.program, self.dtype = program, dtype
        self.length = length
        """That of its arrays, or -1 if it has none."""
        self.depth = depth
        """The most values that it has on the stack."""

    def astype(self, dtype: str) -> "Formula":
        """The type of the array that it becomes. Nothing is rounded before that."""
        return Formula(self.program, dtype, self.length, self.depth)

    def __getitem__(self, index: Term) -> "Formula":
        """For a formula that is just an array. A negative index gives -1."""
        ((_, array),), index = self.program, lazy(index)
        return Formula((*index.program, (Operation.GATHER, array)), self.dtype, index.length, index.depth)

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value; use &, | and ~")

    def __add__(self, other: Term) -> "Formula":
        return _apply(Operation.PLUS, None, self, other)

    def __sub__(self, other: Term) -> "Formula":
        return _apply(Operation.MINUS, None, self, other)

    def __rsub__(self, other: Term) -> "Formula":
        return _apply(Operation.MINUS, None, other, self)

    def __mul__(self, other: Term) -> "Formula":
        return _apply(Operation.TIMES, None, self, other)

    def __truediv__(self, other: Term) -> "Formula":
        return _apply(Operation.OVER, "float64", self, other)

    def __rtruediv__(self, other: Term) -> "Formula":
        return _apply(Operation.OVER, "float64", other, self)

    def __neg__(self) -> "Formula":
        return self * -1

    def __abs__(self) -> "Formula":
        return larger(self, -self)

    def __lt__(self, other: Term) -> "Formula":
        return _apply(Operation.BELOW, "bool", self, other)

    def __le__(self, other: Term) -> "Formula":
        return _apply(Operation.AT_MOST, "bool", self, other)

    def __gt__(self, other: Term) -> "Formula":
        return _apply(Operation.BELOW, "bool", other, self)

    def __ge__(self, other: Term) -> "Formula":
        return _apply(Operation.AT_MOST, "bool", other, self)

    def __eq__(self, other: Term) -> "Formula":  # type: ignore[override]
        return _apply(Operation.EQUALS, "bool", self, other)

    def __ne__(self, other: Term) -> "Formula":  # type: ignore[override]
        return ~_apply(Operation.EQUALS, "bool", self, other)

    def __and__(self, other: Term) -> "Formula":
        return _apply(Operation.SMALLER, "bool", self, other)

    def __or__(self, other: Term) -> "Formula":
        return _apply(Operation.LARGER, "bool", self, other)

    def __invert__(self) -> "Formula":
        return self == 0

    __radd__, __rmul__, __rand__, __ror__ = __add__, __mul__, __and__, __or__


_WIDTHS = {name: width for width, name in enumerate(ELEMENTS)}


def lazy(term: Term) -> Formula:
    if isinstance(term, Formula):
        return term
    if isinstance(term, (int, float)):
        dtype = "float64" if isinstance(term, float) else "bool" if isinstance(term, bool) else "int32"
        return Formula(((Operation.NUMBER, float(term)),), dtype, -1)
    return Formula(((Operation.READ, term),), ELEMENT_NAMES[term.dtype], len(term))


def _apply(operation: Operation, dtype: str | None, *terms: Term) -> Formula:
    """Without a type, the result has the widest of those of its terms."""
    program: Program = ()
    length, depth, widest = -1, 0, "bool"
    for below, term in enumerate(map(lazy, terms)):
        if term.length != length and term.length >= 0:
            if length >= 0:
                raise ValueError(f"a formula has arrays of {length} and of {term.length} entries")
            length = term.length
        program, depth = program + term.program, max(depth, below + term.depth)
        widest = term.dtype if _WIDTHS[term.dtype] > _WIDTHS[widest] else widest
    return Formula((*program, (operation, None)), dtype or widest, length, depth)


def items(length: int) -> Formula:
    """0, 1, 2 and so on."""
    return Formula(((Operation.ITEM, None),), "int32", length)


def smaller(first: Term, second: Term) -> Formula:
    """The first, if either is a NaN."""
    return _apply(Operation.SMALLER, None, first, second)


def larger(first: Term, second: Term) -> Formula:
    """The first, if either is a NaN."""
    return _apply(Operation.LARGER, None, first, second)


def choose(condition: Term, then: Term, otherwise: Term) -> Formula:
    return _apply(Operation.CHOOSE, None, condition, then, otherwise)


def sqrt(term: Term) -> Formula:
    return _apply(Operation.ROOT, "float64", term)


def floor(term: Term) -> Formula:
    return _apply(Operation.FLOOR, None, term)


class Write(NamedTuple):
    """``out[:] = value``, or ``out[index] = value`` for an index with no repeats. Negative entries are skipped."""

    out: Array
    value: Term
    index: Term = None


def write(be: Backend, *writes: Write) -> None:
    """In one launch. Each item makes the writes in order, so a later one may read what it wrote in an earlier one."""
    program: Program = ()
    lengths = set()
    for out, value, index in writes:
        if index is None:
            both = _apply(Operation.WRITE, None, value)
            lengths.add(len(out))
        else:
            both = _apply(Operation.SCATTER, None, value, index)
        if both.depth > STACK_DEPTH:
            raise OverflowError("a formula is nested too deeply")
        program += (*both.program[:-1], (both.program[-1][0], out))
        lengths.add(both.length)
    if writes:
        (length,) = lengths - {-1}
        be.run("run_program", length, program=program)


def evaluate(be: Backend, term: Term) -> Array:
    """A new array for a formula. An array is returned as it is."""
    if not isinstance(term, Formula):
        return term
    out = be.xp.empty(term.length, term.dtype)
    write(be, Write(out, term))
    return out


def evaluate_all(be: Backend, *formulas: Formula) -> list[Array]:
    """Formulas of one length, in one launch."""
    outs = [be.xp.empty(each.length, each.dtype) for each in formulas]
    write(be, *map(Write, outs, formulas))
    return outs
