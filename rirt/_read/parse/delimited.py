"""CSV, TSV and their kin, as text. Nothing is taken for a number or a missing value."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, takewhile, zip_longest

import numpy as np
import pandas as pd

from rirt import _core
from rirt._errors import InputError
from rirt._limits import check_table
from rirt._parallel import default_threads
from rirt._read.cells import NOT_AVAILABLE, spelling, text, texts, where_text
from rirt._read.codes import Codes
from rirt._read.parse.files import NARROW
from rirt._read.parse.fixed import read_aligned

_SEPARATORS = (",", "\t", ";", "|")
_SPACE = " "
_SAMPLE_LINES = 500
# A short or wide table goes through the csv module. A long one needs something faster.
_LONG_LINES = 5_000
_BLOCK_ROWS = 2**13

SAMPLE_ROWS = 60
_MOST_CODES = 9

# Blocks keep the working arrays small.
_BLOCK_BYTES = 2**20
_MOST_THREADS = 4
_PLAIN = re.compile(r' *"([^"]*)"|([^"]*)')

# Part of a column: positions, and the distinct cells that they point to.
Piece = tuple[np.ndarray, np.ndarray]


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
    long = lines >= _LONG_LINES and len(header) <= NARROW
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


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    widths = Counter(len(row) for row in rows if any(row) and len(row) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, list[str]]:
    """The position of the first row of data, and the columns' names."""
    filled = [(i, list(row)) for i, row in enumerate(rows) if any(row)]
    if not filled:
        raise InputError("It is empty. Check that it is the right file, and whole.")
    width = usual_width(rows)
    fullest = max(map(_count, rows))
    while len(filled) > 1 and _is_title(filled[0][1], filled[1][1], width, fullest):
        del filled[0]
    (start, header), body = filled[0], [row for _, row in filled[1:]]
    if (numbered := _numbered_columns(header, body)) is not None:
        return start, numbered
    # No heading recurs in its column, as a long table's ids and labels do.
    recurring = [
        cell
        for cell, below in zip(
            header, zip(*(r for r in body if r != header), strict=False), strict=False
        )
        if cell and cell in below
    ]
    if len(recurring) >= len(header) / 2 and sum(not _is_code(cell) for cell in recurring) > 1:
        return start, [f"column {i + 1}" for i in range(len(header))]
    # R's write.table gives no name to the column of row names.
    if body and all(len(row) == len(header) + 1 for row in body) and all(row[-1] for row in body):
        header.insert(0, "")
    return start + 1, [text(cell) for cell in header]


def _count(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_code(cell: str) -> bool:
    return Codes().resembles(spelling(cell))


def _is_title(row: list[str], below: list[str], width: int, fullest: int) -> bool:
    if _count(row) >= fullest or any(map(_is_code, row)):
        return False
    if _count(row) <= fullest / 2 or len(row) < width - 1:
        return True
    named = [cell for cell in below if cell]
    wordy = not any(cell[0].isdigit() or _is_code(cell) for cell in named)
    return wordy and len(set(named)) == len(named) > _count(row)


def _numbered_columns(row: list[str], body: list[list[str]]) -> list[str] | None:
    """Names for the columns if the first row already holds votes, or else None.

    Names do not repeat, as codes do, and are not found among the votes below them.
    """
    columns = [set(cells) for cells in zip_longest(*(r for r in body if r != row), fillvalue="")]
    while not row[-1] and not any(map(any, columns[len(row) - 1 :])):
        row = row[:-1]
    below = {cell.casefold() for cell in set().union(*columns[1:])}
    spelled = [cell.casefold() for cell in row]
    coded = [cell in below or not spelling(cell) or _is_code(cell) for cell in spelled]
    codes = [code for code, is_code in zip(spelled, coded, strict=True) if is_code]
    if not row[0] and len(set(spelled)) == len(spelled):
        return None  # an empty corner, above a column of ids
    if len(codes) < max(2, len(row) / 2) or not any(row[1:]):
        return None
    if len(set(codes)) > max(_MOST_CODES, 0.8 * len(codes)):
        return None  # numbers of roll calls, which columns of counts may hold too
    counting = [[str(first + i) for i in range(len(codes))] for first in (0, 1)]
    unseen = len(set(codes) - below) > len(codes) / 2
    # In a long table the first row's legislator or roll call goes on into the next rows.
    continued = len(body) > 2 and any(
        all(r[i : i + 1] == [row[i]] for r in body[:3]) for i in (0, 1)
    )
    if (
        len(set(codes)) == len(codes)
        and (codes in counting or unseen)
        and not (continued and len(row) < 6)
    ):
        return None
    labelled = _label_columns([row, *body], len(row))
    before = max(coded.index(True), _outer(labelled))
    after = max(before, len(row) - _outer(labelled[::-1]))
    return [
        str(i - before + 1) if before <= i < after else f"column {i + 1}" for i in range(len(row))
    ]


def _outer(labelled: list[bool | None]) -> int:
    """How many columns come before the votes."""
    outer = takewhile(lambda is_label: is_label is not False, labelled)
    return max((i for i, is_label in enumerate(outer, 1) if is_label), default=0)


def _label_columns(rows: list[list[str]], width: int) -> list[bool | None]:
    """Which columns hold ids, or mostly values of their own that are no codes. None if empty."""
    columns = [
        [cell.casefold() for cell in cells if cell.casefold() not in NOT_AVAILABLE]
        for cells in list(zip_longest(*rows, fillvalue=""))[:width]
    ]
    spread = Counter(cell for cells in columns for cell in set(cells))
    own = {cell for cell, count in spread.items() if count < 3 and not _is_code(cell)}
    return [
        len(set(cells)) == len(cells) > 9 or sum(cell in own for cell in cells) > len(cells) / 2
        if cells
        else None
        for cells in columns
    ]


def without_padding(frame: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """Name the columns. Drop empty rows, repeats of the header and empty unnamed columns."""
    if frame.empty:
        return pd.DataFrame()
    spare = [_rows_reading(frame, cells) for cells in ([""] * len(header), header)]
    # Without a header the columns are numbered, and a row could match those numbers by chance.
    if len(rows := np.concatenate(spare[: 1 if all(map(str.isdigit, header)) else 2])):
        frame = frame.drop(index=frame.index[rows])
    kept = [i for i, name in enumerate(header) if name or any(texts(frame.iloc[:, i]))]
    if len(kept) < len(header):
        frame = frame.iloc[:, kept]
    # The first column of a saved matrix is often unnamed. Any other gets its place as a name.
    columns = [header[i] or (f"column {i + 1}" if i != kept[0] else "") for i in kept]
    frame.columns, frame.index = pd.Index(columns, dtype=object), pd.RangeIndex(1, len(frame) + 1)
    return frame


def _rows_reading(frame: pd.DataFrame, cells: list[str]) -> np.ndarray:
    rows = where_text(frame.iloc[:, 0], cells[0])
    for i, cell in enumerate(cells[1:], 1):
        if len(rows):
            rows = rows[where_text(frame.iloc[rows, i], cell)]
    return rows


def read_short_cells(data: bytes, start: int, separator: str, width: int) -> pd.DataFrame | None:
    """Categorical columns, or None if a row is ragged or a quote hides a comma."""
    spans: list[slice] = []
    stop = len(data)
    while data[stop - 1 : stop] == b"\n":
        stop -= 1
    while start < stop:
        end = data.find(b"\n", start + _BLOCK_BYTES, stop)
        spans.append(slice(start, stop if end < 0 else end))
        start = spans[-1].stop + 1

    def read(span: slice) -> list[Piece] | None:
        return _pieces(data[span], ord(separator), width)

    blocks = []
    with ThreadPoolExecutor(min(default_threads(), _MOST_THREADS)) as pool:
        for pieces in pool.map(read, spans):
            if pieces is None:
                pool.shutdown(cancel_futures=True)
                return None
            blocks.append(pieces)
    columns = {}
    for i, column in enumerate(zip(*blocks, strict=True)):
        positions, distinct = joined(list(column))
        cells = [_PLAIN.fullmatch(cell.decode()) for cell in distinct.tolist()]
        if None in cells:
            return None
        columns[i] = categorical(positions, [cell[1] or cell[2] or "" for cell in cells if cell])
    return pd.DataFrame(columns, copy=False) if columns else None


def _pieces(block: bytes, separator: int, width: int) -> list[Piece] | None:
    """The columns of some whole lines."""
    block += b"\n"
    line_ends = np.flatnonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n"))
    starts = np.append(0, line_ends[:-1] + 1).astype(np.int32)
    pieces = []
    for column in range(width):
        if (found := _core.number_cells(block, starts, separator, column == width - 1)) is None:
            return None
        positions, spans = found
        cells = np.array([block[begin:end] for begin, end in spans.tolist()], dtype=object)
        pieces.append((positions.astype(np.min_scalar_type(-len(cells))), cells))
    return pieces


def joined(pieces: list[Piece]) -> Piece:
    """The pieces of a column as one."""
    cells = np.concatenate([cells for _, cells in pieces])
    places, distinct = pd.factorize(cells)
    bounds = np.cumsum([len(cells) for _, cells in pieces[:-1]], dtype=int)
    lookups = np.split(places.astype(np.min_scalar_type(-len(distinct) - 1)), bounds)
    positions = [
        at if np.array_equal(lookup, np.arange(len(lookup))) else lookup.take(at)
        for lookup, (at, _) in zip(lookups, pieces, strict=True)
    ]
    return np.concatenate(positions), distinct


def categorical(positions: np.ndarray, cells: list[str]) -> pd.Categorical:
    same, distinct = pd.factorize(np.array(cells, dtype=object))
    codes = positions if len(distinct) == len(cells) else same[positions]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)
