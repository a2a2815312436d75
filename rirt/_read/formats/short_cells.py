"""The fast path for long tables of short cells, such as Voteview's and LegiScan's.

Only a column's distinct cells become Python objects. pandas's parser is no faster, pads a short
row without a word, and in some versions reads the category "007" as 7.
"""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from rirt import _core
from rirt._parallel import default_threads

# Blocks keep the working arrays small.
_BLOCK_BYTES = 2**20
_MOST_THREADS = 4
_PLAIN = re.compile(r' *"([^"]*)"|([^"]*)')

# Part of a column: positions, and the distinct cells that they point to.
Piece = tuple[np.ndarray, np.ndarray]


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
