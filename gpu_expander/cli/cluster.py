"""The cluster command."""

import json
from argparse import Namespace
from contextlib import suppress

import numpy as np

from ..api.alignment import places_in
from ..api.hierarchy import Hierarchy, hierarchy
from ..api.normalized import checked_count, checked_share
from ..api.statements import graph_differences
from ..backends import backend_holding
from ..errors import InputError, whole_number
from ..graphs.problem import posed
from ..io.writing.outputs import Output
from .inputs import Inputs, read_inputs
from .outputs import check_can_work, check_format, check_names, write_labels
from .terminal import progress_bar, say
from .tree_plot import draw_tree


def cluster_file(options: Namespace) -> int:
    output = options.output
    whole_number("-k", options.k)
    checked_share(options.min_share)
    if output is not None and output.lower().endswith(".npz"):
        raise InputError(f"{output}: -o writes only labels here; --save-hierarchy writes an .npz")
    if options.save_hierarchy == "-":
        raise InputError("--save-hierarchy needs a file")
    if options.save_hierarchy:
        Output.named(options.save_hierarchy).check_archive()
    check_format(output, may_save=False)
    check_can_work(options, output, options.save_hierarchy)
    inputs = read_inputs(options)
    check_names(inputs.graph, output)
    tree = _build(options, inputs) if inputs.labels is None else _check_saved(options, inputs)
    if options.save_hierarchy:
        tree.save(options.save_hierarchy)
    with progress_bar(f"cutting into {options.k} parts", options.quiet) as progress:
        cut = tree.normalized_cut(options.k, options.min_share, progress=progress)
    if output is not None:
        places = places_in(tree.levels[0], inputs.graph)
        write_labels(inputs.graph, cut.labels if places is None else cut.labels[places], output)
    if options.plot:
        draw_tree(tree, cut, options.plot)
    sizes = np.bincount(cut.labels)
    if options.json:
        figures = {"k": cut.k, "value": cut.value, "min_share": cut.min_share, "sizes": sizes.tolist()}
        print(json.dumps(tree.summary() | figures | {"cut_seconds": cut.seconds} | inputs.figures()))
    elif not options.quiet:
        (say if output == "-" else print)(
            f"{inputs.lines()}graph     {inputs.graph.num_vertices:,} vertices, {inputs.graph.num_edges:,} edges\n"
            f"levels    {', '.join(f'{level.num_clusters:,}' for level in tree.levels)} clusters\n"
            f"parts     {cut.k:,}, of {sizes.min():,} to {sizes.max():,} vertices; "
            f"the least demand is {cut.min_share:.3g} of the mean (see --min-share)\n"
            f"cut       normalized cut {cut.value:.6g}\n"
            f"time      {tree.seconds:.2f} s for the hierarchy and {cut.seconds:.2f} s for the cut, on {tree.backend}"
        )
    return 0


def _build(options: Namespace, inputs: Inputs) -> Hierarchy:
    with posed(inputs.graph, inputs.demands, backend_holding(inputs.graph._csr[1]).name, 0) as problem:
        checked_count(problem, options.k)
    del problem
    with progress_bar("proving a level", options.quiet) as progress:
        return hierarchy(inputs.graph, inputs.demands, options.backend, options.seed or 0, progress=progress)


def _check_saved(options: Namespace, inputs: Inputs) -> Hierarchy:
    tree, graph = inputs.labels, inputs.graph
    if not isinstance(tree, Hierarchy):
        raise InputError(f"{options.labels}: this is no saved hierarchy; --save-hierarchy writes one")
    if options.demands or options.terminals or options.seed is not None or options.backend != "auto":
        raise InputError("a saved hierarchy has its own demands, seed and backend; leave out those flags")
    with suppress(InputError):
        if tree._graph.num_vertices == graph.num_vertices and not graph_differences(tree, graph):
            return tree
    raise InputError(f"{options.labels}: this is the hierarchy of another graph than {options.graph}")
