"""Pajek's ``.net`` files, and the dialects that Infomap and NetworkX write."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...tables.cells import NUMBER
from ..text.sample import Sample
from ..unpacking.content import Content
from .attributes import are_names, attributed
from .parsed import Parsed, header_counts

_WORD = re.compile(r'"[^"]*"|\S+')
_EDGES, _LISTS = ("edges", "arcs", "links", "bipartite"), ("edgeslist", "arcslist")
_VERTEX_VALUES = ("partition", "vector", "cluster", "permutation", "hierarchy")
"""Sections of a project that follow the network. Each has a ``*Vertices`` line of its own."""

Edge = tuple[int, int, int, dict[str, Any]]
"""Its line, its ends and its attributes."""


@dataclass
class Section:
    kind: str
    line: int
    words: list[str]
    """Those behind the keyword."""
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


class Vertices:
    """An end of an edge is a vertex's number, or its label."""

    def __init__(self, content: Content, section: Section) -> None:
        counts = [word.removeprefix("+") for word in section.words[:2]] or [str(len(section.rows))]
        self.n, *first_side = header_counts(content, section.line, counts, "*Vertices count")
        self.first_side = first_side[0] if first_side else 0
        """In a two-mode network, how many vertices are of the first kind."""
        self.content = content
        self.labels: dict[int, str] = {}
        self.numbers: dict[str, int | None] = {}
        for line, words in section.rows:
            vertex = self.find(words[0], line)
            if vertex in self.labels:
                raise content.error(line, f"vertex {words[0]} is listed twice. Is a line such as *Edges missing?")
            self.labels[vertex] = words[1].strip('"') if len(words) > 1 else ""
        for vertex, label in self.labels.items():
            self.numbers[label] = None if label in self.numbers else vertex

    def find(self, word: str, line: int) -> int:
        if word.isascii() and word.isdigit() and len(word) < 19 and 1 <= int(word) <= self.n:
            return int(word) - 1
        vertex = None if word.isdigit() else self.numbers.get(word.strip('"'))
        if vertex is None:
            raise self.content.error(line, f"{word[:40]} is no vertex number from 1 to {self.n}, or name of one vertex")
        return vertex

    def names(self) -> list[str] | None:
        labels = [self.labels[vertex] for vertex in sorted(self.labels)]
        return labels if len(labels) == self.n and are_names(labels) else None


def read_pajek(sample: Sample) -> Parsed:
    content = sample.text
    sections, notes = _network_sections(content)
    if not sections or sections[0].kind != "vertices":
        raise content.error(sections[0].line if sections else 1, "expected the header `*Vertices count`")
    vertices, edges, undirected = Vertices(content, sections[0]), [], []
    for section in sections[1:]:
        if section.kind not in (*_EDGES, *_LISTS, "matrix"):
            raise content.error(section.line, f"expected *Edges, *Arcs, their lists or *Matrix, not *{section.kind}")
        found = list(_matrix_edges(section, vertices) if section.kind == "matrix" else _edges(section, vertices))
        edges += found
        undirected += [section.kind.startswith("edges")] * len(found)
    columns: list[Any] = [[edge[part] for edge in edges] for part in range(4)]
    lines, tails, heads, records = columns
    parsed = attributed(sample, vertices.names(), vertices.n, (tails, heads), records, undirected, lines)
    parsed.notes += notes
    return parsed


def _network_sections(content: Content) -> tuple[list[Section], list[str]]:
    """The sections that make the network, and a note on the others."""
    sections: list[Section] = []
    for line, _, text in content.lines():
        words = _WORD.findall(text) if '"' in text else text.split()
        if not words or words[0][0] in "#%":
            continue
        if words[0][0] == "*":
            sections.append(Section(words[0][1:].lower(), line, _before_comment(words[1:])))
        elif not sections or sections[-1].kind == "network":
            raise content.error(line, "expected the header `*Vertices count`")
        else:
            sections[-1].rows.append((line, words))
    networks = [section for section in sections if section.kind == "network"]
    if len(networks) > 1:
        raise content.error(networks[1].line, "the Pajek project holds several networks; save one as a .net file")
    kinds = [section.kind for section in sections]
    used = [
        section
        for before, section in zip(["", *kinds], sections, strict=False)
        if section.kind not in ("network", *_VERTEX_VALUES)
        and not (section.kind == "vertices" and before in _VERTEX_VALUES)
    ]
    unused = sum(kind in _VERTEX_VALUES for kind in kinds)
    return used, [f"left {unused} partition(s) or vector(s) of the Pajek project unused"] if unused else []


def _before_comment(words: list[str]) -> list[str]:
    return next((words[:place] for place, word in enumerate(words) if word[0] in "#%"), words)


def _edges(section: Section, vertices: Vertices) -> Iterator[Edge]:
    content, stated = vertices.content, "".join(section.words[:1])
    if section.kind != "bipartite" and re.fullmatch("[0-9]{1,18}", stated) and len(section.rows) < int(stated):
        raise content.error(section.line, f"the section ends after {len(section.rows)} of its {stated} edges")
    for line, words in section.rows:
        words = words[1:] if re.fullmatch("[0-9]+:", words[0]) else words  # The number of a relation.
        if section.kind in _LISTS and words:
            tail, *heads = (vertices.find(word, line) for word in _before_comment(words))
            yield from ((line, tail, head, {}) for head in heads)
            continue
        if len(words) < 2:
            raise content.error(line, "an end of the edge is missing")
        # A weight comes first. How to draw the edge follows, as pairs of a keyword and a value.
        rest, record = _before_comment(words[2:]), {}
        if rest and (len(rest) == 1 or not rest[0].isalpha() or rest[0].lower() in ("nan", "inf")):
            record["weight"] = _number(content, line, rest.pop(0))
        if rest and NUMBER.fullmatch(rest[0]):
            raise content.error(line, f"expected two ends and a weight, and found the further number {rest[0]}")
        for key, value in zip(rest[::2], rest[1::2], strict=False):
            if NUMBER.fullmatch(value):
                record.setdefault("edgewidth" if key == "w" else key, float(value))
        yield line, vertices.find(words[0], line), vertices.find(words[1], line), record


def _matrix_edges(section: Section, vertices: Vertices) -> Iterator[Edge]:
    """A two-mode network has a row for each vertex of the first kind, and a column for each of the second."""
    rows, columns = vertices.first_side or vertices.n, vertices.n - vertices.first_side
    entries = [(line, word) for line, words in section.rows for word in words]
    if len(entries) != rows * columns:
        raise vertices.content.error(section.line, f"expected {rows} by {columns} entries, and found {len(entries)}")
    for place, (line, word) in enumerate(entries):
        if weight := _number(vertices.content, line, word):
            yield line, place // columns, vertices.first_side + place % columns, {"weight": weight}


def _number(content: Content, line: int, word: str) -> float:
    if not NUMBER.fullmatch(word):
        raise content.error(line, f"the weight {word[:40]!r} is not a finite number")
    return float(word)
