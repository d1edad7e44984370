"""Cuts as results, their sparsity, and bounds on a whole graph's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..backends.base import Array
from ..backends.portable import Portable
from ..certificates.kinds import Step, has_step
from ..decomposition.sides import measure_side
from ..decomposition.sparsity import bracket
from ..graphs.naming import names_of
from ..graphs.problem import Problem, posed
from ..graphs.subsets import subset_mask
from .fallback import falls_back
from .result import KIND_NAMES


@dataclass(frozen=True, eq=False)
class Cut(Portable):
    """The side of a cut that has less demand, measured on the input. Its length is its number of vertices."""

    vertices: Array
    """Numbers from 0, in order. Empty where there is no cut."""
    weight: float
    demand: float
    sparsity: float
    """The weight over the demand; infinity if the demand is zero."""
    balance: float
    """The side's share of all demand, at most a half."""
    _names: Sequence[Hashable] | None = field(default=None, repr=False)

    @property
    def names(self) -> list[Hashable]:
        """The vertices by their names, or by their numbers if they have none."""
        return names_of(self.vertices, self._names)

    def __len__(self) -> int:
        return len(self.vertices)


@dataclass(frozen=True, eq=False)
class SparsityBounds(Portable):
    lower: float
    """Proven: no cut is sparser."""
    upper: float
    """The sparsity of ``cut``."""
    cut: Cut
    certificate: str
    failure_probability: float


def measure(problem: Problem, side: Array, lighter: bool = True) -> Cut:
    """With ``lighter`` off, the side is reported as given."""
    return Cut(*measure_side(problem, side, lighter), problem.graph.names)


@falls_back
def sparsity(graph: Any, subset: Any, demands: Any = None, *, backend: str = "auto") -> float:
    """The weight that leaves a subset, over the demand of the lighter side; infinity if that side has none.

    ``subset`` is a :class:`Cut`, a witness, a boolean mask, or a collection or a Series of names. An array of integers
    holds vertex numbers or names, and is refused if it could be either and they differ.

    >>> sparsity([(0, 1, 4.0), (1, 2, 1.0), (2, 3, 2.0)], {0, 1}, demands="unit")
    0.5
    """
    with posed(graph, demands, backend, 0) as problem:
        return measure(problem, subset_mask(problem.be, problem.graph, subset)).sparsity


@falls_back
def sparsity_bounds(graph: Any, demands: Any = None, *, backend: str = "auto", seed: int = 0) -> SparsityBounds:
    """A proven lower bound on the graph's sparsity, and the sparsest cut found.

    They meet, to within rounding, on trees and on graphs of up to 12 vertices.

    >>> bounds = sparsity_bounds([(v, v + 1) for v in range(99)], demands="unit")
    >>> round(bounds.lower, 9), bounds.upper, len(bounds.cut), bounds.certificate
    (0.02, 0.02, 50, 'tree')
    """
    with posed(graph, demands, backend, seed) as problem:
        bound, kind, side = bracket(problem)
        cut, risk = measure(problem, side), problem.run.failure_probability if has_step(kind, Step.LANCZOS) else 0.0
        return SparsityBounds(bound, cut.sparsity, cut, str(KIND_NAMES[kind]), risk)
