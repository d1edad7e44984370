"""Parquet, through pyarrow."""

import io

import numpy as np

from ...tables.table import Table
from ..text.sample import Sample
from ..unpacking.content import Content
from .attributes import library
from .parsed import Parsed
from .typed_table import read_table


def read_parquet(sample: Sample) -> Parsed:
    return read_table(sample, parquet_table(sample.content))


def parquet_table(content: Content) -> Table:
    with library(content, "pyarrow.parquet", "Parquet") as parquet:
        about = parquet.read_metadata(io.BytesIO(content.data))
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        content.check_size(max(unpacked, 8 * about.num_rows * about.num_columns), "the table unpacks to")
        # As dictionaries, repeated strings stay shared, however long they are.
        file = parquet.ParquetFile(io.BytesIO(content.data), read_dictionary=about.schema.names)
        frame = file.read(use_threads=False)
        # pandas stores its index last.
        index = (frame.schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(frame.num_columns), key=lambda place: frame.column_names[place] not in index)
        columns = [
            np.array(each.to_pylist(), object) if each.null_count else np.asarray(each)
            for each in map(frame.column, order)
        ]
    return Table([frame.column_names[place] for place in order], columns)
