"""Saves clusters that the spectral test refutes only for a few small sets or tails.

Such a cluster first loses its cuts that are sparser than about phi, which no proof could keep. Then transport is tried
on it. Each failure shows where the flow is stuck, and raises the sparsity up to which sets are cut off.
"""

from ..backends.base import Array
from ..certificates.transport import prove_by_transport
from ..cuts.filtering import smooth, standardise
from ..cuts.level_sets import sparse_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, total, which
from ..engine.regroup import select
from ..engine.run import Run
from .partition import Partition


def is_localised(batch: Batch, witness: Array) -> Array:
    """Whether the vector that refutes a cluster lives on a small share of it. Transport gains most where it does."""
    return batch.fill(batch.per_cluster(), "measure_kurtosis", witness) > tuning.LOCALISED


def sparsity_limits(phi: float, failures: Array) -> Array:
    """The sparsity below which sets are cut off, before transport is tried once more."""
    return (tuning.SPARSE + tuning.SPARSE_GROWTH * failures) * phi


def rescue(
    batch: Batch, witness: Array, failures: Array, phi: float, anchors: Array, done: Partition, run: Run
) -> tuple[Array, Array]:
    """Cut each wanted cluster in ``anchors``, or prove it into ``done``, or leave it to the other cut finders.

    Returns the clusters that were cut or proven, and those on which transport was tried.
    """
    be, xp = run.be, run.be.xp
    x, _ = smooth(batch, run, witness)
    labels, found, shares = sparse_cuts(batch, x, sparsity_limits(phi, failures))
    # If sparse cuts take a large share, the cluster is no giant with whiskers, and the j-trees cut it better.
    cut, hopeful = batch.wanted & found & (shares < tuning.LOPSIDED), batch.where(~found)
    tried, proven = which(be, hopeful.wanted), xp.zeros(batch.count, "bool")
    if len(tried):
        with run.stage("transport"):
            chosen = select(hopeful)
            verdict, search = prove_by_transport(chosen, phi, run)
            done.record(verdict)
            proven[tried] = verdict.proven
        stuck = hopeful.where(~proven)
        cut = cut | stuck.wanted
        for hint in search.hints() if count_true(be, stuck.wanted) else ():
            x = xp.zeros(batch.n, "float64")
            x[chosen.rows] = hint
            hinted, found, _ = sparse_cuts(stuck, standardise(stuck, x, run), sparsity_limits(phi, failures + 1))
            stuck.where(found).run("copy_labels", hinted, labels)
            stuck = stuck.where(~found)
    if count_true(be, cut):
        with run.stage("level sets") as account:
            batch = batch.where(cut)
            _, pieces = batch.components(refine(batch, batch.components(labels)[0], run), anchors)
            account.cuts += int(total(be, pieces - cut))
    return cut | proven, hopeful.wanted
