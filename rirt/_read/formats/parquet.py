"""Parquet files."""

import io
import re

import pandas as pd

from rirt._optional import require
from rirt._read.formats.locating import parsing
from rirt._read.terms.headings import index_as_columns
from rirt._read.terms.options import Options
from rirt._read.terms.sizes import check_table, check_unpacked

SIGNATURE = re.compile(rb"PAR1")


def read(data: bytes, options: Options) -> pd.DataFrame:
    options.refuse("this format", "sheet")
    parquet = require("pyarrow.parquet", "Reading Parquet files")
    with parsing("a Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        check_table(about.num_rows, about.num_columns, cell_bytes=8)
        check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read()
        table.validate(full=True)
        return index_as_columns(table.to_pandas())
