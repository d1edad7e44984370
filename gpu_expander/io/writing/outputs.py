"""Makes a file of labels, or a table, in the format and the packing that its name says."""

import bz2
import gzip
import importlib
import lzma
import re
import zipfile
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import PurePath
from typing import IO, Any, NamedTuple

import numpy as np

from ...backends.base import Array
from ...errors import InputError
from ...graphs.graph import Graph
from . import graphml, labels
from .atomic import replacing

LABEL_FORMATS = ("csv", "tsv", "txt", "json", "npy", "parquet", "graphml")
TABLE_FORMATS = ("csv", "tsv", "json", "parquet")
_PACKINGS = ("gz", "bz2", "xz", "zip")
_OTHER_FORMATS = re.compile(
    r"xls[xmb]?|ods|h5|hdf5?|h5ad|loom|zarr|nc|pkl|pickle|joblib|pth?|feather|arrow|orc|avro|mat|mtx|rds|rda(ta)?|dta|sav"
    r"|gml|gexf|dot|gv|gdf|net|paj|gt|xgmml|cys|cx|ya?ml|toml|xml|html?|jsonl|ndjson|sqlite3?|db|docx?|pdf|png|svg|jpe?g"
    r"|zstd?|lz4|lzma|7z|rar|tar|tgz|npz"
)
"""Extensions that promise something which is not written here."""
_NOT_IN_TEXT = re.compile("[\0\ud800-\udfff]")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Output(NamedTuple):
    path: str
    format: str
    """The extension below any packing. One that names no format stands for text."""
    packing: str | None

    @classmethod
    def named(cls, path: str) -> "Output":
        suffixes = [suffix[1:].lower() for suffix in PurePath(path).suffixes]
        packing = suffixes.pop() if suffixes and suffixes[-1] in _PACKINGS else None
        return cls(path, suffixes[-1] if suffixes else "", packing)

    @property
    def is_archive(self) -> bool:
        """Whether the name lets it be a whole result, which is a zip: it says .npz, or no other format."""
        if self.format == "npz" or self.format in LABEL_FORMATS or _OTHER_FORMATS.fullmatch(self.format):
            return self.format == "npz" and self.packing is None
        return self.packing in (None, "zip") and self.format not in _PACKINGS

    def check_archive(self) -> None:
        if not self.is_archive:
            raise InputError(f"{self.path}: a hierarchy is saved only as an .npz; give the file that extension")

    def check_names(self, names: Iterable[object]) -> None:
        """That the format can hold them. JSON can spell any."""
        unfit = _NOT_IN_XML if self.format == "graphml" else _NOT_IN_TEXT
        for name in filter(unfit.search, map(str, names)) if self.format not in ("json", "npy", "npz") else ():
            raise InputError(f"{self.path}: this format cannot hold the name {name!a}; write .json")

    def check(self, formats: Sequence[str], may_be_text: bool) -> None:
        """That it can be written as it is named, before any work is done for it."""
        is_refused = (
            self.format in _PACKINGS + LABEL_FORMATS or _OTHER_FORMATS.fullmatch(self.format) or not may_be_text
        )
        if is_refused and (self.format not in formats or self.format == "npz"):
            names = ", ".join(f".{each}" for each in formats)
            raise InputError(
                f"{self.path}: this call cannot write that format. It writes {names}; to pack one that is no .npz, "
                "add .gz, .bz2, .xz or .zip."
            )
        if self.format == "parquet":
            _pyarrow(self.path)

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Atomically. No time stamp goes into the packing, so the same content gives the same bytes."""
        with replacing(self.path) as file:
            if self.packing == "zip":
                member = zipfile.ZipInfo(PurePath(self.path).stem.encode(errors="replace").decode())
                member.compress_type = zipfile.ZIP_DEFLATED
                with zipfile.ZipFile(file, "w") as bundle, bundle.open(member, "w", force_zip64=True) as stream:
                    yield stream
            else:
                with _packed(file, self.packing) as stream:
                    yield stream


def _packed(file: IO[bytes], packing: str | None) -> AbstractContextManager[Any]:
    if packing == "gz":
        return gzip.GzipFile("", "wb", fileobj=file, mtime=0)
    return nullcontext(file) if packing is None else {"bz2": bz2, "xz": lzma}[packing].open(file, "wb")


def file_names(graph: Graph) -> Sequence[Hashable]:
    """The vertices as the file names or numbers them."""
    return graph.names or range(graph._first_number, graph._first_number + graph.num_vertices)


def write_labels(
    output: Output, own_names: Sequence[Hashable] | None, first_number: int, values: Array, graph: Graph | None = None
) -> None:
    """The labels are on the host. Only GraphML needs the graph."""
    names, numbers = list(map(str, own_names or range(first_number, first_number + len(values)))), values.tolist()
    output.check_names(names)
    with output.opened() as file:
        if output.format == "npy":
            np.lib.format.write_array(file, values)  # type: ignore[no-untyped-call, unused-ignore]
        elif output.format == "parquet":
            _write_parquet(file, output.path, dict(zip(labels.CSV_HEADER, (names, numbers), strict=True)))
        elif output.format == "graphml":
            assert graph is not None
            labels.write_lines(file, graphml.graphml_lines(graph, names, numbers))
        elif output.format == "json":
            labels.write_lines(file, labels.json_lines(numbers, names))
        elif output.format == "csv":
            labels.write_lines(file, labels.csv_lines(numbers, names))
        else:
            labels.write_lines(file, labels.text_lines(numbers, own_names))


def write_table(output: Output, columns: dict[str, list[Any]]) -> None:
    with output.opened() as file:
        if output.format == "parquet":
            _write_parquet(file, output.path, columns)
        elif output.format == "json":
            labels.write_lines(file, labels.record_lines(columns))
        else:
            labels.write_lines(file, labels.table_lines(columns, "\t" if output.format == "tsv" else ","))


def _pyarrow(path: str) -> Any:
    try:
        importlib.import_module("pyarrow.parquet")
    except ImportError:
        advice = 'install the formats extra, with pip install ".[formats]"'
        raise InputError(f"{path}: Parquet needs pyarrow: {advice}") from None
    return importlib.import_module("pyarrow")


def _write_parquet(file: IO[bytes], path: str, columns: dict[str, list[Any]]) -> None:
    pyarrow = _pyarrow(path)
    buffer = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer)
    file.write(buffer.getvalue().to_pybytes())
