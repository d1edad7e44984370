"""A file with the user's options, and the views of it that recognising and reading share."""

import re
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cached_property
from itertools import islice, takewhile
from typing import Any, TypeVar

from ...tables import headings as said
from ..options import Options
from ..unpacking.content import Content
from ..unpacking.decoding import as_text
from .headers import header_apart
from .numbers import Numbers, scan_numbers
from .rows import COMMENTS, SAMPLE, TITLE_LINES, Row, find_separator, read_rows, usual_width

HEAD = 1 << 16
"""Bytes in which a format's signature is looked for."""
EDGE_WIDTH = 4
"""An edge list seldom has more columns than this: the ends, a weight and a time."""
T = TypeVar("T")


class Fit(IntEnum):
    """How well a guess about a plain table fits it."""

    NO = 0
    POSSIBLE = 1
    """It is not taken, but a note names it."""
    LIKELY = 2
    SURE = 3


class Sample:
    """Each view is made once, when it is first asked for."""

    def __init__(self, content: Content, options: Options) -> None:
        self.content, self.options = content, options
        self._memory: dict[Any, Any] = {}

    def once(self, work: Callable[["Sample"], T]) -> T:
        """Lets a reader reuse what a guess has worked out."""
        if work not in self._memory:
            self._memory[work] = work(self)
        result: T = self._memory[work]
        return result

    @cached_property
    def suffix(self) -> str:
        _, dot, suffix = re.sub(r"\.(gz|bz2|xz)$", "", self.content.name.lower()).rpartition(".")
        return suffix if dot else ""

    @cached_property
    def text(self) -> Content:
        text = as_text(self.content, self.options.encoding)
        if text.data.isspace():
            raise text.error(1, "the file is empty")
        return text

    @cached_property
    def head(self) -> str:
        return self.text.data[:HEAD].decode(errors="replace")

    @cached_property
    def first_lines(self) -> list[str]:
        """Those of the head that are neither empty nor comments."""
        return [text for text in self.head.split("\n")[:-1] if text.strip()[:1] not in ("", *COMMENTS)][:SAMPLE]

    @cached_property
    def separator(self) -> str:
        return "\t" if self.options.format == "tsv" else find_separator(self.text, 2)

    @cached_property
    def header_apart(self) -> Row | None:
        """A header that is separated differently from the rows below it."""
        comments = list(takewhile(lambda row: row.commented, read_rows(self.text, self.separator)))[-1:]
        rows = list(islice((row for row in read_rows(self.text, self.separator) if not row.commented), SAMPLE))
        found = header_apart(self.text, comments + rows, usual_width(rows), said.speaks_of_edges)
        return None if self.options.header is False else found

    def all_rows(self) -> Iterator[Row]:
        """Those that are no comments."""
        header = self.header_apart
        for row in read_rows(self.text, self.separator):
            if header and row.line == header.line:
                yield header
            elif not row.commented:
                yield row

    @cached_property
    def rows(self) -> list[Row]:
        return list(islice(self.all_rows(), SAMPLE))

    @cached_property
    def width(self) -> int:
        return usual_width(self.rows)

    @cached_property
    def names_its_ends(self) -> bool:
        """Whether a header says that the rows are edges. R's V1 and V2 say nothing."""
        return self.header_apart is not None or any(
            (said.names_both_ends(row.cells) or said.is_head_and_tail(row.cells))
            and not all(said.says(cell, said.AUTOMATIC) for cell in row.cells)
            for row in self.rows[:TITLE_LINES]
            if not row.cells[-1].isdecimal()
        )

    def numbers_from(self, line: int) -> Numbers | None:
        """The rest of the file, if it is all numbers."""
        if self._memory.get("line") != line:
            offset = next(islice(self.text.lines(), line - 1, None), (0, len(self.text.data)))[1]
            numbers = scan_numbers(self.text, offset, line, self.separator.replace("\t", " "), COMMENTS)
            self._memory.update(line=line, numbers=None if isinstance(numbers, int) else numbers)
        found: Numbers | None = self._memory["numbers"]
        return found
