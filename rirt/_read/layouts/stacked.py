"""Wide tables with several header rows, such as one each for members' ids, names and parties."""

import re

import numpy as np
import pandas as pd

from rirt._read.terms.cells import factorize, key
from rirt._read.terms.headings import ID_COLUMNS, STANDARD
from rirt._read.terms.options import Options
from rirt._read.terms.vocabulary import spelling

_SAMPLE_ROWS = 60
_MOST_ROWS = 10
_FEWEST_VOTES = 4
_UNNAMED = re.compile(r"column [0-9]+|Unnamed: [0-9]+")
_USUAL = {"id", *STANDARD, *(name for usual in ID_COLUMNS.values() for name in usual)}


def unstacked(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The table under one header, and the other header rows by name, as labels of its columns."""
    top = frame.iloc[:_SAMPLE_ROWS]
    positions, distinct = factorize(top.to_numpy().ravel())
    positions = positions.reshape(top.shape)
    depth, is_vote = _depth(positions, distinct, options)
    if not depth:
        return frame, {}
    first = ["" if _UNNAMED.fullmatch(name) else name for name in frame.columns]
    rows = np.array([first, *distinct[positions[:depth]]], dtype=object)
    counted = list(rows[0][is_vote]) == [str(j + 1) for j in range(is_vote.sum())]
    if counted and not any(rows[0][~is_vote]):
        rows = rows[1:]  # the numbers that a table without a header is given
    leading = int(is_vote.argmax())
    # One row names the columns of labels. In each of the others a lone cell names the row.
    main = max(range(len(rows)), key=lambda i: _rank(rows[i], is_vote))
    unique = [i for i in (main, *range(len(rows))) if _identifies(rows[i][is_vote])]
    ids = unique[0] if unique else main
    header = np.where(is_vote, rows[ids], rows[main])
    header = [name or (f"column {i + 1}" if i else "") for i, name in enumerate(header)]
    body = frame.iloc[depth:].set_axis(pd.Index(header, dtype=object), axis=1)
    spare = [not v and not rows[main][i] and _empty(body.iloc[:, i]) for i, v in enumerate(is_vote)]
    kept = ~np.array(spare, dtype=bool)
    others = [i for i, row in enumerate(rows) if any(row[is_vote] != rows[ids][is_vote])]
    others = [i for i in others if any(rows[i][is_vote])]
    called = [[f"row {i + 1}", *filter(None, rows[i][:leading])][-1] for i in others]
    called = list(options.tidy(pd.DataFrame(columns=called)).columns)
    body = body.loc[:, kept].set_axis(pd.RangeIndex(1, len(body) + 1))
    body = options.tidy(body) if main or counted else body
    return body, {name: rows[i][kept] for name, i in zip(called, others, strict=True)}


def _depth(positions: np.ndarray, distinct: np.ndarray, options: Options) -> tuple[int, np.ndarray]:
    """How many of the first rows hold no votes, and which columns do further down."""
    lower = positions[min(len(positions) // 2, _MOST_ROWS) :]
    codes = [*map(spelling, distinct)]
    empty = np.array([not code for code in codes], dtype=bool)
    spread = np.zeros(len(distinct), dtype=int)
    for column in lower.T:
        spread[column] += 1
    shared = spread >= max(3, positions.shape[1] / 10)
    is_vote = (shared | empty)[lower].mean(axis=0) >= 0.8
    is_vote &= ~empty[lower].all(axis=0)
    if is_vote.sum() < _FEWEST_VOTES:
        return 0, is_vote
    # A roll call or a member with no vote in these rows still belongs among the rest.
    first, last = np.flatnonzero(is_vote)[[0, -1]]
    is_vote[first:last] |= empty[lower[:, first:last]].all(axis=0)
    foreign = ~np.array([*map(options.codes.resembles, codes)], dtype=bool) & ~empty
    foreign[lower[:, is_vote]] = False
    depth = 0
    for number, row in enumerate(positions[: len(positions) - len(lower)], 1):
        cells = row[is_vote][~empty[row[is_vote]]]
        values, labels = len(set(cells.tolist())), [key(cell) for cell in distinct[row[~is_vote]]]
        named = bool(_USUAL.intersection(labels))
        if not len(cells):
            depth = number if named else depth
        elif foreign[cells].mean() <= 0.5 and not values == len(cells) > 9:
            break
        # A row of one unknown code, or with all its own labels, may be somebody's votes.
        elif named or (values > 1 and not (len(set(labels)) > 1 and all(labels))):
            depth = number
    return depth, is_vote


def _rank(row: np.ndarray, is_vote: np.ndarray) -> tuple[int, bool]:
    """A row that has nothing but names of columns is surely the one for them."""
    named = sum(1 + (key(cell) in _USUAL) for cell in row[~is_vote] if cell)
    return named, not any(row[is_vote])


def _identifies(cells: np.ndarray) -> bool:
    return len(set(cells) - {""}) == len(cells)


def _empty(column: pd.Series) -> bool:
    return not any(factorize(column)[1])
