"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from rirt._errors import InputError
from rirt._optional import require
from rirt._read.formats.header import SAMPLE_ROWS, find_header, without_padding
from rirt._read.formats.locating import parsing
from rirt._read.terms.cells import key, listed, text
from rirt._read.terms.options import Options
from rirt._read.terms.sizes import check_bytes, check_table

SIGNATURE = re.compile(rb"PK\x03\x04")


def read(data: bytes, options: Options) -> pd.DataFrame:
    openpyxl = require("openpyxl", "Reading Excel files")
    with parsing("an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        check_bytes(sum(info.file_size for info in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs state a wrong size
        rows: list[list[str]] = []
        width = 0
        for cells in _sheet(book.worksheets, options.sheet).iter_rows(values_only=True):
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
