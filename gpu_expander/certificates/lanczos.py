"""The Lanczos certificate, for clusters too large to factor. docs/proofs.md has the argument."""

import math
from enum import IntEnum

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, noise
from ..engine.run import FAILURE_PROBABILITY, Run
from ..engine.tiles import Schedule
from .kinds import operator_error


class Status(IntEnum):
    RUNNING = 0
    PROVEN = 1
    REFUTED = 2
    UNDECIDED = 3


def lanczos_test(batch: Batch, active: Array, phi: float, run: Run, patience: float = 1.0) -> tuple[Array, Array]:
    """Each active cluster's Status, and a vector whose Rayleigh quotient is below 2 phi on the refuted ones."""
    be, xp, clusters = batch.be, batch.be.xp, batch.clusters
    run.random_tests += count_true(be, active)
    start = 2 * noise(be, batch.n, run.salt()) - 1
    norms = xp.sqrt(clusters.sum(start * start))
    current = start / (xp.sqrt(batch.degrees) * clusters.spread(norms))
    del start
    least, most = tuning.LANCZOS_STEPS
    needed = patience * tuning.LANCZOS_PATIENCE / xp.sqrt(2 * phi * batch.totals / batch.volumes)
    steps = xp.minimum(least + xp.minimum(needed, tuning.STEPS_PER_VERTEX * clusters.sizes), most)
    columns = [  # The fields of Recurrence in kernels/lanczos.cu.
        2 * phi,
        operator_error(batch, 2 * phi) * (clusters.sizes + 64.0),
        batch.totals,
        batch.volumes,
        norms * (math.sqrt(2) / FAILURE_PROBABILITY),
        steps,
        1.0,
        clusters.sum(batch.demands * current) / batch.totals,
        clusters.sum(batch.degrees * current) / batch.volumes,
        1.0,
        0.0,
        0.0,
    ]
    scalars = xp.empty((batch.count, len(columns)), "float64")
    for place, column in enumerate(columns):
        scalars[:, place] = column

    status = xp.where(active, int(Status.RUNNING), int(Status.UNDECIDED)).astype("int32")
    previous, witness, inverses = xp.zeros(batch.n, "float64"), xp.zeros(batch.n, "float64"), 1 / batch.degrees
    schedule = Schedule(batch, active)
    shares, arrivals = xp.zeros(3 * len(schedule.tiled.owners), "float64"), xp.zeros(batch.count, "int32")
    while count_true(be, status == int(Status.RUNNING)):
        for tiles, stepwise in schedule.groups():
            be.run(
                "lanczos_steps", len(tiles.owners), *tiles, *batch.csr, batch.has_unit_weights, batch.degrees,
                inverses, batch.demands, 0, 2 * schedule.stride, scalars, status, current, previous, witness, shares,
                arrivals, stepwise=stepwise,
            )  # fmt: skip
    return status, witness
