"""A table from a file of any supported format. The contents decide the format, not the name."""

import io
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from rirt._errors import InputError
from rirt._optional import require
from rirt._read.formats.decoding import as_utf8
from rirt._read.formats.delimited import read_delimited
from rirt._read.formats.header import SAMPLE_ROWS, find_header, without_padding
from rirt._read.formats.locating import File, naming, parsing
from rirt._read.formats.ord import is_ord, read_ord
from rirt._read.formats.r import R_DATA, RollCall, read_r
from rirt._read.layouts.coordinates import STANDARD
from rirt._read.terms.cells import key, listed, text
from rirt._read.terms.options import Options
from rirt._read.terms.sizes import check_bytes, check_table

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as .xlsx or CSV",
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"%PDF": "a PDF document. Save the votes as CSV",
    rb"\$FL[23]": "an SPSS file. Save it as Stata or CSV",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet",
    rb".{257}ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a tar, 7z, rar or zstd archive. Unpack it",
    rb"\x89HDF|CDF[\x01\x02\x05]": "a netCDF file, which must be a plain file of votes. Unpack it",
}


def read_contents(file: File, options: Options) -> pd.DataFrame | RollCall:
    """A tidy table, or the labelled matrix that R's `rollcall` and Voteview's .ord hold."""
    data = file.read()
    for pattern, what in _UNSUPPORTED.items():
        if re.match(pattern, data[:300], re.DOTALL):
            raise InputError(f"It is {what}.")
    if R_DATA.match(data):
        found = read_r(data, options)
        return found if isinstance(found, RollCall) else options.tidy(found)
    if data.startswith(b"PK\x03\x04"):
        return options.tidy(_read_excel(data, options.sheet))
    options.refuse("this format", "sheet")
    if data.startswith(b"PAR1"):
        return options.tidy(_read_parquet(data))
    if _STATA.match(data):
        return options.tidy(_read_stata(data, options))
    data = as_utf8(data, options.encoding, file.name)
    if is_ord(data) or ".ord" in file.name.casefold().removesuffix(".gz")[-4:]:
        return read_ord(data)
    return options.tidy(read_delimited(data))


def read_side_table(file: File, options: Options) -> pd.DataFrame:
    """A table of legislators or roll calls, to which the votes' `sheet` does not apply."""
    with naming(file.name):
        found = read_contents(file, Options(encoding=options.encoding))
        if isinstance(found, RollCall):
            raise InputError("It holds votes, not a table of labels.")
    return options.tidy(found)


def _read_excel(data: bytes, sheet: str | int | None) -> pd.DataFrame:
    openpyxl = require("openpyxl", "Reading Excel files")
    with parsing("an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        check_bytes(sum(info.file_size for info in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs state a wrong size
        rows: list[list[str]] = []
        width = 0
        for cells in _sheet(book.worksheets, sheet).iter_rows(values_only=True):
            row = [text(cell) for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row:
                rows.append(row)
                check_table(len(rows), width := max(width, len(row)))
    rows = [row + [""] * (width - len(row)) for row in rows]
    start, header = find_header(rows[:SAMPLE_ROWS])
    header += [""] * (width - len(header))
    return without_padding(pd.DataFrame(rows[start:], columns=range(width), dtype=object), header)


def _sheet(pages: list[Any], wanted: str | int | None) -> Any:
    if wanted is None:
        filled = [page for page in pages if _holds_table(page)]
        found = [page for page in filled if key(page.title) == "votes"] or filled or pages[:1]
    else:
        found = [page for page in pages if key(page.title) == key(wanted)]
        found = found or [page for i, page in enumerate(pages, 1) if str(i) == text(wanted)]
    if len(found) != 1:
        problem = "It has several sheets" if found else f"It has no sheet {wanted!r}"
        raise InputError(f"{problem}. Set sheet= to one of: {listed(p.title for p in pages)}.")
    return found[0]


def _holds_table(page: Any) -> bool:
    """A sheet of notes has one column."""
    rows = page.iter_rows(values_only=True)
    return any(sum(cell is not None for cell in row) > 1 for row in rows)


def _read_parquet(data: bytes) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "Reading Parquet files")
    with parsing("a Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        check_table(about.num_rows, about.num_columns)
        check_bytes(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read()
        table.validate(full=True)
        return index_as_columns(table.to_pandas())


def index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of an index that says more than the order of the rows."""
    if frame.index.names == [None]:
        if frame.index.dtype.kind in "iu" and frame.index.equals(pd.RangeIndex(len(frame))):
            return frame
        frame = frame.rename_axis("")
    levels = [name for name in frame.index.names if name not in frame.columns]
    return frame.reset_index(levels if None not in levels else None, allow_duplicates=True)


def _read_stata(data: bytes, options: Options) -> pd.DataFrame:
    """Value labels stand in for their numbers, unless the user declared the numbers."""
    with parsing("a Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        try:
            labelled = pd.read_stata(io.BytesIO(data))
        except ValueError:  # two numbers share a label
            return plain
    if options.codes.complete and all(
        map(str.isdigit, filter(None, map(key, options.codes.declared)))
    ):
        return plain.assign(**{name: labelled[name] for name in plain if key(name) in STANDARD})
    return labelled
