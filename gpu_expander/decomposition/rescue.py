"""Saves clusters that the spectral test refutes only for a few small sets or tails.

Such a cluster first loses its cuts that are sparser than about phi, which no proof could keep. Then transport is tried
on it. Each failure shows where the flow is stuck, and raises the sparsity up to which sets are cut off.
"""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.ladder import climb
from ..certificates.transport import by_transport
from ..certificates.verdict import Verdict
from ..cuts.filtering import standardise
from ..cuts.level_sets import LOPSIDED, prefer_sparse_cuts, sparse_cuts
from ..cuts.refine import refine
from ..engine.batch import Batch
from ..engine.primitives import count_true, total
from ..engine.tuned import Tuned

LOCALISED: Tuned[float] = 9.0
"""A witness with a higher kurtosis lives on a small share of its cluster. Those of meshes and roads have 2 to 5."""
SPARSE: Tuned[float] = 1.15
"""Sets sparser than this times phi are cut off before transport is tried, since flows never fill a cut."""
SPARSE_GROWTH: Tuned[float] = 0.1
"""What each failure adds to that factor."""
MOST_FAILURES: Tuned[int] = 30
"""A cluster is given up after so many failures, with those of the clusters that it comes from."""
FULL_PATIENCE: Tuned[float] = 0.05
"""Below this conductance a failure counts for more than one: a search takes longer there, and giving up cuts less."""
PEELED_SHARE: Tuned[float] = 0.2
"""The most that one set takes of a cluster after a failure. Halves tend to fail again, and a peeled cluster to pass."""


def is_localised(batch: Batch, witness: Array) -> Array:
    """Whether the vector that refutes a cluster lives on a small share of it. Transport gains most where it does."""
    return batch.fill(batch.per_cluster(), "measure_kurtosis", x=witness) > LOCALISED


def _sparsity_limits(phi: float, failures: Array) -> Array:
    """The sparsity below which sets are cut off, before transport is tried once more."""
    return (SPARSE + SPARSE_GROWTH * failures) * phi


class Rescue(NamedTuple):
    """Per cluster."""

    handled: Array
    """Whether it was cut or proven."""
    failed: Array
    """What to add to its failures, where transport was tried in vain."""


def rescue(batch: Batch, verdict: Verdict, failures: Array, phi: float, anchors: Array) -> Rescue:
    """Cut each wanted cluster in ``anchors``, or prove it in the verdict, or leave it to the other cut finders."""
    be, xp, run, witness = batch.be, batch.be.xp, verdict.run, verdict.witness
    labels, has_cuts, shares = sparse_cuts(batch, witness, _sparsity_limits(phi, xp.maximum(failures - 1, 0.0)))
    climb(verdict, by_transport, batch.wanted & ~has_cuts)

    stuck = batch.where(~has_cuts & verdict.open)
    if count_true(be, stuck.wanted):
        limits = _sparsity_limits(phi, failures)
        stuck.run("copy_labels", values=sparse_cuts(stuck, witness, limits, PEELED_SHARE)[0], out=labels)
        hints = (standardise(stuck, hint, run) for hint in verdict.hints)
        prefer_sparse_cuts(stuck, hints, limits, labels, PEELED_SHARE)

    # If sparse cuts take a large share, the cluster is no giant with whiskers, and the j-trees cut it better.
    cut = batch.where(stuck.wanted | (has_cuts & (shares < LOPSIDED)))
    if count_true(be, cut.wanted):
        with run.stage("level sets") as account:
            _, pieces = cut.components(refine(cut, cut.components(labels)[0], run), anchors)
            account.cuts += int(total(be, pieces - cut.wanted))
    costs = xp.sqrt(xp.maximum(FULL_PATIENCE / phi * (batch.volumes / batch.totals), 1.0))
    return Rescue(cut.wanted | (batch.wanted & ~verdict.open), xp.where(stuck.wanted, costs, 0.0))
