"""Decides the format of a file of values: by the user's word, a signature, an extension, or last by a guess."""

import re
from collections.abc import Callable

from ..options import Options
from ..recognising.formats import TABLE
from ..text.sample import Sample
from ..unpacking.content import Content
from . import text, typed
from .sheet import Asked, Sheet

READERS: dict[str, Callable[[Content, Asked], Sheet]] = {
    "table": text.read_table,
    "groups": text.read_groups,
    "clu": text.read_clu,
    "json": typed.read_json,
    "graphml": typed.read_graphml,
    "npy": typed.read_npy,
    "parquet": typed.read_parquet,
}
"""By the names of ``--label-format``. The first two also choose between the two readings of pairs in JSON."""

_INFOMAP = re.compile(r"(?m)^# *(node|state)\w* +(module|cluster) +flow\b")


def sheet_in(content: Content, asked: Asked) -> Sheet:
    """A file that fails its format is refused. It is never read as something else."""
    sample = Sample(content, Options(encoding=asked.encoding))
    name = _signature(sample) if asked.format in (None, "table", "groups") else asked.format
    if asked.format and name in (None, "clu"):
        name = asked.format
    content = content if name in ("npy", "parquet") else sample.text
    sheet = READERS.get(name or "", text.read_plain)(content, asked)
    sheet.notes += content.notes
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
    data = sample.text.data.strip()
    if data.startswith(b"["):
        return sample.suffix == "json" or (data.endswith(b"]") and not re.match(rb"\[[^\[\]\n]*\][^\n]*\n", data))
    return re.match(rb'\{\s*["}]', data) is not None
