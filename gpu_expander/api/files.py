"""Reading a graph, or a saved result, from a file."""

from collections.abc import Callable
from typing import Any

from ..errors import InputError, whole_number
from ..graphs.graph import Graph
from ..io.options import IDS, Options
from ..io.read import graph_in
from ..io.recognising.formats import BY_NAME
from ..io.unpacking.content import Content
from ..io.unpacking.packing import PathOrFile, read_content
from ..io.writing import archive
from .hierarchy import Hierarchy
from .result import Decomposition


def read_graph(
    path: PathOrFile,
    format: str | None = None,
    *,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = None,
    unweighted: bool = False,
    duplicates: str = "auto",
    symmetrize: bool | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    max_bytes: int | None = None,
    header: bool | None = None,
    ids: str | None = None,
    member: str | None = None,
) -> Graph:
    """Read a graph from a path, an open file, or ``"-"`` for standard input. docs/files.md has the formats.

    Args:
        format: A name from the table there. By default a signature in the content decides, or else the extension.
        source, target, weight: An edge list's columns, by heading or by number from 1. ``weight`` also names
            an attribute.
        unweighted: Ignore the weights.
        duplicates: What repeats of a pair become. ``"auto"`` makes them one edge in an unweighted file; in a
            weighted one it adds those in one direction and takes the larger direction. ``"sum"``, ``"max"``,
            ``"min"`` and ``"error"`` treat all of a pair's entries alike.
        symmetrize: How the two directions of a pair combine, as in :class:`Graph`. ``duplicates`` then merges only
            the repeats in one direction.
        encoding: For text that is neither UTF-8, cp1252 nor marked.
        decimal: ``"."`` or ``","``, where the numbers do not show which.
        max_bytes: The most that the file may unpack to or claim: by default 256 MiB plus 100 times its size.
        header: Whether an edge list's first line is a header or counts, and no edge.
        ids: ``"number"`` makes 1 and 1.0 one vertex, and ``"text"`` keeps them apart.
        member: The file in an archive, or the array in a ``.mat`` or ``.npz``, that holds the graph.

    >>> import io
    >>> graph = read_graph(io.StringIO("To;From;Weight\\n007;Q;1,5\\nM;007;2\\n"))
    >>> graph.names, graph.total_weight
    (['Q', '007', 'M'], 3.5)
    """
    if format not in (None, *BY_NAME):
        raise InputError(f"format must be one of {', '.join(BY_NAME)}, not {format!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}')
    if ids not in (None, *IDS):
        raise InputError(f'ids must be "text" or "number", not {ids!r}')
    content = read_content(path, None if max_bytes is None else whole_number("max_bytes", max_bytes))
    options = Options(
        source, target, weight, unweighted, format, header, ids, member, duplicates, symmetrize, encoding, decimal
    )
    return graph_in(content, options)


def load(path: PathOrFile, *, max_bytes: int | None = None) -> Any:
    """Read back a saved :class:`Decomposition` or :class:`Hierarchy`. ``max_bytes`` is as in :func:`read_graph`."""
    return saved_in(read_content(path, max_bytes))


def saved_in(content: Content) -> Decomposition | Hierarchy:
    builders: dict[str, Callable[..., Decomposition | Hierarchy]] = {
        archive.RESULT: Decomposition._of_archive,
        archive.HIERARCHY: Hierarchy._of_archive,
    }
    return archive.read(content, builders)
