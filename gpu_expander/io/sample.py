"""What a format looks at to tell whether a file is one of its own, and the strength of its answer."""

import re
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from ..graphs import headings as said
from .content import Content
from .numbers import Numbers, scan_numbers
from .parsed import Options
from .tables import COMMENTS, SAMPLE, Row, find_separator, read_rows, usual_width

HEAD = 1 << 16
"""Bytes in which a format's mark is looked for."""
TITLE_LINES = 20
"""A header is looked for this far down."""
EDGE_WIDTH = 4
"""An edge list seldom has more columns than this: the ends, a weight and a time."""
T = TypeVar("T")


class Evidence(IntEnum):
    NONE = 0
    POSSIBLE = 1
    """The bytes allow this reading, but an edge list is likelier. It is named in a note."""
    EDGE_LIST = 2
    IF_VALID = 3
    """Likelier than an edge list if the whole file reads this way."""
    LIKELY = 4
    """Likelier than an edge list, so a fault further down is an error."""
    SURE = 5
    """No other reading is considered."""


class Sample:
    """A file, with lazy views of its start. Each is made once for all formats."""

    def __init__(self, content: Content, options: Options) -> None:
        self.content, self.options = content, options
        self._memory: dict[Any, Any] = {}

    def once(self, work: Callable[["Sample"], T]) -> T:
        """Lets a format's reader reuse what its evidence worked out."""
        if work not in self._memory:
            self._memory[work] = work(self)
        result: T = self._memory[work]
        return result

    @cached_property
    def suffix(self) -> str:
        return re.sub(r"\.(gz|bz2|xz)$", "", self.content.name.lower()).rpartition(".")[2]

    @cached_property
    def text(self) -> Content:
        text = self.content.as_text(self.options.encoding)
        if not text.data or text.data.isspace():
            raise text.error(1, "the file is empty")
        return text

    @cached_property
    def head(self) -> str:
        return self.text.data[:HEAD].decode(errors="replace")

    @cached_property
    def separator(self) -> str:
        return "\t" if self.options.format == "tsv" else find_separator(self.text, 2)

    @cached_property
    def rows(self) -> list[Row]:
        """The first rows that are no comments."""
        return list(islice((row for row in read_rows(self.text, self.separator) if not row.commented), SAMPLE))

    @cached_property
    def width(self) -> int:
        return usual_width(self.rows)

    @cached_property
    def names_its_ends(self) -> bool:
        """Whether a header says that the rows are edges. R's V1 and V2 say nothing."""
        return any(
            said.names_both_ends(row.cells) and not all(said.says(cell, said.AUTOMATIC) for cell in row.cells)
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
