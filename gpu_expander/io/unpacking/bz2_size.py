"""bz2 unpacks too slowly to find a bomb that way. But its blocks can be counted, and a bomb repeats them."""

import bz2
import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise

BLOCK, END = f"{0x314159265359:048b}", f"{0x177245385090:048b}"
"""The marks before a block and at the end of a stream. They may start at any bit, and a checksum follows each."""
LOOKED_AT = 1 << 17
"""Bytes. A bomb has thousands of blocks in these."""


def least_unpacked_size(data: bytes) -> int:
    """A block that is not its stream's last is full, and gives nearly 80,000 bytes for each step of the level."""
    bits = f"{int.from_bytes(data[:LOOKED_AT], 'big'):b}"
    marks = [found.start() for found in re.finditer(f"{BLOCK}|{END}", bits)]
    blocks = Counter(bits[start:stop] for start, stop in pairwise(marks) if bits.startswith(BLOCK, start))
    measured = 0
    for block, count in blocks.most_common(4):
        if count > 1:
            alone = block + END + block[48:80] + "0" * (-len(block) % 8)
            with suppress(OSError, ValueError):
                measured += count * len(bz2.decompress(b"BZh9" + int(alone, 2).to_bytes(len(alone) // 8, "big")))
    return max(measured, (blocks.total() - bits.count(END)) * int(data[3:4]) * 79_000)
