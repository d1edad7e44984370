"""What is asked of a file of values, and the rows that any format is turned into."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...graphs.graph import Graph
from ...tables.values import Sought
from ..text.rows import Row


@dataclass(frozen=True)
class Asked:
    graph: Graph
    what: str
    """ "demand" or "label"."""
    vertex: str | None = None
    value: str | None = None
    """The columns that the user named."""
    may_lack: bool = False
    """Whether some vertices may be left out."""
    format: str | None = None
    encoding: str | None = None
    is_unit: bool = False
    """Whether each terminal gets 1, whatever its row holds."""

    @property
    def is_terminals(self) -> bool:
        """Then a vertex may also be named without a value."""
        return self.may_lack and self.what == "demand"

    @property
    def sought(self) -> Sought:
        return Sought(self.what, self.known, self.vertex, self.value, self.is_terminals, self.is_unit)

    @cached_property
    def known(self) -> dict[str, int]:
        """Each vertex's number, by what a file calls it."""
        first, n = self.graph._first_number, self.graph.num_vertices
        return {str(name): vertex for vertex, name in enumerate(self.graph.names or range(first, first + n))}


@dataclass
class Sheet:
    rows: list[Row]
    """A row of a format that has no lines has the line 0."""
    headings: list[str] | None = None
    """One for each column of a table, perhaps empty. None if each row is a cluster."""
    header_line: int = 0
    labels: list[str] | None = None
    """Of the rows that are clusters, if they have any. Otherwise they are numbered from 0."""
    has_own_order: bool = False
    """Whether a single column is in vertex order even if the vertices have names."""
    notes: list[str] = field(default_factory=list)


class Entry(NamedTuple):
    line: int
    name: str
    cell: str
