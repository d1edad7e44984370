"""Twins of components.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, anchors_of
from ..register import twin


@twin
def find_pieces(c: Clusters, labels: Array, anchors: Array, pieces: Array) -> None:
    tails, heads, _, _ = c.arcs()
    linked = (heads < tails) & (labels[heads] == labels[tails])
    anchors[c.rows] = np.where(labels[c.rows] < 0, -1, anchors_of(c.n, tails[linked], heads[linked])[c.rows])
    pieces[c.chosen] = c.sum(1.0 * (anchors[c.rows] == c.rows))
