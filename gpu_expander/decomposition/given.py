"""Keeps another partition's clusters whole wherever some certificate passes them."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.ladder import certify, climb
from ..certificates.transport import by_transport
from ..certificates.verdict import Claim
from ..cuts.level_sets import sparse_cuts
from ..engine.batch import Batch
from ..engine.primitives import count_true, scatter_add, take
from ..engine.regroup import split
from ..engine.run import Run, thorough_budget
from .partition import Partition


class Given(NamedTuple):
    """All per vertex."""

    labels: Array
    pieces: Array
    """The anchors of the labels' connected pieces."""


def keep_whole(graph: Batch, given: Given, phi: float, start: Partition | None, run: Run) -> Partition:
    """The given pieces, or else ``start``, with a proof of phi for each piece that is still whole and can get one."""
    be, xp = run.be, run.be.xp
    if start is None:
        done, anchors = Partition.unproven(graph), given.pieces
        done.anchors, done.fence = given.pieces.copy(), given.pieces
    else:
        done, strays = start.copy(), scatter_add(be, given.pieces, start.anchors != given.pieces, graph.n)
        anchors = xp.where((take(be, strays, given.pieces) == 0) & (done.proofs.bounds < phi), given.pieces, -1)
    run.progress(0, graph.n)
    with run.stage("compact"):
        batch = split(graph, anchors)
    # The largest budget keeps whole whatever a run of any effort has proven.
    verdict = certify(batch, Claim.of(batch, phi, thorough_budget()), run)
    left = verdict.left(batch.sizes > MAX_ENUMERATED)
    if count_true(be, left.wanted):
        with run.stage("level sets"):
            has_cuts = sparse_cuts(left, verdict.witness, verdict.aims)[1]
        climb(verdict, by_transport, left.wanted & ~has_cuts)
    done.record(verdict)
    return done
