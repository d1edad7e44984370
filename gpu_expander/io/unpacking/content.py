"""A file's bytes, with the name that errors give it and the limit on what it may ask for."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError

BYTES_PER_VERTEX = 32
"""What a vertex that a header claims counts against the limit."""


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    limit: int
    notes: tuple[str, ...] = ()
    """What unpacking and decoding had to assume."""

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def place(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name

    def check_size(self, size: int, what: str, line: int | None = None) -> None:
        if size > self.limit:
            raise self.error(
                line,
                f"{what} more than the limit of {self.limit:,} bytes. If that is right, raise it with --max-bytes.",
            )

    def check_vertices(self, count: int, line: int | None) -> None:
        self.check_size(count * BYTES_PER_VERTEX, f"{count:,} vertices of {BYTES_PER_VERTEX} bytes would take", line)

    @property
    def is_zip(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    def lines(self) -> Iterator[tuple[int, int, str]]:
        """Lazily, each line's number, the offset at which it starts, and its text."""
        offset = 0
        for number, line in enumerate(io.BytesIO(self.data), 1):
            yield number, offset, line[:-1].decode()
            offset += len(line)
