"""What a wide table's rows are, and which of its columns hold ids, labels and votes."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.cells import WORDS, key, spelling, texts
from rirt._read.codes import Codes, like_votes, sample
from rirt._read.headings import (
    DESCRIBES,
    ID_COLUMNS,
    OTHER_IDS,
    STANDARD,
    find_column,
    id_column,
    usual_column,
)
from rirt._read.options import Options
from rirt._read.remedies import Refusal, as_options, warn_of_guess
from rirt._text import listed
from rirt._wording import keywords, option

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
_LEAST_SIDE = 10

ID_NAME = re.compile(r".*(id|idno|icpsr|number)")
_OUTER = 12  # columns at either end, among which an id is sought


def stem(column: str) -> str:
    """The same for V1 and V22."""
    return re.sub(r"[0-9]+", "#", column.casefold())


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
            f"{option('labels=')}."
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
    # Whatever its heading, a column of names has a text of its own in most rows.
    worded = ~np.array(known, dtype=bool) & np.array([len(v) > 2 for v in distinct], dtype=bool)
    for i in np.flatnonzero(is_vote & ~foreign):
        own = np.count_nonzero(worded[np.unique(positions[:, i])])
        foreign[i] = own > max(3, len(positions) / 2)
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


def rows_are_rollcalls(frame: pd.DataFrame, above: Iterable[str], options: Options) -> bool | None:
    """What the user or the headings say, or None. `above` names the rows of labels, if any."""
    if options.transpose is not None:
        return options.transpose
    if options.legislator is not None or options.rollcall is not None:
        return options.legislator is None
    headings = {key(name) for name in [*named_labels(frame, options.codes), frame.index.name or ""]}
    headings |= {STANDARD[heading] for heading in headings & STANDARD.keys()}
    about = {dim: headings & {*ID_COLUMNS[dim], *DESCRIBES[dim]} for dim in names.CELL}
    # A roll call can have a name or a country, but a legislator has no roll call number.
    if about[names.LEGISLATOR]:
        vague = about[names.LEGISLATOR] <= {names.NAME, "country"}
        return vague and bool(headings & {*ID_COLUMNS[names.ROLLCALL]})
    if about[names.ROLLCALL] or names.VOTE in headings:
        return True
    first = [frame.index.name or "", *frame.columns[:1]]
    for dim, other in (names.CELL, names.CELL[::-1]):
        described = [*ID_COLUMNS[other], *DESCRIBES[other]]
        if usual_column(above, described) is not None:
            return dim == names.ROLLCALL
        found = usual_column(first, OTHER_IDS[dim])
        if found is not None and (found not in frame or _can_be_ids(frame[found], options)):
            return dim == names.ROLLCALL
    return None


def _can_be_ids(column: pd.Series, options: Options) -> bool:
    values = texts(column)
    return len(set(values)) == len(values) > 4 or not like_votes(values, options.codes)


def check_orientation(votes: xr.Dataset, *, transposed: bool, headed: bool) -> None:
    """Warn if the votes or the ids speak against the way that the table was read."""
    legislators, rollcalls = (texts(votes[dim].values) for dim in names.CELL)
    named = not transposed and all(len(id_) > 2 and "#" not in stem(id_) for id_ in rollcalls)
    numbered = len(legislators) > len(rollcalls) > 4 and all("#" in stem(i) for i in legislators)
    misfit = looks_transposed(votes[names.VOTE].values, strict=headed)
    # Many members, such as substitutes, never vote. Few roll calls have no vote at all.
    cast = votes[names.VOTE].values != names.NO_VOTE
    idle, empty = (~cast.any(axis=1)).mean(), (~cast.any(axis=0)).mean()
    hollow = not headed and min(cast.shape) >= _LEAST_SIDE and empty > 0.1 + 2 * idle
    if misfit or hollow or (named and numbered):
        cause = ", but the votes fit better the other way round" if misfit else ""
        if hollow:
            cause = f", but {empty:.0%} of them hold no yea or nay"
        warn_of_guess(
            f"The {'rows' if transposed else 'columns'} {listed(rollcalls[:3])} and so on are "
            f"read as roll calls{cause}. If they are legislators, set "
            f"{keywords(transpose=not transposed)}; if not, {keywords(transpose=transposed)}.",
            *({"transpose": way} for way in (not transposed, transposed) if misfit or hollow),
        )


def row_ids(
    frame: pd.DataFrame, dim: str, options: Options, indexed: bool
) -> tuple[pd.DataFrame, str | None]:
    """The column that identifies the rows, or None for the index."""
    if (wanted := getattr(options, dim)) is not None:
        return id_column(frame, wanted, dim)
    if indexed:
        return frame, None
    usual = ID_COLUMNS[dim] + ([names.VOTE] if dim == names.ROLLCALL else [])
    numbered = [name for name in usual if ID_NAME.fullmatch(name)]
    named = usual_column(named_labels(frame, options.codes), [*numbered, "id", "idno", *usual])
    if (column := _first_column(frame, options) if named is None else named) is None:
        return frame, None
    distinct = len(set(texts(frame[column])))
    if distinct == len(frame) or ID_NAME.fullmatch(key(column)):
        return frame, column
    # One bill has many roll calls, and a party many members. Two members may share a name.
    group = (named is None or dim == names.ROLLCALL) and distinct < len(frame) / 2
    if group or dim == names.ROLLCALL:
        unique = unique_columns(frame, options)
        if (better := usual_column(unique, OTHER_IDS[dim])) is not None or unique:
            return frame, unique[0] if better is None else better
    if not group or sum(like_votes(texts(frame[c]), options.codes) for c in frame.columns[:40]) < 5:
        return frame, column
    if options.labels is None:
        remedy = as_options({"labels": column})
        warn(
            f"The column {column!r} has only {distinct} values, so it is read as a label and the "
            f"{names.NOUNS[dim]}s are numbered. If that is right, set {remedy}."
        )
    return frame, None


def _first_column(frame: pd.DataFrame, options: Options) -> str | None:
    first = frame.columns[0]
    alike = stem(first) in map(stem, frame.columns[1:2]) and not first.startswith("column ")
    if key(first) in STANDARD.keys() - ALSO_NAMES or alike:
        return None
    return first if not first or _can_be_ids(frame[first], options) else None


def _outer(frame: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys([*frame.columns[:_OUTER], *frame.columns[-_OUTER:]]))


def unique_columns(frame: pd.DataFrame, options: Options) -> list[str]:
    """The outer columns that have a value of their own in every row."""
    return [
        column
        for column in _outer(frame)
        if len(set(texts(frame[column])) - {""}) == len(frame)
        and _can_be_ids(frame[column], options)
    ]


def other_ids(frame: pd.DataFrame, id_name: str | None, dim: str, options: Options) -> list[dict]:
    """Options for ids that are unique where those in `id_name` are not."""
    found: list = unique_columns(frame, options)
    if id_name in frame and not found and "" not in (ids := texts(frame[id_name])):
        for column in _outer(frame):
            values = texts(frame[column])
            # Numbers that could be votes tell rows apart only under a heading such as "term".
            label = not like_votes(values, options.codes) or "#" not in stem(column)
            if label and len(set(zip(ids, values, strict=True))) == len(frame):
                found.append([id_name, column])
    return [{dim: columns} for columns in found[:2]]


def looks_transposed(votes: np.ndarray, *, strict: bool = False) -> bool:
    """Whether a matrix of 1, -1 and 0 fits the model better with its rows as the roll calls.

    A roll call has a level of support as well as a direction, but a legislator has only a position.
    """
    votes = sample(votes)
    votes = votes[votes.any(axis=1)][:, votes.any(axis=0)].astype(float)
    cast = np.count_nonzero(votes)
    if min(votes.shape) < _LEAST_SIDE or cast < 4 * sum(votes.shape):
        return False
    # Where nearly all votes are one way, a steady dissenter looks just like a lost motion.
    if abs(votes.sum()) > 0.7 * cast:
        return False
    margin = max(3 / cast**0.5, 0.15 if strict else 0.1)
    return _unexplained(votes.T) < (1 - margin) * _unexplained(votes) - 1e-3


def _unexplained(votes: np.ndarray) -> float:
    """The variance left by a level and a slope for each column, and a position for each row."""
    cast = np.abs(votes)
    centred = cast * (votes - votes.sum(axis=0) / cast.sum(axis=0))
    slopes = centred[np.square(centred).sum(axis=1).argmax()]
    for _ in range(10):
        slopes = centred @ slopes @ centred
        slopes /= np.linalg.norm(slopes) + 1e-9
    for _ in range(10):
        positions = centred @ slopes / (cast @ slopes**2 + 1e-9)
        slopes = positions @ centred / (positions**2 @ cast + 1e-9)
    left = np.square(centred - cast * np.outer(positions, slopes)).sum()
    return float(left / (cast.sum() - len(votes) - 2 * votes.shape[1]))
