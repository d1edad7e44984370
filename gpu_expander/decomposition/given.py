"""Keeps another partition's clusters whole wherever some certificate passes them."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.ladder import certify_given
from ..engine.batch import Batch
from ..engine.primitives import scatter_add, take
from ..engine.regroup import split
from ..engine.run import Run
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
        done, anchors = Partition(graph), given.pieces
        done.anchors, done.fence = given.pieces.copy(), given.pieces
    else:
        done, strays = start.copy(), scatter_add(be, given.pieces, start.anchors != given.pieces, graph.n)
        anchors = xp.where((take(be, strays, given.pieces) == 0) & (done.bounds < phi), given.pieces, -1)
    run.progress(0, graph.n)
    with run.stage("compact"):
        batch = split(graph, anchors)
    certify_given(batch, phi, done, run)
    return done
