"""Finds proofs for the verifier with the ladder of decompose. The verifier checks whatever it gets."""

import numpy as np

from ..backends import backend_holding
from ..backends.base import Array
from ..certificates.kinds import Step, has_step
from ..certificates.ladder import certify
from ..certificates.transport import by_transport
from ..certificates.verdict import Claim
from ..engine.batch import Batch
from ..engine.run import Budget, Run
from ..verification.blocks import Blocks
from ..verification.evidence import Evidence

BUDGET = Budget(factoring=6000.0, patience=4.0)
"""Far more than decompose has at any effort, since here a failure costs a verdict."""


def find_evidence(blocks: Blocks, phis: Array) -> Evidence:
    run, matrix = Run(backend_holding(np.empty(0))), blocks.matrix
    indptr, indices, offsets = (each.astype(np.int32) for each in (matrix.indptr, matrix.indices, blocks.offsets))
    batch = Batch(run.be, (indptr, indices, matrix.data), blocks.demands, offsets, bool((matrix.data == 1).all()))
    proofs, upward = certify(batch, Claim(phis, phis, BUDGET), run, by_transport).proofs, batch.tails() < indices
    flows, conductances = (
        proofs.edges.get(step, np.zeros(len(indices)))[upward] for step in (Step.TRANSPORT, Step.SINKS)
    )
    is_moved, has_sinks = (has_step(proofs.kinds, step) for step in (Step.TRANSPORT, Step.SINKS))
    return Evidence(is_moved, has_sinks, proofs.centres, flows, conductances)
