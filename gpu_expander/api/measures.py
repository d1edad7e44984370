"""Cuts as results, their sparsity, and bounds on a whole graph's."""

from dataclasses import dataclass
from typing import Any

from ..backends.base import Array
from ..backends.portable import Portable
from ..certificates.kinds import Step, has_step
from ..csr.assembly import first_true
from ..csr.edges import plain_array
from ..decomposition.sides import measure_side
from ..decomposition.sparsity import bracket
from ..errors import InputError
from ..graphs.problem import Problem, posed
from ..graphs.vertex_data import in_vertex_order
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
    return Cut(*measure_side(problem, side, lighter))


@falls_back
def sparsity(graph: Any, subset: Any, demands: Any = None, *, backend: str = "auto") -> float:
    """The weight that leaves a subset, over the demand of the lighter side; infinity if that side has none.

    ``subset`` is a :class:`Cut`, a boolean mask, an array of vertex numbers, or a collection of vertex names.

    >>> sparsity([(0, 1, 4.0), (1, 2, 1.0), (2, 3, 2.0)], {0, 1}, demands="unit")
    0.5
    """
    with posed(graph, demands, backend, 0) as problem:
        return measure(problem, _mask(problem, subset.vertices if isinstance(subset, Cut) else subset)).sparsity


def _mask(problem: Problem, subset: Any) -> Array:
    be, n, names = problem.be, problem.batch.n, problem.graph.names
    if hasattr(subset, "iloc") and subset.dtype.kind == "b":
        subset = in_vertex_order(problem.graph, subset, "entry")
    subset = plain_array(subset)
    if not hasattr(getattr(subset, "dtype", None), "kind") or subset.dtype.kind in "OU":
        subset = list(subset)
        if names is not None and not all(isinstance(item, bool) for item in subset):
            numbers = {name: number for number, name in enumerate(names)}
            try:
                subset = [numbers[name] for name in subset]
            except KeyError as error:
                raise InputError(f"the graph has no vertex {error}") from None
    mask = be.xp.zeros(n, "bool")
    if not len(subset):
        return mask
    subset = be.asarray(subset)
    if subset.dtype.kind == "b" and subset.shape == (n,):
        return subset
    if subset.dtype.kind not in "iu" or subset.ndim != 1:
        raise InputError(f"a subset must be a mask of all {n} vertices, or vertex numbers or names")
    bad = first_true(be, (subset < 0) | (subset >= n))
    if bad is not None:
        raise InputError(f"the graph has no vertex {int(subset[bad])}")
    mask[subset] = True
    return mask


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
