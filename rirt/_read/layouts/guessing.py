"""Find from their contents the columns of a long table, to suggest them. Nothing here decides."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._read.terms.cells import count_distinct, factorize
from rirt._read.terms.evidence import looks_transposed
from rirt._read.terms.options import Options
from rirt._read.terms.vocabulary import HINTS, spelling

_ROWS = 20_000
_MOST_COLUMNS = 25
_MOST_CODES = 15
_SPARSEST = 0.2
Column = tuple[np.ndarray, np.ndarray]


def long_guesses(
    frame: pd.DataFrame, known: dict[str, Any], options: Options, *, unique: bool = False
) -> list[dict[str, Any]]:
    """Options that name two columns of ids, whose pairs seldom repeat, and a column of votes.

    Unless the table is known to be long, the pairs must be nearly `unique`.
    """
    if frame.shape[1] > _MOST_COLUMNS or frame.columns.has_duplicates or frame.empty:
        return []
    rows = min(len(frame), _ROWS)
    columns = {name: factorize(frame[name].iloc[:rows]) for name in frame}
    stated = {known[dim] for dim in names.CELL if known.get(dim) is not None}
    ids = [
        name
        for name, (_, distinct) in columns.items()
        if name in stated or (len(distinct) <= 0.75 * rows and name != known.get(names.VOTE))
    ]
    scores = {}
    for pair in combinations(ids, 2):
        cells = count_distinct(*(columns[name][0] for name in pair))
        filled = cells / np.prod([len(columns[name][1]) for name in pair])
        if stated <= set(pair) and (not unique or (cells > 0.9 * rows and filled > _SPARSEST)):
            scores[pair] = cells / rows * filled**0.1
    guesses = []
    for pair in sorted(scores, key=lambda pair: -scores[pair])[:2]:
        if (vote := known.get(names.VOTE) or _vote_column(columns, pair, options)) is not None:
            roles = _roles(pair, columns, vote, known) | {names.VOTE: vote}
            guesses.append({role: roles[role] for role in roles if getattr(options, role) is None})
    return guesses


def _vote_column(columns: dict[str, Column], ids: tuple[str, str], options: Options) -> str | None:
    """It has few values, and neither id settles them."""
    scores = {}
    for name, (at, distinct) in columns.items():
        if name not in ids and 1 < len(distinct) <= _MOST_CODES:
            free = min(count_distinct(columns[one][0], at) / len(columns[one][1]) for one in ids)
            codes = [*map(spelling, distinct)]
            spoken = sum(code in HINTS or code in options.codes.declared for code in codes)
            if free > 1.2 or spoken > 1:
                scores[name] = (spoken, all(map(options.codes.resembles, codes)), free)
    return max(scores, key=scores.__getitem__, default=None)


def _roles(
    pair: tuple[str, str], columns: dict[str, Column], vote: str, known: dict[str, Any]
) -> dict[str, str]:
    """Which id is the legislator's: by its heading, by the votes, or else the wordier."""
    for order in (pair, pair[::-1]):
        if any(known.get(dim) == name for dim, name in zip(names.CELL, order, strict=True)):
            return dict(zip(names.CELL, order, strict=True))
    digits = [np.mean([any(map(str.isdigit, id_)) for id_ in columns[name][1]]) for name in pair]
    order = pair[::-1] if digits[1] < digits[0] else pair
    (rows, who), (places, what), (cast, codes) = (columns[name] for name in (*order, vote))
    signs = np.zeros(len(codes) + 1, dtype=np.int8)
    signs[np.argsort(-np.bincount(cast, minlength=2))[:2]] = names.YEA, names.NAY
    if len(who) * len(what) <= 100 * _ROWS:
        matrix = np.zeros((len(who), len(what)), dtype=np.int8)
        matrix[rows, places] = signs[cast]
        order = order[::-1] if looks_transposed(matrix) else order
    return dict(zip(names.CELL, order, strict=True))


def stand_ins(frame: pd.DataFrame, places: np.ndarray, stated: np.ndarray) -> list[str]:
    """Columns without gaps that tell rows apart just as an id does, where it is `stated`."""
    found, ids = [], count_distinct(places[stated])
    for name in frame:
        at, distinct = factorize(frame[name])
        if "" not in distinct and ids == count_distinct(at[stated]) > 0.9 * count_distinct(
            at[stated], places[stated]
        ):
            found.append(name)
    return found
