"""The table of formats: what shows that a file is in each, and what reads it.

To add a format, add a row. A row without a reader refuses the format by name. Signatures are asked in the order of the
rows, so binary formats come before text.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ..readers.adjacency import read_adjacency, read_edge_rows, read_sif
from ..readers.arrays import read_npy, read_npz
from ..readers.dictionaries import has_dictionaries, read_dictionaries
from ..readers.dimacs import has_problem_line, read_dimacs
from ..readers.edge_list import konect_header, read_edge_list, read_triples
from ..readers.gexf import read_gexf
from ..readers.gml import read_gml
from ..readers.graphml import read_graphml
from ..readers.json_graph import read_json
from ..readers.matlab import is_version_4, read_mat
from ..readers.matrix_market import read_matrix_market
from ..readers.metis import read_metis
from ..readers.pajek import read_pajek
from ..readers.parquet import read_parquet
from ..readers.parsed import Parsed
from ..readers.text_matrix import read_text_matrix
from ..readers.tntp import read_tntp
from ..text.sample import Fit, Sample
from . import shapes
from .signatures import Signature, is_lgl, is_tgf, magic, starts, xml, zip_with


@dataclass(frozen=True)
class Format:
    title: str
    signature: Signature | None = None
    name: str | None = None
    """For ``--format``."""
    read: Callable[[Sample], Parsed] | None = None
    uses: str = ""
    """The options that its reader heeds, beyond those that all formats share."""
    extensions: str = ""
    """Those that name this format and no other."""
    fit: Callable[[Sample], Fit] | None = None
    """For a shape of plain table, how well a file fits it."""
    advice: str = "Save the graph as an edge list, a CSV table or GraphML."
    """What to do, where there is no reader."""


_COLUMNS, _TEXT = "source target weight ids", "encoding ids decimal"
_DOT = r"""(/\*(?s:.*?)\*/\s*)?(strict\s+)?(di)?graph\s*(("[^"]*"|[\w.]+)\s*)?\{(?![}'])"""
_TUPLE = r"[(\[]\s*[^\s,()\[\]]+\s*,\s*[^\s,()\[\]]+\s*(,[^()\[\]]*)?[)\]]"
_GML = r"((creator|version)\s.*\n\s*)*graph\s*\["
_JSON = r'(\[\s*)?\{\s*["}]|\[\s*(\[|\]|"[^"]*"\s*,)'
_PAJEK = r"\*(vertices\s+[+-]?\d|vertices\s*\n|network\b|(edges|arcs|links)( \d+)?\s*\n)"
_TNTP = r"(<[^<>\n]*>.*\n\s*)*<(number of (zones|nodes|links)|end of metadata)>"
_NO_PICKLES = "Pickles are never loaded; load it yourself, and pass the object to Graph."
_UNPACK = "Unpack it first, or pack it with gzip, bz2, xz or zip."

EDGE_LIST = Format("an edge list", None, "edgelist", read_edge_list, f"{_COLUMNS} {_TEXT} header", "edgelist")
TABLE = [
    Format("a spreadsheet (Excel)", zip_with(b"[Content_Types].xml"), advice="Save the sheet as CSV."),
    Format("a spreadsheet (OpenDocument)", zip_with(b"application/vnd.oasis"), advice="Save the sheet as CSV."),
    Format("a spreadsheet (Excel .xls)", magic(rb"\xd0\xcf\x11\xe0"), advice="Save the sheet as CSV."),
    Format("a PyTorch file, which is a pickle", zip_with(b"/data.pkl"), advice=_NO_PICKLES),
    Format("an .npz archive", lambda sample: sample.content.is_zip, "npz", read_npz, "member", "npz"),
    Format("an .npy array", magic(rb"\x93NUMPY"), "npy", read_npy, "", "npy"),
    Format("a MATLAB 7.3 file, which is HDF5", magic(rb"MATLAB 7\.3"), advice="Save it with -v7."),
    Format("a MATLAB file", magic(rb"MATLAB 5\.0"), "mat", read_mat, f"member {_COLUMNS}"),
    Format("a MATLAB file of version 4", is_version_4, None, read_mat, f"member {_COLUMNS}"),
    Format("Parquet", magic(rb"PAR1[\0-\x1f]"), "parquet", read_parquet, _COLUMNS, "parquet"),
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
    Format("Matrix Market", starts(r"%+MatrixMarket", ""), "mtx", read_matrix_market, "encoding"),
    Format("a KONECT edge list", konect_header, None, read_edge_list, EDGE_LIST.uses),
    Format("a formula in DIMACS CNF", starts(r"p\s+w?cnf\s", "c")),
    Format("DIMACS", has_problem_line, "dimacs", read_dimacs, "encoding", "gr dimacs"),
    Format("GraphML", xml("graphml"), "graphml", read_graphml, "weight encoding", "graphml"),
    Format("GEXF", xml("gexf"), "gexf", read_gexf, "weight encoding", "gexf"),
    Format("TNTP", starts(_TNTP, "~"), "tntp", read_tntp, "weight encoding"),
    Format("an HTML page", starts(r"<!doctype html|<html[\s>]"), advice="Download the raw file, not its page."),
    Format("XGMML", starts(r"<(?s:.*?)xgmml")),
    Format("XML, but neither GraphML nor GEXF", starts(r"<\?xml|<!--|<!doctype|(<\w+( [^<>]*)?/?>\s*){2}<")),
    Format("RDF, as N-Triples or Turtle", starts(r"@prefix\s|(<\S+>|_:\S+) <\S+> .* \.\n")),
    Format("GML", starts(_GML), "gml", read_gml, "weight encoding", "gml"),
    Format("Pajek", starts(_PAJEK), "pajek", read_pajek, "weight encoding", "paj"),
    Format("Graphviz DOT", starts(_DOT, "#/")),
    Format("GDF", starts(r"(node|edge)def>")),
    Format("UCINET's DL", starts(r"dl[\s,]+(n|nr|format)\s*=|dl\s*\n")),
    Format("LEDA", starts(r"leda\.graph")),
    Format("Tulip's TLP", starts(r"\(tlp\s")),
    Format("NetDraw's VNA", starts(r"\*(node|tie) (data|properties)")),
    Format("Ligra's AdjacencyGraph", starts(r"(weighted)?adjacencygraph\n")),
    Format("a mesh (PLY, OFF or Gmsh)", starts(r"ply\nformat|off\n|\$meshformat")),
    Format("Harwell-Boeing or Rutherford-Boeing", starts(r".*\n.*\n[rcip][suhzr][ae] +\d+ +\d+ +\d+.*\n *\(", "")),
    Format("graph6 or sparse6", starts(r">>(di)?(graph|sparse)6<<"), extensions="g6 s6 d6"),
    Format("an hMETIS hypergraph", extensions="hgr"),
    Format("NetworkX's multi-line adjacency list", starts(r"#.*\n# GMT .*\n#.*\n\S+ \d+\n\S+ \{", "")),
    Format("LGL", is_lgl),
    Format("TGF", is_tgf),
    Format("JSON", starts(_JSON, ""), "json", read_json, f"{_COLUMNS} encoding", "json jsonl"),
    Format("YAML", extensions="yaml yml"),
    Format("a NetworkX edge list", has_dictionaries, "networkx", read_dictionaries, "weight encoding ids"),
    Format("Python tuples", starts(rf"\[?{_TUPLE}\s*(,\s*[(\[]|,?\s*\n|\])"), advice="Remove the brackets."),
    Format("a Python dictionary", starts(r"\{\s*[^\s{}]+\s*:\s*[\[{(]")),
    # Plain tables. Among shapes that fit equally well, the first is taken.
    Format("METIS", None, "metis", read_metis, "encoding", "metis mgraph", shapes.fit_as_metis),
    Format("SIF", None, "sif", read_sif, "encoding ids", "sif", shapes.fit_as_sif),
    Format("a table of triples", None, "triples", read_triples, "encoding ids", "", shapes.fit_as_triples),
    Format("an adjacency list", None, "adjlist", read_adjacency, "encoding ids", "adjlist", shapes.fit_as_adjacency),
    Format("an adjacency matrix", None, "matrix", read_text_matrix, "encoding decimal", "", shapes.fit_as_matrix),
    Format("rows of sources and targets", None, "edgerows", read_edge_rows, _TEXT, "", shapes.fit_as_edge_rows),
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
