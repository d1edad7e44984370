"""Works out each level of a hierarchy again, from the input and the labels below it."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .cluster import Vector

TOLERANCE = 1e-10
"""The share by which two sums of the same floats may differ for their order."""


def agree(stated: Any, found: Any) -> bool:
    return np.shape(stated) == np.shape(found) and bool(np.isclose(stated, found, TOLERANCE, 1e-320).all())


class Level(NamedTuple):
    matrix: Any
    demands: Vector
    places: Vector
    """Each input vertex's vertex here."""

    @classmethod
    def first(cls, matrix: Any, demands: Vector | None) -> "Level":
        return cls(matrix, matrix.sum(axis=1) if demands is None else demands, np.arange(matrix.shape[0]))

    def contracted(self, labels: Vector, stated: Any) -> "Level":
        """The graph of the clusters. Where the stated one agrees with these sums, it is the one to go on."""
        entries, count = self.matrix.tocoo(), stated.shape[0]
        tails, heads = labels[entries.row], labels[entries.col]
        once = tails < heads
        upper = scipy.sparse.csr_array((entries.data[once], (tails[once], heads[once])), shape=(count, count))
        found = (upper + upper.T).sorted_indices()
        is_same = np.array_equal(stated.indptr, found.indptr) and np.array_equal(stated.indices, found.indices)
        matrix = stated if is_same and agree(stated.data, found.data) else found
        return Level(matrix, np.bincount(labels, self.demands, count), labels[self.places])

    def members(self, vertices: Vector) -> Vector:
        """The input's vertices that these stand for."""
        return np.flatnonzero(np.isin(self.places, vertices))
