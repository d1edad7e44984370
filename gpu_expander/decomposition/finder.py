"""Finds proofs for the verifier with the ladder of decompose, and potentials with its solver. It trusts neither."""

import numpy as np

from ..backends import backend_holding
from ..backends.base import Array
from ..certificates.kinds import Step, has_step
from ..certificates.ladder import certify_given
from ..certificates.proofs import Proofs
from ..certificates.sinks import SINK_RESIDUAL, faint_leaks
from ..engine.batch import Batch
from ..engine.formula import evaluate
from ..engine.run import AMPLE_BUDGET, Run
from ..solver.network import Network, supplies_of
from ..solver.pattern import MOST_WORK, Pattern
from ..solver.solver import Solver
from ..verification.blocks import Blocks
from ..verification.cluster import Cluster, Solve
from ..verification.evidence import LANES, Evidence

RESIDUAL = 1e-5
"""The share of its currents that an iteration may leave, which is about what single precision allows."""


def _batch_of(blocks: Blocks) -> tuple[Batch, Run]:
    run, matrix = Run(backend_holding(np.empty(0))), blocks.matrix
    indptr, indices, offsets = (
        each.astype(np.int32, copy=False) for each in (matrix.indptr, matrix.indices, blocks.offsets)
    )
    return Batch(run.be, (indptr, indices, matrix.data), blocks.demands, offsets, bool((matrix.data == 1).all())), run


def _on_arcs(batch: Batch, values: Array) -> Array:
    on_arcs, arcs = np.empty(len(batch.indices), np.float32), batch.edges()[1]
    on_arcs[arcs] = on_arcs[batch.reverse_arcs()[arcs]] = values
    return on_arcs


def find_evidence(blocks: Blocks, phis: Array) -> Evidence:
    batch, run = _batch_of(blocks)
    proofs, arcs = Proofs(batch), batch.edges()[1]
    certify_given(batch, phis, proofs, run)
    flows, conductances = (
        proofs.edges.get(step, np.zeros(len(batch.indices)))[arcs] for step in (Step.TRANSPORT, Step.SINKS)
    )
    is_moved, has_sinks = (has_step(proofs.kinds[blocks.offsets[:-1]], step) for step in (Step.TRANSPORT, Step.SINKS))
    return Evidence(is_moved, has_sinks, proofs.centres, flows, conductances)


def connect(blocks: Blocks, conductances: Array, phis: Array, attempt: int) -> Solve:
    """The first attempt solves as a search for sinks does. The second factors all that it can, and later ones none."""
    batch, run = _batch_of(blocks)
    run.budget = AMPLE_BUDGET
    if attempt:
        is_factored = attempt == 1 and batch.n + len(batch.indices) <= MOST_WORK
        pattern = Pattern.of(batch, run.budget.factoring) if is_factored else None
        solver = Solver(batch, run.attempt("solve", attempt), pattern if pattern and pattern.entries else None)
    else:
        solver = Solver.of(batch, run)
    solver.connect(batch, _on_arcs(batch, conductances), faint_leaks(solver, Network.of(batch).shares, phis))
    if attempt:
        solver.use_tiers()
    supplies = evaluate(run.be, supplies_of(batch, phis))
    tolerances = SINK_RESIDUAL / 10 / np.maximum(supplies, 1)

    def solve(currents: Array) -> Array:
        solver.solve(batch, currents, tolerances)
        return currents

    return solve


def connect_one(cluster: Cluster, conductances: Array) -> Solve:
    """For any number of columns, in any unit."""
    batch, run = _batch_of(Blocks(cluster.matrix, cluster.demands, np.array([0, cluster.n])))
    run.budget, unit = AMPLE_BUDGET, conductances.max()
    solver = Solver.of(batch, run)
    solver.connect(batch, _on_arcs(batch, conductances / unit), np.zeros(cluster.n, np.float32))
    solver.use_tiers()

    def solve(currents: Array) -> Array:
        scales, potentials = np.abs(currents).max(axis=0) + 5e-324, np.empty(currents.shape)
        for first in range(0, len(scales), LANES):
            own = slice(first, first + LANES)
            x = np.zeros((cluster.n, LANES if len(scales) > 1 else 1), np.float32)
            x[:, : len(scales[own])] = currents[:, own] / scales[own]
            solver.solve(batch, x if len(scales) > 1 else x[:, 0], RESIDUAL)
            potentials[:, own] = x[:, : len(scales[own])] * scales[own] / unit
        return potentials

    return solve
