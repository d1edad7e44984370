"""What :meth:`Hierarchy.congestion` does and returns."""

import importlib
from dataclasses import dataclass
from typing import Any

import scipy.sparse

from ..backends.base import Array, on_device
from ..backends.portable import Portable
from ..csr.assembly import check_values, first_true
from ..csr.edges import as_floats
from ..engine.exact import shift, shift_array
from ..engine.primitives import count_true, take
from ..engine.run import Run
from ..engine.tiers import Tier
from ..errors import InputError
from ..graphs.naming import vertex_names
from ..graphs.problem import Problem, centre
from ..graphs.vertex_data import in_vertex_order
from ..multilevel.bottleneck import Bottleneck, tightest_set
from ..multilevel.supplies import Supplies
from ..multilevel.windows import route
from .measures import Cut, measure

IMBALANCE = {False: 1e-9, True: 1e-6}
"""The share of their summed sizes by which a component's supplies may miss zero: in double and in single precision."""
ROUNDING = 1e-12
"""More than the relative error of the sums behind a bound. Each bound gives up this share."""


@dataclass(frozen=True, eq=False)
class Congestion(Portable):
    """Bounds on the least congestion of any flow that meets the supplies: its highest size over an edge's weight."""

    lower: float
    """The net supply on one side of ``cut``, over the cut's weight."""
    cut: Cut
    upper: float | None = None
    """The congestion of ``flow``. Both are None unless a route was asked for."""
    flow: Any = None
    """An antisymmetric sparse matrix whose row sums are the supplies: entry (u, v) is what goes from u to v."""


def bound_congestion(problem: Problem, tiers: list[Tier], given: Any, routed: bool, run: Run) -> Congestion:
    xp, graph = problem.be.xp, problem.batch
    allowed = IMBALANCE[str(getattr(given, "dtype", "")).endswith("float32")]
    values, power = _read_supplies(problem, given)
    cut, flows, upper = Bottleneck(0.0, xp.zeros(graph.n, "bool")), xp.zeros(len(graph.indices), "float64"), 0.0
    if count_true(problem.be, values != 0):
        supplies = Supplies(graph, values)
        _check_balance(problem, supplies, power, allowed)
        supplies.balance(allowed)
        cut = tightest_set(tiers, supplies)
        if routed:
            flows, upper, cut = route(supplies, cut, run)
    unit = problem.weight_shift - power
    lower = min(shift(cut.congestion * (1 - ROUNDING), unit), 1e308)
    if not routed:
        return Congestion(lower, measure(problem, cut.side))
    flows, (indptr, indices, _) = problem.output(shift_array(flows, -power)), problem.graph._csr
    sparse = importlib.import_module("cupyx.scipy.sparse").csr_matrix if on_device(flows) else scipy.sparse.csr_array
    flow = sparse((flows, indices.copy(), indptr.copy()), shape=(graph.n, graph.n))
    return Congestion(lower, measure(problem, cut.side), shift(upper * (1 + ROUNDING), unit), flow)


def _read_supplies(problem: Problem, supplies: Any) -> tuple[Array, int]:
    """The supplies times the power of two that puts their range around 1, and that power."""
    be, n, names = problem.be, problem.batch.n, vertex_names(problem.graph)
    values = as_floats(be, in_vertex_order(problem.graph, supplies, "supply", 0), "supplies")
    if values.shape not in ((n,), (n, 1)):
        raise InputError(f"supplies must have one entry for each of the {n} vertices, not shape {values.shape}")
    sizes = be.xp.abs(values.reshape(n))
    check_values(be, sizes, lambda v: f"the size of the supply of vertex {names[v]!r}")
    power = centre(be, sizes, "sizes of the supplies")[1]
    return shift_array(values.reshape(n), power), power


def _check_balance(problem: Problem, supplies: Supplies, power: int, allowed: float) -> None:
    """A component's supplies may miss zero only by rounding."""
    be, roots = problem.be, supplies.roots
    sums = take(be, supplies.below(), roots)
    bad = first_true(be, be.xp.abs(sums) > allowed * take(be, supplies.sizes_below, roots))
    if bad is not None:
        name = vertex_names(problem.graph)[int(supplies.forest.anchors[roots[bad]])]
        raise InputError(
            f"the supplies must add up to zero on each component, but on that of vertex {name!r} they add up to "
            f"{shift(float(sums[bad]), -power):.6g}"
        )
