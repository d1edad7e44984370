"""decompose, verify and sweep. Each returns its exit status."""

import json
import math
from argparse import Namespace
from typing import Any

from ..api.decompose import decompose
from ..api.hierarchy import Hierarchy
from ..api.result import Decomposition
from ..api.verify import Verification, verify
from ..backends import backend_holding
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import Graph
from ..graphs.problem import posed
from ..io.writing.outputs import file_names
from . import plots
from .inputs import check_paths, read_inputs
from .outputs import check_can_work, check_format, check_names, write_result
from .summaries import cut_share, readable
from .terminal import progress_bar, say

LADDER = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
"""The conductances that a sweep tries."""
FURTHER_STEPS = (0.5, 1, 2, 5)
"""Other demands than degrees can hold together at these too, as a few terminals do."""
SWEEP_END = 0.5
"""A sweep of the ladder stops once it cuts this share of the weight, or has cut off every vertex with demand."""
WITNESSES_SHOWN = 5


def decompose_file(options: Namespace) -> int:
    output = options.output
    _check_before_work(options, [options.phi], output)
    inputs = read_inputs(options)
    graph, demands = inputs.graph, inputs.demands
    check_names(graph, output)
    phi = options.phi or (None if options.epsilon else inputs.phi)
    result = _solve(options, graph, demands, phi, options.epsilon, inputs.labels)
    write_result(graph, result, options)
    if options.json:
        print(json.dumps(result.summary() | inputs.figures()))
    elif not options.quiet:
        (say if output == "-" else print)(inputs.lines() + readable(result))
    return 0


def _check_before_work(options: Namespace, phis: list[float | None], output: str | None = None) -> None:
    for name, value in [*(("--phi", phi) for phi in phis), ("--epsilon", getattr(options, "epsilon", None))]:
        if value is not None:
            positive_number(name, value)
    if options.r is not None:
        whole_number("-r", options.r)
    check_format(output)
    check_can_work(options, output)


def _solve(
    options: Namespace, graph: Graph, demands: Any, phi: float | None, epsilon: float | None = None, within: Any = None
) -> Decomposition:
    with progress_bar("proving" if phi is None else f"proving phi = {phi:g}", options.quiet) as progress:
        return decompose(
            graph, phi, demands, options.backend, options.seed or 0,
            epsilon=epsilon, r=options.r, effort=options.effort, progress=progress,
            deterministic=options.deterministic, memory_limit=options.memory_limit, within=within,
        )  # fmt: skip


def verify_file(options: Namespace) -> int:
    check_paths(options)
    inputs = read_inputs(options)
    graph, demands, partition = inputs.graph, inputs.demands, inputs.labels
    phi = inputs.phi if options.phi is None else options.phi
    if phi is None and not isinstance(partition, Decomposition | Hierarchy):
        raise InputError(f"{options.labels} does not say which sparsity to check; give --phi")
    with progress_bar("verifying", options.quiet) as progress:
        checked = verify(
            graph, partition, phi, demands, seed=options.seed, progress=progress,
            deterministic=options.deterministic, memory_limit=options.memory_limit,
        )  # fmt: skip
    names = file_names(graph)
    witnesses = [
        {"cluster": label, "sparsity": witness.sparsity, "vertices": [names[v] for v in witness.vertices.tolist()]}
        for label, witness in checked.witnesses.items()
    ]
    figures, undecided = checked.summary(), checked.clusters[checked.status == "undecided"].tolist()
    if options.json:
        print(
            json.dumps(
                figures
                | {"phi": checked.phi, "seed": checked.seed, "witnesses": witnesses, "undecided_clusters": undecided}
                | {"differences": checked.differences, "demands": checked.demands}
                | (
                    {"levels": [each.summary() | {"phi": each.phi} for each in checked.levels]}
                    if checked.levels
                    else {}
                )
                | inputs.figures()
            )
        )
    elif not options.quiet:
        print(inputs.lines(), end="")
        print(f"using     {checked.demands}")
        for number, level in enumerate(checked.levels or [checked]):
            print(f"level {number}: " * bool(checked.levels) + _verdicts(level))
        if checked.failure_probability:
            print(f"failure probability at most {checked.failure_probability:.0e}, with seed {checked.seed}")
        for each in witnesses[:WITNESSES_SHOWN]:
            print(f"cluster {each['cluster']} has a cut of sparsity {each['sparsity']:.6g}: {_some(each['vertices'])}")
        if undecided:
            print(f"undecided: {_some(undecided)}")
        for difference in checked.differences:
            print(f"differs: {difference}")
    return 1 if witnesses or checked.differences else 3 if undecided else 0


def _verdicts(checked: Verification) -> str:
    figures = checked.summary()
    counts = ", ".join(f"{figures[word]:,} {word}" for word in ("proven", "refuted", "undecided"))
    return f"{figures['clusters']:,} clusters at phi = {checked.phi:.6g}: {counts}; epsilon {checked.epsilon:.4g}"


def _some(items: Any) -> str:
    return " ".join(map(str, items[:10])) + (
        f" and {len(items) - 10:,} more (--json lists all)" if len(items) > 10 else ""
    )


def sweep_file(options: Namespace) -> int:
    _check_before_work(options, options.phi or [])
    inputs = read_inputs(options)
    graph, demands = inputs.graph, inputs.demands
    rows = []
    if not options.quiet:
        say(inputs.lines().rstrip())
    if not options.json:
        print(
            f"{'phi':>10} {'clusters':>10} {'largest':>10} {'cut weight':>12} "
            f"{'share':>8} {'epsilon':>10} {'seconds':>8}"
        )
    for phi in sorted(options.phi or _ladder(graph, demands)):
        result = _solve(options, graph, demands, phi)
        row = {key: result.summary()[key] for key in ("phi", "clusters", "largest_cluster", "epsilon", "seconds")}
        row |= {"cut_weight": float(result._source.cut[2].sum()), "cut_share": cut_share(result)}
        rows.append(row)
        if not options.json:
            print(
                f"{phi:10.4g} {row['clusters']:10,} {row['largest_cluster']:10,} {row['cut_weight']:12.6g} "
                f"{row['cut_share']:8.2%} {result.epsilon:10.4g} {result.seconds:8.2f}",
                flush=True,
            )
        if not options.phi and (row["cut_share"] > SWEEP_END or set(result.certificates) == {"trivial"}):
            break
    if options.json:
        print(json.dumps(rows))
    if options.plot:
        plots.draw_sweep(rows, options.plot)
    return 0


def _ladder(graph: Graph, demands: Any) -> list[float]:
    """Moved by the power of ten that is nearest to the weight for each unit of demand, and longer for other demands."""
    with posed(graph, demands, backend_holding(graph._csr[1]).name, 0) as problem:
        power = round(math.log10(min(max(problem.phi_unit(), 1e-300), 1e300)))
        steps = LADDER if problem.demands is None else LADDER + FURTHER_STEPS
    return [float(f"{phi}e{power}") for phi in steps]
