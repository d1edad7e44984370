"""Finds centres and flows for the verifier with the kernels of decompose. The verifier checks whatever it gets."""

from collections.abc import Iterator

import numpy as np

from ..backends import backend_holding
from ..backends.base import Array
from ..certificates.certify import Verdict, try_centres
from ..certificates.routing import COMMODITIES, Flows, routing_bounds
from ..certificates.transport import prove_by_transport
from ..engine.batch import Batch
from ..engine.run import Run
from ..verification.blocks import Blocks

PATIENCE = 4
"""How many times as long as decompose the searches go on, since here a failure costs a verdict."""
SPARE = 1.002
"""Routing aims this far above what is to be proven, as the verifier measures the flows in its own way."""


class KernelFinder:
    def __init__(self) -> None:
        self.run = Run(backend_holding(np.empty(0)))

    def _batch(self, blocks: Blocks, demands: Array) -> Batch:
        matrix = blocks.matrix
        indptr, indices, offsets = (each.astype(np.int32) for each in (matrix.indptr, matrix.indices, blocks.offsets))
        return Batch(self.run.be, (indptr, indices, matrix.data), demands, offsets, bool((matrix.data == 1).all()))

    def transport(self, blocks: Blocks, phis: Array) -> tuple[Array, Array]:
        """A centre alone comes first. Where all fails, the flow is not finite, so the verifier spends nothing on it."""
        phi = float(phis.min())
        batch = self._batch(blocks, blocks.demands * (phis / phi)[blocks.owners])
        centred = Verdict(batch)
        try_centres(centred, batch, phi, self.run)
        moved, search = prove_by_transport(batch.where(centred.open), phi, self.run, PATIENCE)
        tails = batch.tails()
        shares = np.where(batch.spread(centred.proven | moved.proven)[tails], search.flows, np.nan)
        return shares[tails < batch.indices], centred.centres + moved.centres

    def routing(
        self, blocks: Blocks, places: Array, kappas: Array, phi: float, phis: Array
    ) -> Iterator[tuple[Array, Array]]:
        """The electrical flows of the last round, with what they leave over sent along the spanning tree."""
        batch, (tails, heads, _) = self._batch(blocks, blocks.demands), blocks.edges
        _, firsts, numbers = np.unique(blocks.offsets[blocks.owners] + places, return_index=True, return_inverse=True)
        parts = firsts[numbers].astype(np.int32)
        found = Flows(batch, parts)
        routing_bounds(batch, parts, kappas, phi, found, PATIENCE, SPARE * phis)
        conductances = (
            found.conductances[batch.tails() < batch.indices] * (batch.totals / batch.sizes)[blocks.owners[tails]]
        )
        forest = found.forest
        upward = forest.parent[tails] == heads
        in_tree = np.flatnonzero(upward | (forest.parent[heads] == tails))
        children, signs = np.where(upward, tails, heads)[in_tree], np.where(upward, 1.0, -1.0)[in_tree, None]
        for bundle, potentials in enumerate(found.potentials):
            columns = bundle * COMMODITIES + np.arange(COMMODITIES)
            flows = conductances[:, None] * (potentials[tails].astype(float) - potentials[heads])
            supplies = batch.demands[:, None] * ((places[:, None] == columns) - found.shares[bundle][blocks.owners])
            sums = np.zeros((batch.n + 1, COMMODITIES))
            sums[forest.position + 1] = supplies - blocks.incidence @ flows
            sums, begins = np.cumsum(sums, axis=0), forest.position[children]
            flows[in_tree] += signs * (sums[begins + forest.size[children]] - sums[begins])
            yield columns, flows
