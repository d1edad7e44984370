"""Weighs the evidence for each format, reads the file in the likeliest, and makes a graph of its edges."""

from dataclasses import replace

from ..backends import backend_holding
from ..errors import InputError
from ..graphs.assembly import EdgeList, check_values
from ..graphs.edges import Converted, from_edge_list, symmetrize_rule
from ..graphs.graph import Graph
from .bundles import graph_member
from .content import Content
from .formats import BY_NAME, EDGE_LIST, TABLE, Format
from .parsed import USE_UNWEIGHTED, Options, Parsed
from .sample import EDGE_WIDTH, Evidence, Sample

_CHOICES = ("source", "target", "weight", "header", "member")


def graph_in(content: Content, options: Options) -> Graph:
    """The graph that a file holds. Without a format among the options, the content decides."""
    member = graph_member(content, options.member)
    if member is not None:
        content, options = member, replace(options, member=None)
    sample = Sample(content, options)
    format, parsed = (BY_NAME[options.format], None) if options.format else _likeliest(sample)
    parsed = parsed or _read(sample, format)
    notes = [*vars(sample).get("text", content).notes, *parsed.notes]
    del sample  # It holds the scanned numbers, which are larger than the graph.
    graph = Graph._of((parsed.finished or _assembled(content, parsed, options)).noting(*notes))
    graph.vertex_weights, graph._first_number = parsed.vertex_weights, parsed.first_number
    graph._reading = f"{format.title}: {parsed.how}"
    return graph


def _read(sample: Sample, format: Format) -> Parsed:
    if format.read is None:
        raise sample.content.error(None, f"this is {format.title}, which cannot be read. {format.advice}")
    for choice in _unmet(sample, format):
        raise sample.content.error(None, f"this is {format.title}, which has no {choice} to choose with --{choice}")
    return format.read(sample)


def _unmet(sample: Sample, format: Format) -> list[str]:
    return [
        choice for choice in _CHOICES if getattr(sample.options, choice) is not None and choice not in format.chooses
    ]


def _likeliest(sample: Sample) -> tuple[Format, Parsed]:
    """The best reading that works. Any other that the bytes allow is named in a note."""
    found: dict[Format, Evidence] = {}
    for format in TABLE:
        # A user who names columns or a header says that an unmarked table is an edge list.
        if format.is_shape and _unmet(sample, format):
            continue
        found[format] = format.evidence(sample)
        if found[format] is Evidence.SURE:
            return format, _read(sample, format)
    candidates = sorted(filter(found.__getitem__, found), key=lambda format: -found[format])
    failure: InputError | None = None
    while True:
        format = candidates.pop(0)
        if failure is not None and found[format] < Evidence.IF_VALID:
            raise failure
        try:
            parsed = _read(sample, format)
            break
        except InputError as error:
            if format is EDGE_LIST:
                raise
            if found[format] is Evidence.LIKELY and failure is None:
                failure = InputError(f"{error}. The file was taken for {format.title}; --format names another.")
    # A wider table, or an uneven one, is no rival to another reading.
    is_table = sample.width <= EDGE_WIDTH and all(len(row.cells) == sample.width for row in sample.rows)
    for other in candidates:
        if found[other] is Evidence.POSSIBLE or (other is EDGE_LIST and is_table):
            parsed.notes.append(f"read as {format.title}; if it is {other.title}, pass --format {other.name}")
    return format, parsed


def _assembled(content: Content, parsed: Parsed, options: Options) -> Converted:
    edges, be = parsed.edges, backend_holding(parsed.edges.tails)

    def place(edge: int) -> str:
        line = parsed.line_of(edge)
        if line is not None:
            return content.place(line)
        ends = (int(edges.tails[edge]), int(edges.heads[edge]))
        u, v = (parsed.names[end] if parsed.names else end + parsed.first_number for end in ends)
        return f"{content.name}, edge {u}-{v}"

    if edges.weights is not None:
        check_values(be, edges.weights, lambda edge: f"{place(edge)}: the weight", USE_UNWEIGHTED)
    kept = (edges.tails <= edges.heads).nonzero()[0] if parsed.mirrored else None
    once = edges if kept is None else EdgeList(edges.n, *(None if each is None else each[kept] for each in edges[1:]))
    rule = symmetrize_rule(options.symmetrize) if parsed.is_directed else None
    with be.working():
        converted = from_edge_list(be, once, options.duplicates, rule, lambda i: place(i if kept is None else kept[i]))
    return converted._replace(names=parsed.names)
