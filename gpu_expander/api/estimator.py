"""The public :class:`ExpanderClustering`. Only this module imports scikit-learn, and it is loaded on first use."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_non_negative, validate_data

from ..errors import InputError, whole_number
from ..graphs.graph import Graph
from .communities import find_communities
from .fallback import with_fallback
from .neighbours import affinity_of

AFFINITIES = ("nearest_neighbors", "precomputed")


class ExpanderClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clusters points by the :func:`communities` of their nearest-neighbour graph, as a scikit-learn estimator.

    Args:
        n_clusters: The number of clusters. With None, modularity chooses it.
        n_neighbors: How many others each point is joined to. An edge that only one end has chosen weighs a half,
            a long one less, and one between groups that lie far apart nothing. Copies of a point count once.
        affinity: ``"nearest_neighbors"``, or ``"precomputed"`` if X is a square matrix of similarities. The two
            directions of a pair are averaged, and the diagonal is left out.
        resolution, phi, backend: As in :func:`communities`.
        random_state: A seed or a ``RandomState``. None is seed 0, so that every fit gives the same labels.

    Attributes:
        labels_: Each sample's cluster.
        n_clusters_: Their number.
        decomposition_: The whole result, with each cluster's proven bound.
        affinity_matrix_: The graph that it is about, for :func:`verify` and :func:`cluster_table`.

    >>> points = [[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]
    >>> ExpanderClustering(n_neighbors=2).fit_predict(points).tolist()
    [0, 0, 0, 1, 1, 1]
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        n_neighbors: int = 10,
        affinity: str = "nearest_neighbors",
        resolution: float = 1.0,
        phi: float | None = None,
        backend: str = "auto",
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.affinity = affinity
        self.resolution = resolution
        self.phi = phi
        self.backend = backend
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "ExpanderClustering":
        """Find the clusters. ``y`` is not used."""
        k = None if self.n_clusters is None else whole_number("n_clusters", self.n_clusters)
        graph = self._graph(X, k)
        if k is not None and k > graph.num_vertices:
            raise InputError(f"n_clusters is {k}, and there are only {graph.num_vertices} samples")
        seed, are_points = self._seed(), self.affinity != "precomputed"
        result = with_fallback(
            lambda backend: find_communities(graph, k, self.resolution, self.phi, seed, backend, None, are_points),
            self.backend,
        )
        self.affinity_matrix_, self.decomposition_ = graph.to_scipy(), result
        self.labels_, self.n_clusters_ = np.array(result), result.num_clusters
        return self

    def _graph(self, X: Any, k: int | None) -> Graph:
        if self.affinity not in AFFINITIES:
            raise InputError(f"affinity must be {' or '.join(map(repr, AFFINITIES))}, not {self.affinity!r}")
        neighbours = whole_number("n_neighbors", self.n_neighbors)
        X = validate_data(self, X, accept_sparse="csr", dtype=[np.float64, np.float32], ensure_min_samples=2)
        if self.affinity == "precomputed":
            check_non_negative(X, type(self).__name__)
            if X.shape[0] != X.shape[1]:
                raise InputError(f"a precomputed affinity must be square, and X has shape {X.shape}")
        else:
            X = affinity_of(X, neighbours, k)
        return Graph(X, symmetrize="mean")

    def _seed(self) -> int:
        if self.random_state is None or isinstance(self.random_state, Integral):
            return int(self.random_state or 0)
        return int(check_random_state(self.random_state).randint(2**31))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.affinity == "precomputed"
        return tags
