"""What the stages of one computation share: the plan, the stream of salts, and the accounts."""

import hashlib
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..backends.base import Backend
from .tuned import Tuned

FAILURE_PROBABILITY = 1e-9
"""The chance that one randomised test passes a cluster that it should not."""


@dataclass(frozen=True)
class Plan:
    """Choices that change the cuts found, never what is proven. Three switches are for the benchmark's ablation."""

    depth: int | None = None
    """The paper's r, or None to recurse by a constant factor a level."""
    j_trees: bool = True
    level_sets: bool = True
    sparsifier: bool = True
    hasty: bool = False
    """Save time where a few more cut edges matter little: try no transport, and merge only once."""


@dataclass(frozen=True)
class Budget:
    """How much work a cluster's proof may take. More of it proves larger clusters, and never a false claim."""

    factoring: float
    """The multiplications of a factor, for each vertex and arc. A cluster that needs more is wide."""
    patience: float = 1.0
    """Multiplies the rounds that the searches for sinks and for transport get."""
    iteration: float = math.inf
    """Where less than the aim will do: the most that one over the root of a Lanczos test's conductance may be."""


USUAL_BUDGET: Tuned[float] = 800.0
"""The ``factoring`` of the default effort. A 3D mesh is split until it is that narrow."""
THOROUGH_BUDGET: Tuned[tuple[float, float]] = (3000.0, 2.0)
"""The ``factoring`` and the ``patience`` of the thorough effort."""


def thorough_budget() -> Budget:
    return Budget(*THOROUGH_BUDGET)


@dataclass
class Stage:
    """What one stage cost and did, summed over all its rounds."""

    seconds: float = 0.0
    calls: int = 0
    cuts: int = 0
    """Pieces that the stage cut off. Merging counts the clusters that it removed, as a negative number."""


class Run:
    def __init__(self, be: Backend, seed: int = 0, plan: Plan | None = None) -> None:
        self.be = be
        self.seed = seed
        self.plan = plan or Plan()
        self.budget = Budget(USUAL_BUDGET)
        self.stages: dict[str, Stage] = {}
        self.random_tests = 0
        self.memory_limit: int | None = None
        """If set, each randomised test is confirmed by a factorisation in at most so many bytes."""
        self.progress: Callable[[int, int], object] = lambda done, total: None
        """Is told how many vertices are in proven clusters, and how many there are."""
        self.fingerprint: list[int] = []
        """A hash of the graph and the demands, so that no input can be fitted to start vectors known in advance."""
        self._draws = 0
        self._timed = 0.0

    @property
    def failure_probability(self) -> float:
        """A union bound over every randomised test so far, passed or not."""
        return min(self.random_tests * FAILURE_PROBABILITY, 1.0)

    def salt(self) -> int:
        """A fresh 63-bit number. It depends on the seed, the input, and how many came before."""
        self._draws += 1
        text = f"{self.seed} {self.fingerprint} {self._draws}"
        digest = hashlib.blake2b(text.encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little") >> 1

    @contextmanager
    def stage(self, name: str) -> Iterator[Stage]:
        """Charge time to a stage, less what the stages inside it take.

        It does not wait for a device, so work there counts for the stage that next reads a figure back.
        """
        stage = self.stages.setdefault(name, Stage())
        start, before = time.perf_counter(), self._timed
        yield stage
        elapsed = time.perf_counter() - start
        stage.seconds += elapsed - (self._timed - before)
        stage.calls += 1
        self._timed = before + elapsed
