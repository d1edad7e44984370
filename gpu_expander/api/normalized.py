"""What :meth:`Hierarchy.normalized_cut` does and returns."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ..backends.base import Array
from ..backends.portable import Portable
from ..engine.batch import label_sums
from ..engine.primitives import groups_of, total
from ..engine.run import Run
from ..engine.tiers import Tier
from ..errors import InputError, whole_number
from ..graphs.naming import vertex_names
from ..graphs.problem import Problem
from ..multilevel.agglomerate import Goal
from ..multilevel.starts import best_from, starts_for
from .result import members


@dataclass(frozen=True, eq=False, repr=False)
class NormalizedCut(Portable):
    """A partition into k parts. A part need be neither connected nor an expander."""

    labels: Array
    """Each vertex's part, from 0, numbered by first vertex."""
    k: int
    value: float
    """The sum over the parts of boundary weight over demand, measured on the input."""
    min_share: float
    """The least demand of a part, over the mean."""
    seconds: float
    _names: Sequence[Hashable]

    def clusters(self) -> list[list[Hashable]]:
        """Each part's vertices: their names, or their numbers from 0."""
        return members(self._names, self.labels, self.k)

    def labels_by_name(self) -> dict[Hashable, int]:
        """Each vertex's part, by its name or its number from 0."""
        return dict(zip(self._names, self.labels.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<NormalizedCut: {self.k} parts, value={self.value:.4g}>"


def checked_share(min_share: Any) -> float:
    if isinstance(min_share, bool) or not isinstance(min_share, Real) or not 0 <= float(min_share) <= 1:
        raise InputError(f"min_share must be a number from 0 to 1, not {min_share!r}")
    return float(min_share)


def checked_count(problem: Problem, k: Any) -> int:
    holders = int(problem.batch.holders[0]) if problem.batch.n else 0
    if whole_number("k", k) > holders:
        raise InputError(f"k is {k}, but each part needs a vertex with demand, and there are only {holders}")
    return int(k)


def cut_into_parts(problem: Problem, tiers: list[Tier], k: int, min_share: float, run: Run) -> NormalizedCut:
    began, be, graph = time.perf_counter(), problem.be, problem.batch
    k, min_share = checked_count(problem, k), checked_share(min_share)
    mean, labels = problem.total_demand / k, be.xp.zeros(graph.n, "int32")
    if k > 1:
        labels = groups_of(be, best_from(starts_for(tiers, k, run), Goal(k, min_share * mean), run), k).labels
    demands, boundaries = (label_sums(be, labels, k, each) for each in (graph.demands, graph.boundaries(labels)[0]))
    reached = float(demands.min()) / mean
    if reached < min_share * (1 - 1e-12):
        raise InputError(
            f"could not give each of {k} parts a min_share of {min_share:g}: the smallest part found has {reached:.4g} "
            "of the mean demand. Lower min_share or k."
        )
    value = problem.unscaled(total(be, boundaries / demands))
    return NormalizedCut(
        problem.output(labels), k, value, reached, time.perf_counter() - began, vertex_names(problem.graph)
    )
