"""The table of formats: what shows that a file is in each, and what reads it.

To add a format, add a row. Its evidence looks at a :class:`Sample`, and its reader returns a :class:`Parsed`. A row
without a reader refuses the format by name. Rows are asked in order until one is sure, so binary formats come first,
then text with a mark, and last the shapes of unmarked tables.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from . import arrays, attributes, coordinate, edge_list, libraries, lists, matlab, metis, records, text_matrix
from .parsed import Parsed
from .sample import HEAD, Evidence, Sample

Test = Callable[[Sample], Evidence]
EXPORT = "Save the graph as an edge list, a CSV table or GraphML."


@dataclass(frozen=True)
class Format:
    title: str
    evidence: Test
    name: str | None = None
    """For ``--format``."""
    read: Callable[[Sample], Parsed] | None = None
    chooses: tuple[str, ...] = ()
    """Which of source, target, weight, header and member the user may set."""
    advice: str = EXPORT
    """What to do, where there is no reader."""
    is_shape: bool = False
    """Whether it is an unmarked table, which only its shape tells from an edge list."""


def sure_if(test: Callable[[Sample], object]) -> Test:
    return lambda sample: Evidence.SURE if test(sample) else Evidence.NONE


def magic(pattern: bytes) -> Test:
    """The file's first bytes."""
    return sure_if(lambda sample: re.match(pattern, sample.content.data[:HEAD], re.DOTALL))


def starts(pattern: str, comments: str = "#%") -> Test:
    """The text's first words in any letter case, below empty lines and comments."""
    skipped = rf"\s*(?:[{comments}].*\n\s*)*" if comments else r"\s*"
    return sure_if(lambda sample: re.match(f"{skipped}(?:{pattern})", sample.head, re.IGNORECASE))


def xml(root: str) -> Test:
    return sure_if(
        lambda sample: sample.head.lstrip().startswith("<") and re.search(rf"<(\w+:)?{root}[\s>]", sample.head)
    )


def zip_with(member: bytes) -> Test:
    return sure_if(lambda sample: sample.content.is_zip and member in sample.content.data)


def suffix(*suffixes: str) -> Test:
    return sure_if(lambda sample: sample.suffix in suffixes)


def _is_lgl(sample: Sample) -> bool:
    """Below each ``# vertex`` stand its neighbours, which head sections of their own."""
    sections = (
        re.findall(r"(?m)^# (\S+)\n((?:[^#\s]+(?: \S+)?\n)*)", sample.head) if sample.head.startswith("# ") else []
    )
    below = {name: {line.split()[0] for line in body.splitlines()} for name, body in sections}
    is_linked = not below.keys().isdisjoint(set().union(*below.values())) or sample.suffix == "lgl"
    return bool(below) and is_linked and not any(name in names for name, names in below.items())


def _is_tgf(sample: Sample) -> bool:
    """A line with only ``#`` parts the vertices from the edges."""
    end = -1 if sample.head.startswith(("#", "%")) else sample.text.data.find(b"\n#\n")
    ids = [line.split()[0] for line in sample.text.data[: max(end, 0)].splitlines() if line.strip()]
    edges = [line.split()[:2] for line in sample.text.data[end + 3 : end + HEAD].splitlines()[:-1]] if ids else []
    return bool(ids) and len(set(ids)) == len(ids) and set(ids) >= {name for ends in edges for name in ends}


_COLUMNS = ("source", "target", "weight")
_DOT = r"""(/\*(?s:.*?)\*/\s*)?(strict\s+)?(di)?graph\s*(("[^"]*"|[\w.]+)\s*)?\{(?![}'])"""
_TUPLE = r"[(\[]\s*[^\s,()\[\]]+\s*,\s*[^\s,()\[\]]+\s*(,[^()\[\]]*)?[)\]]"
_NO_PICKLES = "Pickles are never loaded; load it yourself, and pass the object to Graph."
_UNPACK = "Unpack it first, or pack it with gzip, bz2, xz or zip."

EDGE_LIST = Format(
    "an edge list", lambda _: Evidence.EDGE_LIST, "edgelist", edge_list.read_edge_list, (*_COLUMNS, "header")
)
TABLE = [
    Format("a spreadsheet (Excel)", zip_with(b"[Content_Types].xml"), advice="Save the sheet as CSV."),
    Format("a spreadsheet (OpenDocument)", zip_with(b"application/vnd.oasis"), advice="Save the sheet as CSV."),
    Format("a spreadsheet (Excel .xls)", magic(rb"\xd0\xcf\x11\xe0"), advice="Save the sheet as CSV."),
    Format("a PyTorch file, which is a pickle", zip_with(b"/data.pkl"), advice=_NO_PICKLES),
    Format("an .npz archive", sure_if(lambda sample: sample.content.is_zip), "npz", arrays.read_npz, ("member",)),
    Format("an .npy array", magic(rb"\x93NUMPY"), "npy", arrays.read_npy),
    Format("a MATLAB 7.3 file, which is HDF5", magic(rb"MATLAB 7\.3"), advice="Save it with -v7."),
    Format("a MATLAB file", magic(rb"MATLAB 5\.0"), "mat", matlab.read_mat, ("member", *_COLUMNS)),
    Format("Parquet", magic(rb"PAR1[\0-\x1f]"), "parquet", records.read_parquet, _COLUMNS),
    Format("a Python pickle", magic(rb"\x80[\x02-\x05]"), advice=_NO_PICKLES),
    Format("HDF5", magic(rb"\x89HDF")),
    Format("Arrow or Feather", magic(rb"ARROW1\0|FEA1\0"), advice="Save it as Parquet."),
    Format("an SQLite database", magic(rb"SQLite format 3\0")),
    Format("R data (.rds or .RData)", magic(rb"(RD[XB][23]\n)?[XB]\n\0")),
    Format("graph-tool's gt", magic(rb"\xe2\x9b\xbe gt")),
    Format("a PDF", magic(rb"%PDF-")),
    Format("packed with zstd", magic(rb"\x28\xb5\x2f\xfd"), advice=_UNPACK),
    Format("packed with lz4", magic(rb"\x04\x22\x4d\x18"), advice=_UNPACK),
    Format("a 7z archive", magic(rb"7z\xbc\xaf"), advice=_UNPACK),
    Format("a RAR archive", magic(rb"Rar!\x1a"), advice=_UNPACK),
    Format("a Git LFS pointer", starts(r"version \S+(git-lfs|hawser)\."), advice="Fetch its file with git lfs pull."),
    Format("Matrix Market", starts(r"%+MatrixMarket", ""), "mtx", coordinate.read_matrix_market),
    Format("a KONECT edge list", sure_if(edge_list.konect_header), None, edge_list.read_konect, EDGE_LIST.chooses),
    Format("a formula in DIMACS CNF", starts(r"p\s+w?cnf\s", "c")),
    Format("DIMACS", coordinate.dimacs_evidence, "dimacs", coordinate.read_dimacs),
    Format("GraphML", xml("graphml"), "graphml", libraries.read_graphml, ("weight",)),
    Format("GEXF", xml("gexf"), "gexf", libraries.read_gexf, ("weight",)),
    Format("an HTML page", starts(r"<!doctype html|<html[\s>]"), advice="Download the raw file, not its page."),
    Format("XGMML", starts(r"<(?s:.*?)xgmml")),
    Format("XML, but neither GraphML nor GEXF", starts(r"<\?xml|<!--|<!doctype|(<\w+( [^<>]*)?/?>\s*){2}<")),
    Format("RDF, as N-Triples or Turtle", starts(r"@prefix\s|(<\S+>|_:\S+) <\S+> .* \.\n")),
    Format("GML", starts(r"((creator|version)\s.*\n\s*)*graph\s*\["), "gml", libraries.read_gml, ("weight",)),
    Format("Pajek", starts(r"\*(vertices\s+\d|network\b)"), "pajek", libraries.read_pajek, ("weight",)),
    Format("Graphviz DOT", starts(_DOT, "#/")),
    Format("GDF", starts(r"(node|edge)def>")),
    Format("UCINET's DL", starts(r"dl[\s,]+(n|nr|format)\s*=|dl\s*\n")),
    Format("LEDA", starts(r"leda\.graph")),
    Format("Tulip's TLP", starts(r"\(tlp\s")),
    Format("NetDraw's VNA", starts(r"\*(node|tie) (data|properties)")),
    Format("Ligra's AdjacencyGraph", starts(r"(weighted)?adjacencygraph\n")),
    Format("a mesh (PLY, OFF or Gmsh)", starts(r"ply\nformat|off\n|\$meshformat")),
    Format("Harwell-Boeing or Rutherford-Boeing", starts(r".*\n.*\n[rcip][suhzr][ae] +\d+ +\d+ +\d+.*\n *\(", "")),
    Format("graph6 or sparse6", starts(r">>(di)?(graph|sparse)6<<")),
    Format("graph6 or sparse6", suffix("g6", "s6", "d6")),
    Format("an hMETIS hypergraph", suffix("hgr")),
    Format("YAML", suffix("yaml", "yml")),
    Format("NetworkX's multi-line adjacency list", starts(r"#.*\n# GMT .*\n#.*\n\S+ \d+\n\S+ \{", "")),
    Format("LGL", sure_if(_is_lgl)),
    Format("TGF", sure_if(_is_tgf)),
    Format("JSON", starts(r'(\[\s*)?\{\s*["}]|\[\s*(\[|\]|"[^"]*"\s*,)', ""), "json", records.read_json, _COLUMNS),
    Format("a NetworkX edge list", attributes.evidence, "networkx", attributes.read_dictionaries, ("weight",)),
    Format("Python tuples", starts(rf"\[?{_TUPLE}\s*(,\s*[(\[]|,?\s*\n|\])"), advice="Remove the brackets."),
    Format("a Python dictionary", starts(r"\{\s*[^\s{}]+\s*:\s*[\[{(]")),
    Format("SIF", lists.sif_evidence, "sif", lists.read_sif, is_shape=True),
    Format("an adjacency list", lists.adjacency_evidence, "adjlist", lists.read_adjacency, is_shape=True),
    Format("an adjacency matrix", text_matrix.matrix_evidence, "matrix", text_matrix.read_text_matrix, is_shape=True),
    Format("METIS", metis.metis_evidence, "metis", metis.read_metis, is_shape=True),
    Format("rows of sources and targets", lists.edge_rows_evidence, "edgerows", lists.read_edge_rows, is_shape=True),
    EDGE_LIST,
]  # fmt: skip

BY_NAME = {each.name: each for each in TABLE if each.name} | {"csv": EDGE_LIST, "tsv": EDGE_LIST}
ALIASES = {
    "matrixmarket": "mtx",
    "gr": "dimacs",
    "pace": "dimacs",
    "snap": "edgelist",
    "konect": "edgelist",
    "net": "pajek",
}
