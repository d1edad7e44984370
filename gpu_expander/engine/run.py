"""What the stages of one computation share: the plan, the keys of its noise, and the accounts."""

import copy
import hashlib
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..backends.base import Backend
from .tuned import Tuned

FAILURE_PROBABILITY = 1e-9
"""The chance that one randomised test passes a cluster that it should not."""

USUAL_FACTORING: Tuned[float] = 800.0
"""The most multiplications of a cluster's factor, for each of its vertices and arcs. Raising it keeps larger pieces of
a 3D mesh whole, and takes longer.
"""
THOROUGH_EFFORT: Tuned[float] = 3.2
"""How many times the usual budget of work the thorough effort has. Raising it cuts less, and takes longer."""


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

    effort: float = 1.0
    """Multiplies what a factor may cost."""
    patience: float = 1.0
    """Multiplies the rounds that the searches for sinks and for transport get."""
    steps: float = math.inf
    """The most steps of one Lanczos test."""
    refines_modes: bool = False
    """Whether factored clusters get twice the solves for their modes. That raises bounds by 2%, and lowers no cut."""

    @property
    def factoring(self) -> float:
        """The multiplications of a factor, for each vertex and arc. A cluster that needs more is wide."""
        return USUAL_FACTORING * self.effort


def thorough_budget() -> Budget:
    return Budget(THOROUGH_EFFORT, math.sqrt(THOROUGH_EFFORT))


AMPLE_BUDGET = Budget(effort=7.5, patience=6.0, refines_modes=True)
"""For clusters that are given, where a failure costs a verdict. It is far more than a run of any effort has."""


@dataclass
class Stage:
    """What one stage cost and did, summed over all its rounds."""

    seconds: float = 0.0
    calls: int = 0
    cuts: int = 0
    """Pieces that the stage cut off. Merging counts the clusters that it removed, as a negative number."""


@dataclass
class Accounts:
    """What all attempts of a run add to."""

    stages: dict[str, Stage] = field(default_factory=dict)
    seconds: float = 0.0
    """Of all stages that have ended."""
    random_tests: int = 0


class Run:
    def __init__(self, be: Backend, seed: int = 0, plan: Plan | None = None) -> None:
        self.be = be
        self.seed = seed
        self.plan = plan or Plan()
        self.budget = Budget()
        self.accounts = Accounts()
        self.memory_limit: int | None = None
        """If set, each randomised test is confirmed by a factorisation in at most so many bytes."""
        self.progress: Callable[[int, int], object] = lambda done, total: None
        """Is told how many vertices are in proven clusters, and how many there are."""
        self._attempt = ""

    @property
    def failure_probability(self) -> float:
        """A union bound over every randomised test so far, passed or not."""
        return min(self.accounts.random_tests * FAILURE_PROBABILITY, 1.0)

    def attempt(self, name: str, number: int = 0) -> "Run":
        """The same run with other noise, for one turn of a loop such as a round or a tier."""
        inner = copy.copy(self)
        inner._attempt = f"{self._attempt} {name} {number}"
        return inner

    def salt(self, purpose: str) -> int:
        """A 63-bit number from the seed, the attempt and the purpose, which a kernel hashes with a vertex's id.

        It does not depend on what else has been drawn, so no cluster's noise depends on another cluster.
        """
        digest = hashlib.blake2b(f"{self.seed}{self._attempt} {purpose}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little") >> 1

    @contextmanager
    def stage(self, name: str) -> Iterator[Stage]:
        """Charge time to a stage, less what the stages inside it take.

        It does not wait for a device, so work there counts for the stage that next reads a figure back.
        """
        accounts = self.accounts
        stage = accounts.stages.setdefault(name, Stage())
        start, before = time.perf_counter(), accounts.seconds
        yield stage
        elapsed = time.perf_counter() - start
        stage.seconds += elapsed - (accounts.seconds - before)
        stage.calls += 1
        accounts.seconds = before + elapsed
