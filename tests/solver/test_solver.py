"""The one Laplacian solver, against dense linear algebra, by factors and by iteration."""

import numpy as np
import pytest
import scipy.sparse as sp

from gpu_expander.solver.pattern import Pattern
from gpu_expander.solver.solver import Solver

from ..support import graphs
from ..support.batches import each, host, stacked

LEAK = 1e-7


@pytest.mark.parametrize(("budget", "narrow"), [(None, []), (40, [0, 1]), (3000, [0, 1, 2])])
@pytest.mark.parametrize("lanes", [(), (8,)])
def test_potentials_drive_their_currents(backend, size, budget, narrow, lanes):
    rng = np.random.default_rng(0)
    shapes = [graphs.path(40), graphs.grid(size(20, 8)), graphs.regular(size(300, 90), 12)]
    blocks = [graphs.reweighted(shape, rng, 2) for shape in shapes]
    parts = [rng.standard_normal((block.shape[0], *lanes)) for block in blocks]
    currents = np.concatenate([part - part.mean(axis=0) for part in parts]).astype("float32")
    with stacked([(block, np.ones(block.shape[0])) for block in blocks], backend) as (batch, run):
        be, pattern = batch.be, budget and Pattern.of(batch, budget, each(batch, 1.0))
        assert not pattern or np.flatnonzero(host(pattern.batch.wanted)).tolist() == narrow
        solver, x = Solver(batch, run, pattern), be.asarray(currents.copy())
        solver.connect(batch, be.asarray(host(batch.weights).astype("float32")), be.xp.full(batch.n, LEAK, "float32"))
        solver.solve(batch, x, 1e-4)
    matrix = sp.block_diag(blocks).tocsr()
    driven = (sp.diags_array(matrix.sum(axis=1) + LEAK) - matrix) @ host(x).astype(float)
    assert abs(driven - currents).sum() < 0.01 * abs(currents).sum()
