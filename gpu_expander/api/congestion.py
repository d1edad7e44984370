"""What :meth:`Hierarchy.congestion` does and returns."""

import importlib
import math
from dataclasses import dataclass
from typing import Any

import scipy.sparse

from ..backends.base import Array, on_device
from ..engine.batch import label_sums
from ..engine.primitives import count_up, take, total
from ..engine.run import Run
from ..errors import InputError
from ..graphs.assembly import check_values, first_true
from ..graphs.edges import as_floats
from ..graphs.problem import Problem, shift, shift_array
from ..graphs.vertex_data import vertex_names, with_zeros
from ..multilevel.bottleneck import tightest_set
from ..multilevel.flow import route
from ..multilevel.tiers import Tier
from .measures import Cut, measure

IMBALANCE = {False: 1e-9, True: 1e-6}
"""The share of their summed sizes by which a component's supplies may miss zero: in double and in single precision."""
ROUNDING = 1e-10
"""More than any relative error of the sums behind the lower bound."""


@dataclass(frozen=True, eq=False)
class Congestion:
    """Bounds on the least congestion of any flow that meets the supplies: its highest size over an edge's weight."""

    lower: float
    """The net supply on one side of ``cut``, over the cut's weight."""
    cut: Cut
    upper: float | None = None
    """The congestion of ``flow``. Both are None unless a route was asked for."""
    flow: Any = None
    """An antisymmetric sparse matrix whose row sums are the supplies: entry (u, v) is what goes from u to v."""


def bound_congestion(problem: Problem, tiers: list[Tier], supplies: Any, routed: bool, run: Run) -> Congestion:
    be, xp, graph = problem.be, problem.be.xp, problem.batch
    is_single = str(getattr(supplies, "dtype", "")).endswith("float32")
    supplies, power = _read_supplies(problem, supplies)
    errors = _imbalances(problem, tiers, supplies, power, IMBALANCE[is_single])
    side = tightest_set(tiers, supplies) if graph.n else xp.zeros(0, "bool")
    inside, weight = xp.where(side, supplies, 0.0), problem.boundary(side.astype("int32")) / 2
    lower = 0.0
    if weight:
        doubt = ROUNDING * total(be, xp.abs(inside)) + float(xp.where(side, errors, 0.0).max())
        lower = max(abs(total(be, inside)) - doubt, 0.0) / weight
    cut, unit = measure(problem, side), problem.weight_shift - power
    if not routed:
        return Congestion(min(shift(lower, unit), 1e308), cut)
    flows, upper = route(tiers, supplies, lower, run) if weight else (xp.zeros(len(graph.indices), "float64"), 0.0)
    flows, (indptr, indices, _) = problem.output(shift_array(flows, -power)), problem.graph._csr
    sparse = importlib.import_module("cupyx.scipy.sparse").csr_matrix if on_device(flows) else scipy.sparse.csr_array
    flow = sparse((flows, indices.copy(), indptr.copy()), shape=(graph.n, graph.n))
    return Congestion(min(shift(lower, unit), 1e308), cut, shift(upper, unit), flow)


def _read_supplies(problem: Problem, supplies: Any) -> tuple[Array, int]:
    """The supplies times the power of two that takes the largest to about 1, and that power."""
    be, n, names = problem.be, problem.batch.n, vertex_names(problem.graph)
    values = as_floats(be, with_zeros(problem.graph, supplies, "supply"), "supplies")
    if values.shape not in ((n,), (n, 1)):
        raise InputError(f"supplies must have one entry for each of the {n} vertices, not shape {values.shape}")
    sizes = be.xp.abs(values.reshape(n))
    check_values(be, sizes, lambda v: f"the size of the supply of vertex {names[v]!r}")
    power = -math.frexp(float(sizes.max()))[1] if n else 0
    return shift_array(values.reshape(n), power), power


def _imbalances(problem: Problem, tiers: list[Tier], supplies: Array, power: int, allowed: float) -> Array:
    """For each vertex, by how much its component's supplies miss zero, which may only be by rounding."""
    be, components = problem.be, count_up(problem.be, problem.batch.n)
    for _, above in tiers:
        components = components if above is None else take(be, above.labels, components)
    sums, sizes = (label_sums(be, components, tiers[-1].graph.n, each) for each in (supplies, be.xp.abs(supplies)))
    bad = first_true(be, be.xp.abs(sums) > allowed * sizes)
    if bad is not None:
        name = vertex_names(problem.graph)[first_true(be, components == bad) or 0]
        raise InputError(
            f"the supplies must add up to zero on each component, but on that of vertex {name!r} they add up to "
            f"{shift(float(sums[bad]), -power):.6g}"
        )
    return take(be, be.xp.abs(sums), components)
