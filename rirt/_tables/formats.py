"""Flat tables as the files of Stata, R, Excel, Parquet and LaTeX, each with its codebook."""

import io
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rirt._errors import InputError
from rirt._optional import require
from rirt._tables.codebook import codebook, meaning
from rirt._tables.export import csv_bytes, with_whole_ranks
from rirt._text import printable

STATA_NAME, STATA_LABEL, STATA_TEXT = 32, 80, 244
EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_TEXT = 2**20 - 1, 2**14, 2**15 - 1
R_INTEGER = 2**31 - 1
EXACT_FLOAT = 2**53
EXACT_IN_EXCEL = 10**15
LATEX_TEXT = 45  # longer text is wrapped


def _typed(table: pd.DataFrame, largest: int = EXACT_FLOAT) -> pd.DataFrame:
    """Each column as numbers, truth values, dates or text. Ids that would be rounded are text."""
    table = with_whole_ranks(table.reset_index(drop=True).infer_objects())
    for name, column in table.items():
        kind = column.dtype.kind
        if kind not in "biufM" or (kind in "iu" and (column.abs() >= largest).any()):
            texts = [None if pd.isna(one) else str(one) for one in column.tolist()]
            table[name] = pd.Series(texts, dtype=object)
    return table


def _numbers(column: pd.Series) -> np.ndarray:
    return column.to_numpy(float, na_value=np.nan)


def _stata_names(columns: pd.Index) -> list[str]:
    found: list[str] = []
    for column in columns:
        plain = unicodedata.normalize("NFKD", column).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"\W|^(?=\d|$)", "_", plain)[:STATA_NAME]
        while name in found:
            name = f"{stem[: STATA_NAME - 6]}_{len(found) + 1}" if name == stem else name + "_"
        found.append(name)
    return found


def _stata(table: pd.DataFrame, path: Path) -> None:
    table = _typed(table)
    labels = [(meaning(name) or name)[:STATA_LABEL] for name in table]
    table.columns = _stata_names(table.columns)
    long_texts = []
    for name, column in table.items():
        if column.dtype == object:
            table[name] = column.fillna("").astype(object)
            long_texts += [name] * any(len(one) > STATA_TEXT for one in table[name])
        elif column.dtype.kind != "M" and (column.hasnans or column.dtype.kind == "f"):
            table[name] = np.where(np.isinf(_numbers(column)), np.nan, _numbers(column))
        elif column.dtype.kind != "M":
            table[name] = column.to_numpy(np.int64)
    dates = {name: "td" for name, column in table.items() if column.dtype.kind == "M"}
    if table.empty:  # pandas cannot size the text of no rows
        table = table.astype(dict.fromkeys(table.columns[table.dtypes == "O"], float))
    table.to_stata(
        path,
        write_index=False,
        version=118,
        convert_dates=dates,
        convert_strl=long_texts,
        variable_labels=dict(zip(table.columns, labels, strict=True)),
    )


def _r_vector(column: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    kind, missing = column.dtype.kind, column.isna().to_numpy()
    if kind == "M":
        days = (column - pd.Timestamp(0)) / pd.Timedelta(days=1)
        return _numbers(days), {"class": "Date"}
    if kind == "O":
        return column.to_numpy(object), {}
    if kind == "f" or (kind != "b" and (column.abs() > R_INTEGER).any()):
        return _numbers(column), {}
    values = column.to_numpy(bool if kind == "b" else np.int32, na_value=0)
    return (np.ma.array(values, mask=missing) if missing.any() else values), {}


def _rds(table: pd.DataFrame, path: Path) -> None:
    rdata = require("rdata", "Writing R files")
    to_r = require("rdata.conversion.to_r", "Writing R files")
    missing = require("rdata.missing", "Writing R files")

    def built(kind: Any, value: Any, attributes: dict[str, Any], converter: Any) -> Any:
        own = converter.convert_to_r_attributes(attributes) if attributes else None
        return to_r.build_r_object(
            kind, value=value, is_object="class" in attributes, attributes=own
        )

    # The library's own has no dates and no labels.
    def data_frame(frame: pd.DataFrame, converter: Any) -> Any:
        columns = []
        for name, column in frame.items():
            values, attributes = _r_vector(column)
            if values.dtype.kind == "f":
                values = np.where(np.isnan(values), missing.R_FLOAT_NA, values)
            bare = converter.convert_to_r_object(values)
            attributes |= {"label": meaning(name)} if meaning(name) else {}
            columns.append(built(bare.info.type, bare.value, attributes, converter))
        rows = np.ma.array([0, -len(frame)], np.int32, mask=[True, False])
        attributes = {"names": np.array(frame.columns, str), "class": "data.frame"}
        return built(to_r.RObjectType.VEC, columns, attributes | {"row.names": rows}, converter)

    rdata.write_rds(path, _typed(table), constructor_dict={pd.DataFrame: data_frame})


def _parquet(table: pd.DataFrame, path: Path) -> None:
    arrow = require("pyarrow", "Writing Parquet")
    converted = arrow.Table.from_pandas(_typed(table, 2**63), preserve_index=False)
    fields = [one.with_metadata({"label": meaning(one.name)}) for one in converted.schema]
    labelled = converted.cast(arrow.schema(fields, converted.schema.metadata))
    require("pyarrow.parquet", "Writing Parquet").write_table(labelled, path)


def _workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    openpyxl = require("openpyxl", "Writing Excel files")
    for name, table in tables.items():
        if len(table) > EXCEL_ROWS or table.shape[1] > EXCEL_COLUMNS:
            raise InputError(f"The table {name} is too large for Excel. Write .parquet or .csv.")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            if pd.isna(value) or value in (np.inf, -np.inf):
                return None
            return value.date() if isinstance(value, pd.Timestamp) else value
        if len(text := printable(value)) > EXCEL_TEXT:
            raise InputError("A text is too long for a cell of Excel. Write .parquet or .csv.")
        made = openpyxl.cell.WriteOnlyCell(sheet, text)
        made.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        return made

    for name, table in ({"codebook": codebook(tables)} | tables).items():
        sheet = book.create_sheet(name, 0 if name == "codebook" else len(book.sheetnames) - 1)
        sheet.freeze_panes = "A2"
        columns = (column.tolist() for _, column in _typed(table, EXACT_IN_EXCEL).items())
        for row in [table.columns, *zip(*columns, strict=True)]:
            sheet.append([cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    path.write_bytes(content.getvalue())


_IN_LATEX = str.maketrans(
    {one: "\\" + one for one in "&%$#_{}"}
    # After the \\ that ends a row, a bare [ or * would be read as its option.
    | {one: f"{{{one}}}" for one in "[*"}
    | {
        one: f"\\text{name}{{}}"
        for one, name in zip(
            "\\~^<>|",
            ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar"),
            strict=True,
        )
    }
)


def _latex_cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return "$<0.001$" if 0 < value < 0.0005 else f"${value:z.3f}$"
    if isinstance(value, int):
        return f"${value:d}$"
    return printable(value.date() if isinstance(value, pd.Timestamp) else value).translate(
        _IN_LATEX
    )


def _latex_columns(table: pd.DataFrame) -> str:
    """Columns of long text share half the line, or they would run off the page."""
    long = [
        column.dtype == object and any(len(one) > LATEX_TEXT for one in column.dropna())
        for _, column in table.items()
    ]
    return "".join(
        f"p{{{0.5 / sum(long):.2f}\\linewidth}}" if wraps else "l" if one.kind in "OM" else "r"
        for wraps, one in zip(long, table.dtypes, strict=True)
    )


def _latex(table: pd.DataFrame, path: Path) -> None:
    require("jinja2", "Writing LaTeX")
    table = _typed(table)
    cells = {_latex_cell(name): list(map(_latex_cell, one.tolist())) for name, one in table.items()}
    body = (
        pd.DataFrame(cells)
        .style.hide(axis="index")
        .to_latex(
            environment="longtable",
            hrules=True,
            column_format=_latex_columns(table),
        )
    )
    notes = [f"% {printable(name)}: {meaning(name)}\n" for name in table if meaning(name)]
    path.write_text("".join(["% Needs \\usepackage{booktabs,longtable}\n", *notes, body]), "utf-8")


CSV, WORKBOOK = ".csv", ".xlsx"
_OF_ONE_TABLE: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".dta": _stata,
    ".rds": _rds,
    ".parquet": _parquet,
    ".tex": _latex,
}
SUFFIXES = (CSV, *_OF_ONE_TABLE, WORKBOOK)


def write_tables(
    tables: dict[str, pd.DataFrame], path: Path, suffix: str, *, bom: bool = True
) -> None:
    """Only a workbook holds more than one. `bom` is for CSV."""
    if suffix == WORKBOOK:
        return _workbook(tables, path)
    (table,) = tables.values()
    if suffix == CSV:
        path.write_bytes(csv_bytes(table, bom=bom))
    else:
        _OF_ONE_TABLE[suffix](table, path)
