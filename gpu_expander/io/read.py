"""Takes a file through its one format, and makes a graph of the edges.

Weights, directions and repeats are dealt with here, in the same way for all formats.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ..backends import backend_holding
from ..csr.assembly import EdgeList, check_values
from ..csr.edges import DIRECTED, Converted, from_edge_list, symmetrize_rule
from ..csr.matrices import from_dense, from_sparse
from ..errors import InputError, foreign_errors
from ..graphs.graph import Graph
from .arcs import with_directions
from .options import USE_UNWEIGHTED, Options
from .readers.parsed import Parsed
from .recognising.decision import decide, unmet_choices, way_out
from .recognising.formats import Format
from .text.sample import Sample
from .unpacking.bundles import graph_member
from .unpacking.content import Content


def graph_in(content: Content, options: Options) -> Graph:
    member = graph_member(content, options.member)
    if member is not None:
        content, options = member, replace(options, member=None)
    format, parsed = _parse(Sample(content, options))
    converted = _of_edges(content, parsed, options) if parsed.matrix is None else _of_matrix(content, parsed, options)
    graph = Graph._of(converted._replace(names=parsed.names).noting(*parsed.notes))
    graph.vertex_weights, graph._first_number = parsed.vertex_weights, parsed.first_number
    graph._reading, graph._is_reordered = f"{format.title}: {parsed.how}", parsed.is_reordered
    return graph


def _parse(sample: Sample) -> tuple[Format, Parsed]:
    """A file that fails its format is refused. It is never read as something else."""
    decision, options = decide(sample), sample.options
    format = decision.format
    for choice in unmet_choices(sample, format):
        raise sample.content.error(None, f"this is {format.title}, which has no {choice} to choose with --{choice}")
    try:
        parsed = format.read(sample)
    except InputError as error:
        hint = "" if decision.is_certain else way_out(sample, decision)
        raise InputError(f"{str(error).rstrip('.')}.{hint}" if hint else str(error)) from None
    parsed.notes = [*vars(sample).get("text", sample.content).notes, *parsed.notes]
    parsed.notes += [
        f"read as {format.title}; if it is {each.title}, pass --format {each.name}" for each in decision.rivals
    ]

    idle = [
        each for each in ("ids", "encoding", "decimal") if getattr(options, each) and each not in format.uses.split()
    ]
    parsed.notes += [f"--{each} changes nothing in {format.title}" for each in idle]
    if options.unweighted and options.weight is not None:
        parsed.notes.append("--weight changes nothing beside --unweighted")
    if options.symmetrize and len(parsed.edges.tails) and np.all(parsed.undirected):
        parsed.notes.append("--symmetrize changes nothing, as the file says that its edges have no direction")
    if options.unweighted:
        parsed.edges, parsed.how = parsed.edges._replace(weights=None), parsed.how.replace("with weights", "no weights")
    return format, parsed


def _of_matrix(content: Content, parsed: Parsed, options: Options) -> Converted:
    matrix: Any = parsed.matrix
    try:
        with foreign_errors("the matrix"):
            if options.unweighted:
                matrix = (matrix.tocsr() if scipy.sparse.issparse(matrix) else matrix) != 0
            if options.duplicates == "auto" or matrix.shape[0] != matrix.shape[1]:
                make = from_sparse if scipy.sparse.issparse(matrix) else from_dense
                return make(matrix, symmetrize_rule(options.symmetrize))
            entries = scipy.sparse.coo_array(matrix)
            edges = EdgeList(matrix.shape[0], entries.row, entries.col, entries.data.astype(float, casting="same_kind"))
    except InputError as error:
        cause = str(error).replace(DIRECTED, "--symmetrize (symmetrize=) max, sum or mean takes a directed graph.")
        raise content.error(None, cause + USE_UNWEIGHTED * ("negative" in cause)) from None
    return _of_edges(content, replace(parsed, edges=edges, is_matrix=True), options)


def _of_edges(content: Content, parsed: Parsed, options: Options) -> Converted:
    be, rule = backend_holding(parsed.edges.tails), symmetrize_rule(options.symmetrize)

    def place(edge: int) -> str:
        if parsed.lines is not None:
            return parsed.lines.text.place(int(parsed.lines.numbers[edge]))
        ends = (int(parsed.edges.tails[edge]), int(parsed.edges.heads[edge]))
        u, v = (parsed.names[end] if parsed.names else end + parsed.first_number for end in ends)
        return f"{content.name}, edge {u}-{v}"

    if parsed.edges.weights is not None:
        check_values(be, parsed.edges.weights, lambda edge: f"{place(edge)}: the weight", USE_UNWEIGHTED)
    if np.all(parsed.undirected):
        rule = None
    parsed = with_directions(parsed, options.duplicates, rule)
    with be.working():
        return from_edge_list(be, parsed.edges, options.duplicates, rule, place)
