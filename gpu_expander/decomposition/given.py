"""Keeps another partition's clusters whole wherever some certificate passes them."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.certify import Claim, certify
from ..certificates.small import MAX_ENUMERATED
from ..cuts.level_sets import sparse_cuts
from ..engine.batch import Batch
from ..engine.primitives import count_true, put, scatter_add, take
from ..engine.regroup import run_apart, split
from ..engine.run import Run
from .partition import Partition
from .rescue import is_localised, try_transport
from .unions import Parts, prove_unions


class Given(NamedTuple):
    """All per vertex."""

    labels: Array
    pieces: Array
    """The anchors of the labels' connected pieces."""
    parts: Array | None
    """Labels for the parts of earlier routing certificates, and -1 in other clusters."""


def keep_whole(graph: Batch, given: Given, phi: float, start: Partition | None, run: Run) -> Partition:
    """The given pieces, or else ``start``, with a proof of phi for each piece that is still whole and can get one."""
    be, xp = run.be, run.be.xp
    if start is None:
        done, anchors = Partition.unproven(graph), given.pieces
        done.anchors, done.fence = given.pieces.copy(), given.pieces
    else:
        done, strays = start.copy(), scatter_add(be, given.pieces, start.anchors != given.pieces, graph.n)
        anchors = xp.where((take(be, strays, given.pieces) == 0) & (done.bounds < phi), given.pieces, -1)
    run.progress(0, graph.n)
    with run.stage("compact"):
        batch = split(graph, anchors)
    verdict = certify(batch, Claim(phi), run)
    done.record(verdict)
    left = batch.where(verdict.open & (batch.sizes > MAX_ENUMERATED))
    if not count_true(be, left.wanted):
        return done
    with run.stage("level sets"):
        localised = is_localised(left, verdict.witness)
        left = left.where(~sparse_cuts(left, verdict.witness, xp.full(batch.count, phi))[1])
    left = left.where(~try_transport(left, phi, done, run).proven)
    if given.parts is not None:
        localised = localised & (batch.sum(take(be, given.parts, batch.ids) >= 0) == 0)
    run_apart(left.where(~localised), lambda chosen: _route(chosen, given, phi, done, run))
    return done


def _route(batch: Batch, given: Given, phi: float, done: Partition, run: Run) -> tuple[()]:
    """Split the clusters into parts, beginning with any that they had, and try the thorough effort's proofs."""
    be, graph = run.be, done.graph
    labels = be.xp.zeros(batch.n, "int32") if given.parts is None else take(be, given.parts, batch.ids) + 1
    anchors = be.xp.full(graph.n, -1, "int32")
    put(be, anchors, batch.ids, take(be, batch.ids, batch.components(labels)[0]))
    prove_unions(batch, None, Parts(Partition.unproven(graph), anchors, phi, run), done, run)
    return ()
