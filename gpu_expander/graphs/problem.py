"""A user's graph and demands on a backend, scaled so that no sum overflows; and the way back."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..backends import backend_for, backend_holding
from ..backends.base import Array, Backend, on_device
from ..csr.assembly import check_values
from ..csr.edges import as_floats
from ..engine.batch import Batch
from ..engine.exact import shift, shift_array
from ..engine.formula import choose, lazy
from ..engine.primitives import LARGEST, count_true, total
from ..engine.run import Plan, Run
from ..errors import BackendError, InputError, whole_number
from .graph import Graph, as_graph
from .vertex_data import demands_in_order

PLAIN_RANGE = 100
"""Values between 2^-100 and 2^100 are used as they are, which saves a copy."""
WIDEST_RANGE = 1900
"""Centred on 1, values that span up to this many powers of two leave room for sums of 2^31 terms."""
TINY = 1e-300
"""A lower phi is proven as this, to stay clear of subnormal numbers and their coarser rounding."""


def plan_for(r: int | None) -> Plan:
    return Plan(depth=None if r is None else whole_number("r", r))


def read_demands(be: Backend, graph: Graph, demands: Any) -> Array | None:
    """One float a vertex, or None for the weighted degrees."""
    n = graph.num_vertices
    if demands is None or isinstance(demands, str):
        if demands not in (None, "degree", "unit"):
            raise InputError(
                f'demands must be an array, a mapping, a set of terminals, "degree" or "unit", not {demands!r}'
            )
        return be.xp.ones(n, "float64") if demands == "unit" else None
    values = as_floats(be, demands_in_order(graph, demands), "demands")
    if values.shape not in ((n,), (n, 1)):
        raise InputError(
            f"demands must have one entry for each of the {n} vertices, not shape {values.shape}. "
            "Terminals go in a set, or in a mapping with their demands."
        )
    values = values.reshape(n)
    check_values(be, values, lambda v: f"the demand of vertex {v if graph.names is None else graph.names[v]!r}")
    return values + 0.0  # A copy, with no negative zeros.


class Problem:
    """``batch`` is the whole graph as one cluster, its weights and demands scaled by powers of two."""

    def __init__(self, graph: Graph, demands: Any, run: Run) -> None:
        be = self.be = run.be
        self.graph, self.run = graph, run
        indptr, indices, weights = map(be.asarray, graph._csr)
        lowest, highest = _extremes(be, weights)
        weights, self.weight_shift = _centred(weights, lowest, highest, "weights")
        self.demands = read_demands(be, graph, demands)
        csr, unit = (indptr, indices, weights), lowest == highest == 1
        if self.demands is None:
            bare = Batch.whole(be, csr, be.xp.zeros(graph.num_vertices, "float64"), unit)
            self.batch, self.demand_shift = bare.reweighted(weights, bare.degrees), self.weight_shift
        else:
            scaled, self.demand_shift = centre(be, self.demands, "demands")
            self.batch = Batch.whole(be, csr, scaled, unit)
        longest = int((indptr[1:] - indptr[:-1]).max()) if self.demands is None and len(indices) and not unit else 0
        self._demand_error = longest * 2.0**-52
        """A bound on the relative error of the demands, where they are rounded sums of weights."""
        self.total_demand = total(be, self.batch.totals)

    def scaled(self, sparsity: float) -> float:
        return max(shift(sparsity, self.weight_shift - self.demand_shift), TINY)

    def to_prove(self, phi: float) -> float:
        """The scaled sparsity that implies phi for the exact demands."""
        return self.scaled(phi) * (1 + 4 * self._demand_error)

    def bounds_reaching(self, bounds: Array, phi: float) -> Array:
        """Scaled bounds in the user's units, once it is checked that each of them proves phi."""
        if count_true(self.be, ~(bounds >= self.to_prove(phi))):
            raise BackendError(f"a cluster's bound falls short of phi = {phi}. This is a bug: please report it.")
        # The way back rounds down, which may end a hair off phi, or at zero for a subnormal one.
        bounds = self.unscaled_bounds(bounds)
        return self.be.xp.where(bounds <= phi * (1 + 4 * self._demand_error), phi, bounds)

    def unscaled(self, sparsity: float) -> float:
        return shift(sparsity, self.demand_shift - self.weight_shift)

    def unscaled_bounds(self, bounds: Array) -> Array:
        """Lower bounds stay lower bounds, even where they overflow or underflow."""
        xp = self.be.xp
        true = xp.minimum(
            shift_array(bounds * (1 - 2 * self._demand_error), self.demand_shift - self.weight_shift), LARGEST
        )
        return xp.where(bounds == xp.inf, xp.inf, xp.where(true < TINY, 0.0, true))

    def phi_unit(self) -> float:
        """The degrees of the vertices that have demand, over that demand. About there, each is a sparse cut."""
        batch = self.batch
        weight = total(self.be, choose(lazy(batch.demands) > 0, batch.degrees, 0.0))
        demand = total(self.be, choose(lazy(batch.degrees) > 0, batch.demands, 0.0))
        return self.unscaled(weight / demand) if weight and demand else 1.0

    def boundary(self, labels: Array) -> float:
        """The summed boundary weight of all labels, scaled."""
        return total(self.be, self.batch.boundaries(labels)[1])

    def cut_share(self, labels: Array) -> float:
        """The paper's epsilon."""
        boundary = self.boundary(labels)
        return boundary and (self.unscaled(boundary / self.total_demand) if self.total_demand else math.inf)

    def output(self, array: Array) -> Array:
        """Results live where the graph does."""
        there = self.graph._csr[0]
        return array if on_device(array) == on_device(there) else backend_holding(there).asarray(array)


@contextmanager
def posed(
    graph: Any, demands: Any, backend: str, seed: int, plan: Plan | None = None, runs: float = 1
) -> Iterator[Problem]:
    """``runs`` is how many default decompositions the job takes as long as, which the choice of a backend weighs."""
    seed, began = whole_number("seed", seed, -math.inf), time.perf_counter()
    graph = as_graph(graph)
    converting = time.perf_counter() - began
    run = Run(backend_for(backend, graph._csr[1], runs), seed, plan)
    with run.be.working():
        with run.stage("load") as stage:
            stage.seconds += converting
            problem = Problem(graph, demands, run)
        yield problem


def centre(be: Backend, values: Array, what: str) -> tuple[Array, int]:
    """Non-negative values times the power of two that puts their range around 1, and that power."""
    return _centred(values, *_extremes(be, values), what)


def _extremes(be: Backend, values: Array) -> tuple[float, float]:
    """The lowest and the highest of the positive values; zeros if there are none."""
    highest = float(values.max()) if len(values) else 0.0
    return highest and (float(values.min()) or float(be.xp.where(values > 0, values, highest).min())), highest


def _centred(values: Array, lowest: float, highest: float, what: str) -> tuple[Array, int]:
    low, high = math.frexp(lowest)[1], math.frexp(highest)[1]
    if high - low > WIDEST_RANGE:
        raise InputError(f"the {what} run from {lowest} to {highest}, more than sums of floats can span")
    power = 0 if max(-low, high) <= PLAIN_RANGE else -(low + high) // 2
    return shift_array(values, power), power
