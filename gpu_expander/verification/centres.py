"""The check of a centre for the spectral test, which may come from anywhere."""

from .cluster import Cluster, Vector

TOLERANCE = 1e-4
"""How far from 1 the entries of a centre may add up. They are stored in single precision."""


def centre_masses(cluster: Cluster, centre: Vector) -> Vector | None:
    """The cluster's demand, spread as the centre is. None if that is negative, not finite, or does not add up to 1."""
    shares = centre.astype(float)
    if not ((shares >= 0).all() and abs(shares.sum() - 1) <= TOLERANCE):
        return None
    masses: Vector = shares * (cluster.total / shares.sum())
    return masses
