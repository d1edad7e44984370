"""Saves clusters that the spectral test refutes only for a few small sets or tails.

Such a cluster first loses its cuts that are sparser than about phi, which no proof could keep. Then transport is tried
on it. Each failure shows where the flow is stuck, and raises the sparsity up to which sets are cut off.
"""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.transport import prove_by_transport
from ..cuts.filtering import smooth, standardise
from ..cuts.level_sets import prefer_sparse_cuts, sparse_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, total, which
from ..engine.regroup import select, spread_out
from ..engine.run import Run
from .partition import Partition


def is_localised(batch: Batch, witness: Array) -> Array:
    """Whether the vector that refutes a cluster lives on a small share of it. Transport gains most where it does."""
    return batch.fill(batch.per_cluster(), "measure_kurtosis", x=witness) > tuning.LOCALISED


def effort_budget(graph: Batch) -> float:
    """The rounds of transport that a cluster of this graph may have, with those of the clusters that it comes from."""
    rounds, work = tuning.TRANSPORT_BUDGET
    return rounds + work / (graph.n + len(graph.indices))


def sparsity_limits(phi: float, failures: Array) -> Array:
    """The sparsity below which sets are cut off, before transport is tried once more."""
    return (tuning.SPARSE + tuning.SPARSE_GROWTH * failures) * phi


class Rescue(NamedTuple):
    """Per cluster."""

    handled: Array
    """Whether it was cut or proven."""
    failed: Array
    """Whether transport failed for another reason than a sparse cut."""
    efforts: Array
    """The rounds of transport that it has used up."""


def rescue(
    batch: Batch, witness: Array, failures: Array, phi: float, anchors: Array, done: Partition, run: Run
) -> Rescue:
    """Cut each wanted cluster in ``anchors``, or prove it into ``done``, or leave it to the other cut finders."""
    be, xp = run.be, run.be.xp
    x, _ = smooth(batch, run, witness)
    labels, found, shares = sparse_cuts(batch, x, sparsity_limits(phi, xp.maximum(failures - 1, 0.0)))
    # If sparse cuts take a large share, the cluster is no giant with whiskers, and the j-trees cut it better.
    cut, hopeful = batch.wanted & found & (shares < tuning.LOPSIDED), batch.where(~found)
    proven, failed, efforts = (
        xp.zeros(batch.count, "bool"),
        xp.zeros(batch.count, "bool"),
        xp.zeros(batch.count, "float64"),
    )
    tried = which(be, hopeful.wanted)
    if len(tried):
        with run.stage("transport"):
            chosen = select(hopeful)
            verdict, search = prove_by_transport(chosen, phi, run)
            done.record(verdict)
        proven[tried], failed[tried] = verdict.proven, ~search.is_blocked()
        efforts[tried] = xp.where(search.is_futile(), xp.inf, search.efforts)
        stuck = hopeful.where(~proven)
        cut = cut | stuck.wanted
        if count_true(be, stuck.wanted):
            hints = (standardise(stuck, spread_out(chosen, hint, batch.n), run) for hint in search.hints())
            failed = failed | ~prefer_sparse_cuts(stuck, hints, sparsity_limits(phi, failures + failed), labels)
        failed = failed & stuck.wanted
    if count_true(be, cut):
        with run.stage("level sets") as account:
            batch = batch.where(cut)
            _, pieces = batch.components(refine(batch, batch.components(labels)[0], run), anchors)
            account.cuts += int(total(be, pieces - cut))
    return Rescue(cut | proven, failed, efforts)
