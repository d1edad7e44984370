"""Formats that have no reader. They are known so that none is taken for an edge list, and refused by name."""

import re

from ..text.sample import HEAD, Sample
from .signatures import Signature, magic, starts

Refused = list[tuple[str, Signature]]


def _is_lgl(sample: Sample) -> bool:
    """Below each ``# vertex`` stand its neighbours, which head sections of their own."""
    sections = re.findall(r"(?m)^# (\S+)\n((?:[^#\s]+(?: \S+)?\n)*)", sample.head * sample.head.startswith("# "))
    below = {name: {line.split()[0] for line in body.splitlines()} for name, body in sections}
    is_linked = not below.keys().isdisjoint(set().union(*below.values())) or sample.suffix == "lgl"
    return bool(below) and is_linked and not any(name in names for name, names in below.items())


def _is_tgf(sample: Sample) -> bool:
    """A line with only ``#`` parts the vertices from the edges."""
    end = -1 if sample.head.startswith(("#", "%")) else sample.text.data.find(b"\n#\n")
    ids = [line.split()[0] for line in sample.text.data[: max(end, 0)].splitlines() if line.strip()]
    edges = [line.split()[:2] for line in sample.text.data[end + 3 : end + HEAD].splitlines()[:-1]] if ids else []
    return bool(ids) and len(set(ids)) == len(ids) and set(ids) >= {name for ends in edges for name in ends}


_TUPLE = r"[(\[]\s*[^\s,()\[\]]+\s*,\s*[^\s,()\[\]]+\s*(,[^()\[\]]*)?[)\]]"

BINARY: Refused = [
    (
        "an Excel or OpenDocument spreadsheet",
        magic(rb"\xd0\xcf\x11\xe0|PK\x03.*(Content_Types\]|vnd\.oasis|xl/workbook)"),
    ),
    ("a pickle, which is never loaded", magic(rb"\x80[\x02-\x05]|PK\x03.*/data\.pkl")),
    ("HDF5, which MATLAB writes without -v7", magic(rb"\x89HDF|MATLAB 7\.3")),
    ("packed with zstd, lz4, 7z or RAR", magic(rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|7z\xbc\xaf|Rar!\x1a")),
    (
        "Feather, SQLite, R data or gt",
        magic(rb"ARROW1\0|FEA1\0|SQLite format 3\0|(RD[XB][23]\n)?[XB]\n\0|\xe2\x9b\xbe gt"),
    ),
    ("a PDF", magic(rb"%PDF-")),
]
TEXT: Refused = [
    ("a Git LFS pointer, for git lfs pull", starts(r"version \S+(git-lfs|hawser)\.")),
    ("XGMML, graph6 or sparse6", starts(r"<(?s:.*?)xgmml|>>(di)?(graph|sparse)6<<")),
    ("HTML, or XML of another kind", starts(r"<(\?xml|!--|!doctype|html[\s>])|(<\w+( [^<>]*)?/?>\s*){2}<")),
    ("RDF", starts(r"@prefix\s|(<\S+>|_:\S+) <\S+> .* \.\n")),
    ("Graphviz", starts(r"""(/\*(?s:.*?)\*/\s*)?(strict\s+)?(di)?graph\s*(("[^"]*"|[\w.]+)\s*)?\{(?![}'])""", "#/")),
    ("GDF, TLP or VNA", starts(r"(node|edge)def>|\(tlp\s|\*(node|tie) (data|properties)")),
    ("UCINET, LEDA or Ligra", starts(r"dl[\s,]+(n|nr|format)\s*=|dl\s*\n|leda\.graph|(weighted)?adjacencygraph\n")),
    ("a mesh, or a formula in CNF", starts(r"ply\nformat|off\n|\$meshformat|p\s+w?cnf\s", "c#%")),
    ("Harwell-Boeing", starts(r".*\n.*\n[rcip][suhzr][ae] +\d+ +\d+ +\d+.*\n *\(", "")),
    ("a multi-line adjacency list", starts(r"#.*\n# GMT .*\n#.*\n\S+ \d+\n\S+ \{", "")),
    ("Python tuples or a dictionary", starts(rf"\[?{_TUPLE}\s*(,\s*[(\[]|,?\s*\n|\])|\{{\s*[^\s{{}}]+\s*:\s*[\[{{(]")),
    ("graph6, hMETIS or YAML", lambda sample: sample.suffix in ("g6", "s6", "d6", "hgr", "yaml", "yml")),
    ("LGL", _is_lgl),
    ("TGF", _is_tgf),
]  # fmt: skip


def refuse(sample: Sample, formats: Refused) -> None:
    for title, signature in formats:
        if signature(sample):
            raise sample.content.error(None, f"this is {title}. Give the graph as an edge list, CSV or GraphML.")
