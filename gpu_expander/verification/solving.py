"""Solves Laplacian systems for the searches and the checks. Nothing relies on the accuracy of the result."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.sparse.linalg import splu

Solve = Callable[[Any], Any]
"""Turns columns of currents into potentials."""

FACTORED_WIDTH = 2500
"""A Laplacian is factored if no breadth-first layer is wider than this. Layers separate, so the fill is modest."""
CG_STEPS = 4000


def is_narrow(matrix: Any) -> bool:
    """Of a connected graph."""
    if matrix.shape[0] <= FACTORED_WIDTH:
        return True
    far = int(shortest_path(matrix, unweighted=True, indices=0).argmax())
    return bool(np.bincount(shortest_path(matrix, unweighted=True, indices=far).astype(int)).max() <= FACTORED_WIDTH)


def factored(laplacian: Any) -> Solve:
    """It is definite. A singular factor is a RuntimeError."""
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    solve: Solve = splu(scipy.sparse.csc_array(laplacian), **options).solve
    return solve


def iterated(laplacian: Any, tolerance: float) -> Solve:
    """By conjugate gradients. The preconditioner is the diagonal with a heaviest spanning tree, which has no fill."""
    laplacian = scipy.sparse.csr_array(laplacian)
    tree = minimum_spanning_tree(scipy.sparse.triu(laplacian, 1))
    support = scipy.sparse.csc_array(tree + tree.T + scipy.sparse.diags_array(laplacian.diagonal()))
    precondition = splu(support, permc_spec="COLAMD", diag_pivot_thresh=0.0, options={"SymmetricMode": True}).solve

    def solve(currents: Any) -> Any:
        x, residual = np.zeros_like(currents), currents.copy()
        direction = np.ascontiguousarray(precondition(residual))
        first = energy = np.einsum("ij,ij->j", residual, direction)
        for _ in range(CG_STEPS):
            if not (energy > tolerance**2 * first).any():
                break
            image = laplacian @ direction
            step = np.nan_to_num(energy / np.einsum("ij,ij->j", direction, image))
            x += step * direction
            residual -= step * image
            scaled = precondition(residual)
            energy, before = np.einsum("ij,ij->j", residual, scaled), energy
            direction *= np.nan_to_num(energy / before)
            direction += scaled
        return x

    return solve
