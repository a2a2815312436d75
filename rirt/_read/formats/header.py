"""Find a table's header below its titles, and drop the rows and columns that hold nothing."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile, zip_longest

import numpy as np
import pandas as pd

from rirt._errors import InputError
from rirt._read.terms.cells import NOT_AVAILABLE, text, texts, where_text
from rirt._read.terms.codes import Codes
from rirt._read.terms.vocabulary import spelling

SAMPLE_ROWS = 60
_MOST_CODES = 9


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
