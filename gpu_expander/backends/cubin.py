"""The length of a cubin, which is a 64-bit ELF image, as its own headers state it."""

import struct

MAGIC = b"\x7fELF"
_HEADER_BYTES = 64


def stated_length(image: bytes) -> int | None:
    """Where the tables of program and section headers end, or None if this is no ELF image. They come last."""
    if len(image) < _HEADER_BYTES or not image.startswith(MAGIC):
        return None
    programs, sections = struct.unpack_from("<QQ", image, 32)
    program_size, program_count, section_size, section_count = struct.unpack_from("<HHHH", image, 54)
    return int(max(programs + program_size * program_count, sections + section_size * section_count))


def is_whole(image: bytes) -> bool:
    length = stated_length(image)
    return length is not None and len(image) >= length


def restore_last_byte(image: bytes) -> bytes:
    """CuPy's ``getCUBIN`` takes the last byte for a string's terminator, and drops it.

    That byte is the highest of a 64-bit alignment or entry size, so it is zero.
    """
    return image + bytes(1) if stated_length(image) == len(image) + 1 else image
