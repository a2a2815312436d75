"""CSV, TSV and their kin, as text. Nothing is taken for a number or a missing value."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from rirt._errors import InputError
from rirt._read.formats.fixed import read_aligned
from rirt._read.formats.header import SAMPLE_ROWS, find_header, usual_width, without_padding
from rirt._read.formats.short_cells import categorical, joined, read_short_cells
from rirt._read.terms.cells import text
from rirt._read.terms.sizes import check_table

_SEPARATORS = (",", "\t", ";", "|")
_SPACE = " "
_SAMPLE_LINES = 500
# A short or wide table goes through the csv module. A long one needs something faster.
_LONG_LINES = 5_000
_NARROW = 40
_BLOCK_ROWS = 2**13


def read_delimited(data: bytes) -> pd.DataFrame:
    """A table from UTF-8 with plain line ends."""
    # Excel writes and honours a first line such as "sep=;".
    stated = re.match(rb'"?sep=([,;|\t ])"?[,;]*\n', data)
    if stated:
        data = b"\n" + data[stated.end() :]
    sample = list(islice(_lines(data), _SAMPLE_LINES))
    check_table(1, max((line.count(s) for s in _SEPARATORS for line in sample), default=0))
    separator = stated[1].decode() if stated else _separator(sample)
    spaced = separator == _SPACE and not any('"' in line for line in sample)
    ragged = spaced and len({len(line.split()) for line in sample[1:] if line.strip()}) > 1
    if ragged and (aligned := read_aligned(data)) is not None:
        return aligned
    records = _sample(sample, separator)
    if not any(any(row) for _, row in records):
        _refuse_huge_cell(sample, len(records) + 1)
    start, header = find_header([[cell.strip() for cell in row] for _, row in records])
    skipped = records[start - 1][0] if start else 0
    lines = _count_lines(data) - skipped
    long = lines >= _LONG_LINES and len(header) <= _NARROW
    check_table(lines, len(header), cell_bytes=2 if long else 24)
    if long and separator != _SPACE:
        offset = len("".join(sample[:skipped]).encode())
        if (frame := read_short_cells(data, offset, separator, len(header))) is not None:
            return without_padding(frame, header)
    usual = usual_width([row for _, row in records[start:]])
    rows = _checked_rows(data, separator, skipped, header, usual)
    return without_padding(_by_column(rows) if long else _whole(rows), header)


def _whole(rows: Iterable[list[str]]) -> pd.DataFrame:
    return pd.DataFrame(np.array(list(rows), dtype=object), dtype=object)


def _by_column(rows: Iterator[list[str]]) -> pd.DataFrame:
    """Categorical columns, so that a million rows do not keep a million strings."""
    blocks = []
    while len(cells := np.array(list(islice(rows, _BLOCK_ROWS)), dtype=object)):
        blocks.append([pd.factorize(column) for column in cells.T])
    columns = (joined(list(pieces)) for pieces in zip(*blocks, strict=True))
    return pd.DataFrame({i: categorical(at, list(cells)) for i, (at, cells) in enumerate(columns)})


def _count_lines(data: bytes) -> int:
    letters = np.frombuffer(data, dtype=np.uint8)
    blocks = (letters[start : start + 2**20] for start in range(0, len(letters), 2**20))
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks) + 1


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n")


def _records(
    lines: Iterable[str], separator: str, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its last line."""
    if separator == _SPACE:
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    for row in reader:
        yield reader.line_num, row


def _sample(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    records: list[tuple[int, list[str]]] = []
    filled = 0
    try:
        for record in _records(lines, separator):
            records.append(record)
            if (filled := filled + any(record[1])) == SAMPLE_ROWS:
                break
    except csv.Error:
        pass  # a huge cell: the wrong separator, or an open quote that is reported later
    return records


def _separator(lines: list[str]) -> str:
    """The separator that gives the most rows about one width. Spaces are the last resort."""
    scores = {}
    for separator in _SEPARATORS:
        if any(separator in line for line in lines):
            rows = [row for _, row in _sample(lines, separator) if any(row)]
            if (width := usual_width(rows)) > 1:
                fitting = sum(abs(len(row) - width) <= (width > 2) for row in rows)
                if fitting > len(rows) / 5:
                    scores[separator] = (fitting, width)
    return max(scores, key=scores.__getitem__, default=_SPACE)


def _refuse_huge_cell(lines: list[str], number: int) -> None:
    if max(map(len, lines), default=0) > (most := csv.field_size_limit()):
        raise InputError(
            f"A cell in line {number:,} passes the limit of {most:,} characters. Shorten it, or "
            "save the table as Parquet."
        ) from None


def _checked_rows(
    data: bytes, separator: str, skipped: int, header: list[str], usual: int
) -> Iterator[list[str]]:
    """The rows below the header, each as wide as it is."""
    recent: list[str] = []

    def remembered() -> Iterator[str]:
        for line in islice(_lines(data), skipped, None):
            recent.append(line)
            yield line

    width, line = len(header), skipped + 1
    named = max((i + 1 for i, name in enumerate(header) if name), default=0)
    try:
        for last, row in _records(remembered(), separator):
            if len(recent) > 1 or (row and "\n" in row[-1]):
                list(_records(recent, separator, strict=True))
            if len(row) == width:
                yield row
            elif len(row) == usual >= named and not any(map(text, row[width:])):
                yield (row + [""] * width)[:width]  # the header or the rows end in a separator
            elif any(map(text, row)):
                raise InputError(
                    f"The header has {width:,} cells, but line {line:,} has {len(row):,}: "
                    f"{recent[0].strip()[:60]!r}. Check that the file is whole, put quotes round "
                    "any cell that holds the separator, and remove notes from below the table."
                    + " If its columns have fixed widths, save it as CSV."
                    * (separator == _SPACE)
                )
            recent.clear()
            line = skipped + last + 1
    except csv.Error:
        _refuse_huge_cell(recent, line)
        raise InputError(
            f"A quotation mark in line {line:,} is not closed: {recent[0].strip()[:60]!r}. "
            "Close it or remove it, and check that the file is whole."
        ) from None
