"""Finds proofs for the verifier with the ladder of decompose. The verifier checks whatever it gets."""

import numpy as np

from ..backends import backend_holding
from ..backends.base import Array
from ..certificates.kinds import Step, has_step
from ..certificates.ladder import certify_given
from ..certificates.proofs import Proofs
from ..engine.batch import Batch
from ..engine.run import Run
from ..verification.blocks import Blocks
from ..verification.evidence import Evidence


def find_evidence(blocks: Blocks, phis: Array) -> Evidence:
    run, matrix = Run(backend_holding(np.empty(0))), blocks.matrix
    indptr, indices, offsets = (each.astype(np.int32) for each in (matrix.indptr, matrix.indices, blocks.offsets))
    batch = Batch(run.be, (indptr, indices, matrix.data), blocks.demands, offsets, bool((matrix.data == 1).all()))
    proofs, arcs = Proofs(batch), batch.edges()[1]
    certify_given(batch, phis, proofs, run)
    flows, conductances = (
        proofs.edges.get(step, np.zeros(len(indices)))[arcs] for step in (Step.TRANSPORT, Step.SINKS)
    )
    is_moved, has_sinks = (has_step(proofs.kinds[offsets[:-1]], step) for step in (Step.TRANSPORT, Step.SINKS))
    return Evidence(is_moved, has_sinks, proofs.centres, flows, conductances)
