"""Tell a wide table's columns of votes from its columns of labels."""

import re
from collections import Counter
from itertools import takewhile

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.terms.cells import key, listed, texts
from rirt._read.terms.codes import Codes
from rirt._read.terms.headings import ID_COLUMNS, STANDARD, find_column
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import Refusal
from rirt._read.terms.remedies import spelled as as_options
from rirt._read.terms.vocabulary import WORDS, spelling
from rirt._wording import option

_USUAL = {
    *STANDARD,
    *ID_COLUMNS[names.LEGISLATOR],
    *ID_COLUMNS[names.ROLLCALL],
    "id",
    "vote",
    "total",
    "",
}
# Headings that are also people's names, and so may stand over votes.
ALSO_NAMES = {"bill", "case", "judge", "justice", "person"}
_SHORT_RUN = 5


def stem(column: str) -> str:
    """The same for V1 and V22."""
    return re.sub(r"[0-9]+", "#", column.casefold())


def like_votes(values: np.ndarray, codes: Codes) -> bool:
    counts = Counter(values)
    odd = (n for value, n in counts.items() if (c := spelling(value)) and not codes.resembles(c))
    return sum(odd) <= len(values) / 4


def named_labels(frame: pd.DataFrame, codes: Codes) -> list[str]:
    """The columns whose names show them to be labels."""
    return [
        column
        for column in frame
        if (
            key(column) in _USUAL
            and not (key(column) in ALSO_NAMES and like_votes(texts(frame[column]), codes))
        )
        or (spelling(column) in WORDS and _are_counts(texts(frame[column])))
    ]


def _are_counts(values: np.ndarray) -> bool:
    """As under "Yeas". No set of codes is so large, and a member may be called No."""
    distinct = set(values) - {""}
    return all(map(str.isdigit, distinct)) and len(distinct) > 4 and max(map(len, distinct)) > 1


def vote_columns(
    frame: pd.DataFrame,
    positions: np.ndarray,
    distinct: np.ndarray,
    options: Options,
    id_name: str | None,
) -> np.ndarray:
    """Which columns hold votes. A column of votes with a stray code must not pass for a label."""
    columns, named = np.array(frame.columns, dtype=object), set(named_labels(frame, options.codes))
    is_label = np.array([column in named for column in columns], dtype=bool)
    if options.labels is not None:
        # The ids have been taken out of the frame, but they hold no votes either.
        known = [*columns, *[id_name] * (id_name is not None and id_name not in frame)]
        given = [find_column(known, label, "labels") for label in as_list(options.labels)]
        return ~is_label & ~np.isin(columns, np.array(given, dtype=object))
    is_vote = _hold_codes(positions, distinct, options.codes) & ~is_label
    stems = {stem(column) for column in columns[is_vote]}
    is_vote |= np.array([stem(column) in stems for column in columns], dtype=bool)
    if not is_vote.any():
        raise InputError(
            f"No column holds votes; the columns are {listed(columns) or 'missing'}. Declare the "
            f"codes with {option('yea=')} and {option('nay=')}, or name the other columns with "
            f"{option('labels=')}. {if_long()}"
        )
    first, last = np.flatnonzero(is_vote)[[0, -1]]
    for i in first + np.flatnonzero(~(is_vote | is_label)[first:last]):
        raise Refusal(
            f"The column {columns[i]!r} lies among the votes but holds "
            f"{listed(distinct[pd.unique(positions[:, i])][:4])}. Name every column that does not "
            f"hold votes with {option('labels=')}, or correct it.",
            {"labels": columns[_with_outskirts(columns, ~is_vote) & ~is_label]},
        )
    return is_vote


def labels_among_votes(
    columns: np.ndarray,
    is_vote: np.ndarray,
    positions: np.ndarray,
    distinct: np.ndarray,
    options: Options,
) -> Refusal | None:
    """A refusal of the columns, such as counts, that were taken for votes but hold other values."""
    spread = np.zeros(len(distinct), dtype=int)
    for column in positions.T[is_vote]:
        spread[column] += 1
    known = [(c := spelling(v)) in WORDS or c in options.codes.declared or not c for v in distinct]
    rare = (spread <= min(is_vote.sum() / 5, 6)) & ~np.array(known, dtype=bool)
    foreign = is_vote & (rare[positions].mean(axis=0) >= 0.2) & ~_like_the_most(columns)
    if not foreign.any():
        return None
    labels = columns[_with_outskirts(columns, ~is_vote | foreign)]
    return Refusal(
        f"The column {listed(columns[foreign])} holds values that the other votes do not. Name "
        f"every column that does not hold votes with {option('labels=')}, or correct it.",
        {"labels": [label for label in labels if key(label) not in _USUAL - ALSO_NAMES]},
    )


def _like_the_most(columns: np.ndarray) -> np.ndarray:
    """The columns that are numbered alike, as V1 and V2, if most are."""
    stems = [stem(column) for column in columns]
    usual, count = Counter(stems).most_common(1)[0]
    return np.array([one == usual and count > len(stems) / 2 for one in stems], dtype=bool)


def _with_outskirts(columns: np.ndarray, is_label: np.ndarray) -> np.ndarray:
    """Labels, and the few columns that they cut off from the body of the votes."""
    if (alike := _like_the_most(columns) & ~is_label).any():
        first, last = np.flatnonzero(alike)[[0, -1]]
    else:
        runs = np.split(np.arange(len(columns)), np.flatnonzero(is_label))
        large = [run for run in runs if len(run) > _SHORT_RUN] or [max(runs, key=len)]
        first, last = large[0][0], large[-1][-1]
    places = np.arange(len(columns))
    return is_label | (places < first) | (places > last)


def _hold_codes(positions: np.ndarray, distinct: np.ndarray, codes: Codes) -> np.ndarray:
    spelled = [spelling(value) for value in distinct]
    filled = np.array([bool(code) for code in spelled], dtype=bool)
    # A value that several of the middle columns share is a code, whatever it means.
    spread = np.zeros(len(distinct), dtype=int)
    for column in positions.T[max(positions.shape[1] // 2 - 10, 0) :][:20]:
        spread[column] += 1
    common = filled & (spread > 2)
    is_code = common | np.array([codes.resembles(code) for code in spelled], dtype=bool)
    # A party may be called DA, or Other.
    spoken = [code in WORDS and len(code) > 2 and code != "other" for code in spelled]
    telling = common | np.array(spoken, dtype=bool)
    holds = 2 * is_code[positions].sum(axis=0) >= filled[positions].sum(axis=0)
    for i in np.flatnonzero(~holds):
        values = np.unique(positions[:, i])
        holds[i] = telling[values].any() and (filled & ~is_code)[values].sum() <= 2
    return holds


def warn_of_odd_columns(columns: np.ndarray, is_vote: np.ndarray) -> None:
    """A 0/1 column such as "female" looks just like a roll call, but for its name or place."""
    voted = list(columns[is_vote])
    numbered = [column for column in voted if "#" in stem(column)]
    odd: list[str] = []
    if len(numbered) >= max(3, 0.6 * len(voted)):
        for side in (voted, voted[::-1]):
            odd += takewhile(lambda column: "#" not in stem(column), side)
    leading = int(is_vote.argmax())
    run = len(list(takewhile(bool, is_vote[leading:])))
    if run < len(voted) / 2 and run < _SHORT_RUN:
        odd += voted[:run]
    if odd:
        labels = [c for c in columns[~is_vote | np.isin(columns, odd)] if key(c) not in _USUAL]
        warn(
            f"The column {listed(dict.fromkeys(odd))} is read as votes, though it stands apart "
            f"from the others. If it is a label, set {as_options({'labels': labels or odd})}."
        )


def if_long() -> str:
    return (
        f"If it has one row for each vote, name its columns with {option('legislator=')}, "
        f"{option('rollcall=')} and {option('vote=')}."
    )
