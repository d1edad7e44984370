"""What each tuning constant is worth: halved, doubled, and with its heuristic switched off."""

import math
import signal
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import gpu_expander as gx

from . import graphs, uses
from .communities import modularity
from .jobs import Row, Stored
from .knobs import tuned, turned

OFF: dict[str, Any] = {
    "TREE_REACH": 0,
    "PICK_JITTER": 0,
    "RECURSION_SIZE": 0,
    "LATER_SIZE": math.inf,
    "DENSE_CORE": math.inf,
    "FILTER_SETTLED": 9,
    "LOPSIDED": 0,
    "SPARE": 1,
    "HASTY_AFTER": 10**9,
    "REFINE_PASSES": 0,
    "MOVE_SLACK": 0,
    "PRESSURE": 0,
    "MERGE_ROUNDS": 0,
    "MERGE_BUDGET": math.inf,
    "LENGTHENING": 0,
    "HUB_SKEW": math.inf,
    "USUAL_LIFT": math.inf,
    "SEPARATOR_COST": 0,
    "LAYER_COST": 1e-9,
    "MOST_LEEWAY": 1,
    "PADDING": -(2**20),
    "WHOLE_FRONT": 2**20,
    "SET_STEPS": math.inf,
    "SINK_ROUNDS": 1,
    "SINK_HOPE": 1e9,
    "SINK_SHIFTS": 0,
    "MODE_TRUST": 0.999,
    "MODE_NOISE": 1e-6,
    "LOCALISED": math.inf,
    "CENTRE_LOAD": 1e9,
    "COARSE_BOOST": 1,
    "COARSE_PARTS": 0,
    "SHORT_PENALTY": 0,
    "FOCUS_COST": 1,
    "SPARE_WORK": 0,
    "CYCLES": 1,
    "MODULAR_JITTER": 0,
    "TOLL_SHARE": 1e-9,
    "WHISKER_SHARE": 0,
}
"""For each constant of a heuristic that the code could do without, a value that switches the heuristic off."""

TASKS = {
    "api.levels": "hierarchy",
    "decomposition.bounds": "bounds",
    "decomposition.budget": "epsilon",
    "engine.batch": "normalized cut",
    "multilevel.agglomerate": "normalized cut",
    "multilevel.flow": "congestion",
    "multilevel.modularity": "modularity",
    "multilevel.normalized": "normalized cut",
    "multilevel.pace": "modularity",
    "multilevel.toll": "modularity",
    "trees.jtree": "j-trees",
    "solver.multigrid": "terminals",
    "solver.solver": "terminals",
    "THOROUGH_EFFORT": "thorough",
    "CUT_PATIENCE": "normalized cut",
    "SPARE_WORK": "modularity",
    **dict.fromkeys(("SET_STEPS", "SINK_RESIDUAL", "MODE_RESIDUAL"), "terminals"),
}
"""What a constant, or those of a module, are measured on, if not on the default decomposition."""

GRACE = 0.0005
"""Added to a cut share, as many of them are zero."""
PATIENCE = 20
"""A run that takes so many times as long as the usual one, and as many seconds, counts as failed."""


class Case(NamedTuple):
    name: str
    run: Callable[[], float]
    """Returns a positive figure, of which less is better."""


def measure(stored: list[Stored], backend: str, name: str) -> list[Row]:
    """A row for each change of a constant. Every run is compared with a usual one just before it."""
    module, usual = tuned()[name]
    task = TASKS.get(name) or TASKS.get(module, "default")
    cases = [case for graph in stored for case in _cases(task, graph, backend)]
    cases[0].run()  # The first run in a process is slower.
    changes = {"off": OFF[name]} if name in OFF else {}
    changes |= {"halved": _scaled(usual, 0.5), "doubled": _scaled(usual, 2)}
    return [
        {"constant": name, "change": change, "task": task} | _compare(cases, name, value)
        for change, value in changes.items()
    ]


def _scaled(value: Any, factor: float) -> Any:
    return math.ceil(value * factor) if isinstance(value, int) else value * factor


def _compare(cases: list[Case], name: str, value: Any) -> Row:
    figures, times = {}, {}
    for case in cases:
        usual, seconds = _timed(case)
        try:
            with turned(**{name: value}), _deadline(PATIENCE * max(seconds, 1)):
                changed, changed_seconds = _timed(case)
        except (TimeoutError, ValueError, IndexError, gx.BackendError):
            changed = changed_seconds = math.inf
        figures[case.name], times[case.name] = changed / usual, changed_seconds / seconds
    worst, slowest = max(figures, key=figures.__getitem__), max(times, key=times.__getitem__)
    return {
        "best result": min(figures.values()),
        "worst result": figures[worst],
        "worst on": worst,
        "least time": min(times.values()),
        "most time": times[slowest],
        "slowest on": slowest,
    }


def _timed(case: Case) -> tuple[float, float]:
    start = time.perf_counter()
    return case.run(), time.perf_counter() - start


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """Some changes leave a loop without an end."""

    def stop(*_: object) -> None:
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, stop)
    signal.alarm(math.ceil(seconds))
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)


def _cases(task: str, stored: Stored, backend: str) -> Iterator[Case]:
    matrix, demands = stored.load() if task in ("default", "thorough") else uses.largest_component(stored.load())
    graph, options = gx.Graph(matrix), dict[str, Any](demands=demands, backend=backend)
    tree: Any = gx.hierarchy(graph, **options) if task in ("normalized cut", "congestion") else None

    def cut_share(phi: float) -> float:
        return gx.decompose(graph, phi, effort=task, **options).epsilon + GRACE

    def terminal_cut(share: float) -> float:
        """For one terminal in a hundred, at that share of the mean degree."""
        phi, chosen = share * matrix.sum() / matrix.shape[0], graphs.terminals(matrix.shape[0], 100)
        return gx.decompose(graph, phi, chosen, backend).epsilon + GRACE

    def gap(place: int) -> float:
        found = tree.congestion(list(uses.between_balls(matrix))[place], True)
        return float(found.upper / found.lower)

    def looseness(k: int | None) -> float:
        return 1 / max(modularity(matrix, gx.communities(graph, k, backend=backend)), GRACE)

    def weakness(resolution: float) -> float:
        bounds = gx.communities(graph, resolution=resolution, backend=backend).bounds
        return 1 / statistics.geometric_mean(bounds.clip(max=1))

    settings: dict[str, tuple[Callable[[Any], float], tuple[Any, ...]]] = {
        "default": (cut_share, (0.001, 0.01, 0.05, 0.3)),
        "thorough": (cut_share, (0.001, 0.01, 0.05)),
        "terminals": (terminal_cut, (0.1, 0.5)),
        "epsilon": (lambda epsilon: 1 / gx.decompose(graph, epsilon=epsilon, **options).phi, (0.02, 0.15)),
        "hierarchy": (lambda k: gx.hierarchy(graph, **options).normalized_cut(k).value, (8,)),
        "normalized cut": (lambda goal: tree.normalized_cut(*goal).value, ((2,), (32,), (8, 0.5))),
        "modularity": (looseness, (None, 4, 32)),
        "bounds": (weakness, (1,)),
        "congestion": (gap, (0, -1)),
        "j-trees": (lambda t: gx.j_trees(graph, t, **options).beta, (4,)),
    }
    run, parameters = settings[task]
    return (Case(f"{stored.name} {parameter}", partial(run, parameter)) for parameter in parameters)
