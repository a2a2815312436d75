"""Tables in the formats that another library parses."""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from rirt._errors import InputError
from rirt._limits import check_table, check_unpacked
from rirt._optional import require
from rirt._read.cells import key, text
from rirt._read.headings import STANDARD, index_as_columns
from rirt._read.options import Options
from rirt._read.parse.delimited import SAMPLE_ROWS, find_header, without_padding
from rirt._read.parse.files import parsing
from rirt._read.parse.nested import unnested
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

EXCEL = re.compile(rb"PK\x03\x04")
OLD_EXCEL = re.compile(rb"\xd0\xcf\x11\xe0")
PARQUET = re.compile(rb"PAR1")
STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
SPSS = re.compile(rb"\$FL[23]")
_LAST_ROW = 2**20
_STYLES = (
    "<styleSheet><numFmts>{}</numFmts><fonts><font/></fonts><fills><fill><patternFill/></fill>"
    "</fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs>{}</cellXfs>"
    '<cellStyles><cellStyle name="Normal" xfId="0"/></cellStyles></styleSheet>'
)


class _Sheet(NamedTuple):
    title: str
    rows: Callable[[], Iterable[Sequence[Any]]]


def read_excel(data: bytes, options: Options) -> pd.DataFrame:
    openpyxl = require("openpyxl", "Reading Excel files")
    with parsing("an Excel workbook"):
        book = openpyxl.load_workbook(_values_only(data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs state a wrong size
        return _table(
            [_Sheet(page.title, partial(_rows, page)) for page in book.worksheets], options
        )


def read_old_excel(data: bytes, options: Options) -> pd.DataFrame:
    xlrd = require("xlrd", "Reading .xls files")

    def rows(page: Any) -> Iterator[list[Any]]:
        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.ctype == xlrd.XL_CELL_ERROR:  # its number must not pass for a vote
                return xlrd.error_text_from_code[cell.value]
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

        return ([*map(value, row)] for row in page.get_rows())

    # A workbook with a password begins in the same way.
    with parsing("an old Excel workbook without a password"):
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
        return _table([_Sheet(page.name, partial(rows, page)) for page in book.sheets()], options)


def _table(sheets: list[_Sheet], options: Options) -> pd.DataFrame:
    rows: list[list[str]] = []
    width = 0
    for cells in _sheet(sheets, options.sheet).rows():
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


def _values_only(data: bytes) -> io.BytesIO:
    """The workbook without what no value depends on, such as print areas and data validation.

    openpyxl warns about those, and to silence it would change the warnings of every thread.
    """
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(plain, "w") as copy:
        check_unpacked(sum(info.file_size for info in book.infolist()))
        for name in set(book.namelist()) - {"docProps/custom.xml"}:
            part = book.read(name)
            if name == "xl/styles.xml":
                part = _number_formats(part)
            elif name.endswith("workbook.xml"):
                part = re.sub(rb"(?s)<((?:\w+:)?definedNames)>.*</\1>", b"", part, count=1)
            elif end := re.search(rb"</(\w+:|)sheetData>", part):
                part = part[: end.end()] + b"</%sworksheet>" % end[1]
            copy.writestr(name, part)
    return plain


def _number_formats(styles: bytes) -> bytes:
    """A plain style sheet with the same number formats, which tell dates from numbers."""
    text = re.sub(r"(</?)\w+:", r"\1", styles.decode(errors="replace"))
    own, cells = (
        text.partition(f"<{tag}")[2].partition(f"</{tag}>")[0] for tag in ("numFmts", "cellXfs")
    )
    formats = re.findall(r"""<numFmt(?:\s+\w+=(?:"[^"]*"|'[^']*'))+""", own)
    used = (re.search(r"numFmtId=.([0-9]+)", xf) for xf in re.findall(r"<xf\b[^<>]*", cells))
    return _STYLES.format(
        "".join(f"{start}/>" for start in formats),
        "".join(f'<xf numFmtId="{found[1] if found else 0}"/>' for found in used) or "<xf/>",
    ).encode()


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    """A damaged sheet can claim a row far beyond Excel's last, and every row up to it is made."""
    for number, row in enumerate(page.iter_rows(values_only=True)):
        if number >= _LAST_ROW:
            raise InputError(f"A sheet passes Excel's limit of {_LAST_ROW:,} rows. Save it again.")
        yield row


def _sheet(pages: list[_Sheet], wanted: str | int | None) -> _Sheet:
    if wanted is None:
        filled = [page for page in pages if _holds_table(page)]
        found = [page for page in filled if key(page.title) == "votes"] or filled or pages[:1]
    else:
        found = [page for page in pages if key(page.title) == key(wanted)]
        found = found or [page for i, page in enumerate(pages, 1) if str(i) == text(wanted)]
    if len(found) != 1:
        problem = "It has several sheets" if found else f"It has no sheet {wanted!r}"
        raise Refusal(
            f"{problem}. Set {option('sheet=')} to one of: {listed(page.title for page in pages)}.",
            *({"sheet": page.title} for page in found or pages),
        )
    return found[0]


def _holds_table(page: _Sheet) -> bool:
    """A sheet of notes has one column."""
    return any(sum(cell not in (None, "") for cell in row) > 1 for row in page.rows())


def read_parquet(data: bytes, options: Options) -> pd.DataFrame:
    options.refuse("this format", "sheet")
    parquet = require("pyarrow.parquet", "Reading Parquet files")
    with parsing("a Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        check_table(about.num_rows, about.num_columns, cell_bytes=8)
        check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        plain = [column.path for column in about.schema if column.path == column.name]
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain).read()
        table.validate(full=True)
        return unnested(index_as_columns(table.to_pandas()))


def read_stata(data: bytes, options: Options) -> pd.DataFrame:
    options.refuse("this format", "sheet")
    with parsing("a Stata file"):
        plain = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        try:
            labelled = pd.read_stata(io.BytesIO(data))
        except ValueError:  # two numbers share a label
            return plain
    return _with_value_labels(plain, labelled, options)


def read_spss(data: bytes, options: Options) -> pd.DataFrame:
    options.refuse("this format", "sheet")
    pyreadstat = require("pyreadstat", "Reading SPSS files")
    with parsing("an SPSS file"), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "votes.sav")).write_bytes(data)
        about = pyreadstat.read_sav(path, metadataonly=True)[1]
        check_table(about.number_rows or 0, about.number_columns, cell_bytes=24)
        # A code that SPSS calls missing may be an abstention.
        plain, about = pyreadstat.read_sav(path, user_missing=True, encoding=options.encoding)
        labelled = pyreadstat.set_value_labels(plain, about, formats_as_category=False)
    return _with_value_labels(plain, labelled, options)


def _with_value_labels(
    plain: pd.DataFrame, labelled: pd.DataFrame, options: Options
) -> pd.DataFrame:
    """Value labels stand in for their numbers, unless the user declared the numbers."""
    if options.codes.numbered:
        return plain.assign(**{name: labelled[name] for name in plain if key(name) in STANDARD})
    return labelled
