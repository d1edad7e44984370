"""The table of formats: what shows that a file is in each, and what reads it.

To add a format, add a row. Signatures are asked in the order of the rows, so binary formats come before text.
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
from .signatures import Signature, magic, starts, xml


@dataclass(frozen=True)
class Format:
    title: str
    signature: Signature | None
    name: str | None
    """For ``--format``."""
    read: Callable[[Sample], Parsed]
    uses: str = ""
    """The options that its reader heeds, beyond those that all formats share."""
    extensions: str = ""
    """Those that name this format and no other."""
    fit: Callable[[Sample], Fit] | None = None
    """For a shape of plain table, how well a file fits it."""


_COLUMNS, _TEXT = "source target weight ids", "encoding ids decimal"
_GML = r"((creator|version)\s.*\n\s*)*graph\s*\["
_JSON = r'(\[\s*)?\{\s*["}]|\[\s*(\[|\]|"[^"]*"\s*,)'
_PAJEK = r"\*(vertices\s+[+-]?\d|vertices\s*\n|network\b|(edges|arcs|links)( \d+)?\s*\n)"
_TNTP = r"(<[^<>\n]*>.*\n\s*)*<(number of (zones|nodes|links)|end of metadata)>"

EDGE_LIST = Format("an edge list", None, "edgelist", read_edge_list, f"{_COLUMNS} {_TEXT} header", "edgelist")
TABLE = [
    Format("an .npz archive", lambda sample: sample.content.is_zip, "npz", read_npz, "member", "npz"),
    Format("an .npy array", magic(rb"\x93NUMPY"), "npy", read_npy, "", "npy"),
    Format("a MATLAB file", magic(rb"MATLAB 5\.0"), "mat", read_mat, f"member {_COLUMNS}"),
    Format("a MATLAB file of version 4", is_version_4, None, read_mat, f"member {_COLUMNS}"),
    Format("Parquet", magic(rb"PAR1[\0-\x1f]"), "parquet", read_parquet, _COLUMNS, "parquet"),
    Format("Matrix Market", starts(r"%+MatrixMarket", ""), "mtx", read_matrix_market, "encoding"),
    Format("a KONECT edge list", konect_header, None, read_edge_list, EDGE_LIST.uses),
    Format("DIMACS", has_problem_line, "dimacs", read_dimacs, "encoding", "gr dimacs"),
    Format("GraphML", xml("graphml"), "graphml", read_graphml, "weight encoding", "graphml"),
    Format("GEXF", xml("gexf"), "gexf", read_gexf, "weight encoding", "gexf"),
    Format("TNTP", starts(_TNTP, "~"), "tntp", read_tntp, "weight encoding"),
    Format("GML", starts(_GML), "gml", read_gml, "weight encoding", "gml"),
    Format("Pajek", starts(_PAJEK), "pajek", read_pajek, "weight encoding", "paj"),
    Format("JSON", starts(_JSON, ""), "json", read_json, f"{_COLUMNS} encoding", "json jsonl"),
    Format("a NetworkX edge list", has_dictionaries, "networkx", read_dictionaries, "weight encoding ids"),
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
