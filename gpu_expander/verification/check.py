"""The whole check of one partition, from plain arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .cluster import Vector
from .evidence import Evidence, Helpers
from .partition import Hints, judge_partition
from .proofs import SpectralTest
from .scaled import Scaled


class Means(NamedTuple):
    """What a check may use."""

    seed: int
    helpers: Helpers
    progress: Callable[[int, int], object]
    memory_limit: int | None
    """If set, each randomised test is confirmed by a factorisation in at most so many bytes."""


class Saved(NamedTuple):
    """What a result keeps of its proofs. None of it is trusted, and any of the last four may be None."""

    bounds: Vector
    is_moved: Vector
    has_sinks: Vector
    is_routed: Vector
    """These four are per cluster."""
    centres: Any
    flows: Any
    conductances: Any
    parts: Any


class Checked(NamedTuple):
    status: Vector
    cuts: dict[int, tuple[Vector, float]]
    """By each refuted cluster, the lighter side of a cut with its sparsity."""
    epsilon: float
    risk: float
    demands: Vector
    """In some unit."""


def check(
    matrix: Any, demands: Vector | None, labels: Vector, phis: Vector, saved: Saved | None, means: Means
) -> Checked:
    """Labels run from 0, and each has its own phi. Without demands, they are the weighted degrees."""
    with np.errstate(all="ignore"):
        scaled, hints = Scaled(matrix, demands), None if saved is None else _hints(saved, labels, matrix.nnz // 2, phis)
        test = SpectralTest(means.seed, scaled.fingerprint(labels, phis), means.memory_limit)
        status, cuts = judge_partition(scaled, labels, phis, test, means.helpers, hints, means.progress)
        return Checked(status, cuts, scaled.epsilon(labels), min(test.risk, 1.0), scaled.demands)


def _hints(saved: Saved, labels: Vector, edges: int, phis: Vector) -> Hints:
    def stored(values: Vector | None, length: int) -> Vector:
        return np.zeros(length, np.float32) if values is None or len(values) != length else values

    evidence = Evidence(
        is_moved=(saved.is_moved & ~saved.is_routed)[labels],
        has_sinks=saved.has_sinks[labels],
        centres=stored(saved.centres, len(labels)),
        flows=stored(saved.flows, edges),
        conductances=stored(saved.conductances, edges),
    )
    # A flow that was found for a higher phi uses a smaller share of each edge at this one.
    easing = np.minimum(phis / saved.bounds, 1)[labels]
    return Hints(evidence, easing, None if saved.parts is None else np.where(saved.is_routed[labels], saved.parts, -1))
