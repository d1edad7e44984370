"""Decides the format of a file of values: by the user's word, a signature, an extension, or last by a guess."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ..options import Options
from ..recognising.formats import TABLE
from ..text.sample import Sample
from ..unpacking.content import Content
from . import text, typed
from .sheet import Asked, Sheet


class Reader(NamedTuple):
    read: Callable[[Content, Asked], Sheet]
    is_text: bool = True


READERS = {
    "table": Reader(text.read_table),
    "groups": Reader(text.read_groups),
    "clu": Reader(text.read_clu),
    "json": Reader(typed.read_json),
    "graphml": Reader(typed.read_graphml),
    "npy": Reader(typed.read_npy, False),
    "parquet": Reader(typed.read_parquet, False),
}
"""By the names of ``--label-format``. The first two also choose between the two readings of pairs in JSON."""

_INFOMAP = re.compile(r"(?m)^# *(node|state)\w* +(module|cluster) +flow\b")


def sheet_in(content: Content, asked: Asked) -> Sheet:
    """A file that fails its format is refused. It is never read as something else."""
    sample = Sample(content, Options(encoding=asked.encoding))
    name = _signature(sample) if asked.format in (None, "table", "groups") else asked.format
    if asked.format and name in (None, "clu"):
        name = asked.format
    reader = READERS.get(name or "", Reader(text.read_plain))
    sheet = reader.read(sample.decoded if reader.is_text else content, asked)
    sheet.notes += (sample.decoded if reader.is_text else content).notes
    return sheet


def _signature(sample: Sample) -> str | None:
    """Earlier releases wrote plain labels under any name, so an extension decides nothing but ``.clu``."""
    for format in TABLE:
        if format.name in ("npy", "parquet", "graphml") and format.signature and format.signature(sample):
            return format.name
    if _is_json(sample):
        return "json"
    return "clu" if sample.suffix == "clu" or _INFOMAP.search(sample.head) else None


def _is_json(sample: Sample) -> bool:
    """A table may start with a name such as [1], so a list has to end like one too, unless the file is called JSON."""
    data = sample.decoded.data.strip()
    if data.startswith(b"["):
        return sample.suffix == "json" or (data.endswith(b"]") and not re.match(rb"\[[^\[\]\n]*\][^\n]*\n", data))
    return re.match(rb'\{\s*["}]', data) is not None
