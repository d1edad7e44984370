"""A file's bytes, with the name that errors give it and the limit on what it may ask for."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from ...backends.base import Array
from ...errors import InputError

FREE_BYTES = 256 << 20
EXPANSION = 100
"""By default a file may unpack to FREE_BYTES plus this many times its own size. Edge lists pack about 5 to 1."""
BYTES_PER_VERTEX = 32
"""What a vertex that a header claims counts against that limit."""

_WITHIN_WORDS = bytes(set(range(256)) - set(b" \t\n,;|<[{"))


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    limit: int
    packed_size: int
    """The size of the file that the bytes came out of."""
    notes: tuple[str, ...] = ()
    """What unpacking and decoding had to assume."""
    origins: Array | None = None
    repeats: Array | None = None
    """In text that ``condensing.py`` has shortened: each line's number in the file, and how often the file has it."""

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def place(self, line: int | None) -> str:
        if not line:
            return self.name
        return f"{self.name}, line {line if self.origins is None else self.origins[:line][-1]}"

    def check_size(self, size: int, what: str, line: int | None = None) -> None:
        if size > self.limit:
            raise self.error(
                line,
                f"{what} more than the limit of {self.limit:,} bytes. If that is right, raise it with --max-bytes.",
            )

    def check_vertices(self, count: int, line: int | None) -> None:
        self.check_size(count * BYTES_PER_VERTEX, f"{count:,} vertices of {BYTES_PER_VERTEX} bytes would take", line)

    def check_items(self, count: int, bytes_each: int) -> None:
        """Parsing takes far more memory than text. That counts against the limit where a file packs unusually well."""
        self.check_size((count - EXPANSION * self.packed_size) * bytes_each, f"its {count:,} entries would take")

    def check_words(self, bytes_each: int) -> "Content":
        if len(self.data) > EXPANSION * self.packed_size:
            words = len(self.data.translate(None, _WITHIN_WORDS))
            self.check_items(words if 1000 * words > len(self.data) else len(self.data), bytes_each)  # Or endless ones.
        return self

    @property
    def is_zip(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    def lines(self) -> Iterator[tuple[int, int, str]]:
        """Lazily, each line's number, the offset at which it starts, and its text."""
        offset = 0
        for number, line in enumerate(io.BytesIO(self.data), 1):
            yield number, offset, line[:-1].decode(errors="surrogateescape")
            offset += len(line)
