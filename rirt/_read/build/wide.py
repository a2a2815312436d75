"""Tables with one row for each legislator and one column for each roll call, or the reverse."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, listening, warn
from rirt._limits import check_shape
from rirt._read.build.columns import (
    ID_NAME,
    check_orientation,
    labels_among_votes,
    other_ids,
    row_ids,
    rows_are_rollcalls,
    vote_columns,
    warn_of_odd_columns,
)
from rirt._read.build.labels import assemble, with_usual_labels
from rirt._read.build.long import long_guesses
from rirt._read.build.parts import PART_NAMES, cut, split
from rirt._read.cells import factorize, key, spelling, text, texts
from rirt._read.codes import Codes, like_votes
from rirt._read.headings import DESCRIBES, ID_COLUMNS, STANDARD, long_columns, usual_column
from rirt._read.options import Options
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

GIVE_THE_FOLDER = (
    "One roll call places nobody. If each has a file of its own, give the folder that holds them"
)

_SAMPLE_ROWS = 60
_MOST_ROWS = 10
_FEWEST_VOTES = 4
_UNNAMED = re.compile(r"column [0-9]+|Unnamed: [0-9]+")
_HEADER_NAMES = {"id", *STANDARD, *(name for usual in ID_COLUMNS.values() for name in usual)}


def read_wide(frame: pd.DataFrame, options: Options, *, indexed: bool = False) -> list[xr.Dataset]:
    """The votes of each chosen part of a tidy table. If `indexed`, its index can serve as ids."""
    check_shape(*frame.shape)
    if frame.empty:
        raise InputError("The table holds no votes. Check that it is the right one, and whole.")
    frame, above = (frame, {}) if indexed else unstacked(frame, options)
    frame = frame.set_axis(pd.Index(_kept_apart(list(frame), "columns"), dtype=object), axis=1)
    above = {name: pd.Series(values, frame.columns, dtype=object) for name, values in above.items()}
    transposed = rows_are_rollcalls(frame, above, options)
    dims = names.CELL[::-1] if transposed else names.CELL
    rows_are = f"a table with one row for each {names.NOUNS[dims[0]]}"
    options.refuse(rows_are, dims[1], names.VOTE, "repeated")
    frame, id_name = row_ids(frame, dims[0], options, indexed)
    found = {name: usual_column(frame, [name]) for name in PART_NAMES}
    apart = {name: frame[column] for name, column in found.items() if column is not None}
    # Rows of roll calls can span congresses, but a column cannot.
    if dims[0] == names.ROLLCALL and options.congress is None:
        apart.pop(names.CONGRESS, None)
    ids = texts(frame.index if id_name is None else frame[id_name])
    pieces = []
    for part in split(apart, options):
        rows = slice(None) if part.where is None else part.where
        votes = _wide_votes(part.rows(frame), ids[rows], id_name, dims, above, options)
        if options.transpose is None and getattr(options, dims[0]) is None:
            check_orientation(votes, transposed=bool(transposed), headed=transposed is not None)
        if part.where is not None:
            votes = cut(votes, {dims[0]: np.arange(votes.sizes[dims[0]])})
        pieces.append(votes.assign_attrs(part.attrs))
    return pieces


def read_wide_file(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    """A long table whose columns have unusual names arrives here too, and must not pass."""
    rows, columns = frame.shape
    indexed = not isinstance(frame.index, pd.RangeIndex)
    if options.labels is not None or options.transpose is not None:
        return read_wide(frame, options, indexed=indexed)
    tall = rows > 3 * columns
    try:
        with listening() as warned:
            pieces = read_wide(frame, options, indexed=indexed)
    except InputError as error:
        if guesses := _as_long(frame, options):
            raise Refusal(_seems_long(), *guesses) from None
        if tall or not (isinstance(error, Refusal) and error.remedies):
            error.args = (f"{error} {_if_long()}",)
        raise
    rollcalls = pieces[0][names.ROLLCALL].values
    few = len(rollcalls) == 1 or (len(rollcalls) < columns / 2 and tall)
    if (few or (warned and len(rollcalls) < 5)) and (guesses := _as_long(frame, options)):
        raise Refusal(_seems_long(), *guesses)
    if len(rollcalls) == 1:
        raise InputError(
            f"Of its columns {listed(frame)}, only {listed(rollcalls)} could hold votes. If "
            f"others do, declare their codes with {option('yea=')} and {option('nay=')}. "
            f"{GIVE_THE_FOLDER}, and name this column with {option('vote=')}. {_if_long()}"
        )
    if few:
        raise Refusal(
            f"Of its columns {listed(frame)}, only {listed(rollcalls)} could hold votes. "
            f"{_if_long()} If not, name the other columns with {option('labels=')}.",
            {"labels": [name for name in frame if name not in set(map(str, rollcalls))]},
        )
    for warning in warned:
        warn(*warning)
    return pieces


def _as_long(frame: pd.DataFrame, options: Options) -> list[dict[str, Any]]:
    if frame.columns.has_duplicates or len(frame) < 2 * frame.shape[1]:
        return []
    return long_guesses(*long_columns(frame, options), options, unique=True)


def _seems_long() -> str:
    return (
        "It seems to have one row for each vote, under headings that are not known. Name its "
        f"columns with {option('legislator=')}, {option('rollcall=')} and {option('vote=')}, and "
        "check which is which."
    )


class _Undecoded(Codes):
    def decode(
        self, positions: np.ndarray, distinct: np.ndarray, ids: Mapping[str, np.ndarray]
    ) -> dict[str, xr.Variable]:
        cells = {
            names.VOTE: np.ones(positions.shape, np.int8),
            names.CAST_CODE: distinct[positions],
        }
        return {name: xr.Variable(names.CELL, values) for name, values in cells.items()}


def wide_cells(
    frame: pd.DataFrame, options: Options
) -> tuple[np.ndarray, dict[str, np.ndarray], dict[str, dict[str, np.ndarray]]]:
    """A wide table's codes as they are written, and its ids and labels by dimension, as text."""
    own = replace(options, chamber=None, congress=None, repeated=None)
    own.codes = _Undecoded(options.codes.declared, options.codes.abstaining)
    votes = with_usual_labels(read_wide(frame, own)[0])
    found = {name: texts(votes[name].values) for name in map(str, votes.coords)}
    ids = {dim: found.pop(dim) for dim in names.CELL}
    labels = {dim: {n: v for n, v in found.items() if votes[n].dims == (dim,)} for dim in ids}
    for name, value in votes.attrs.items():  # its chamber and congress
        labels[names.ROLLCALL][name] = np.full(len(ids[names.ROLLCALL]), str(value), dtype=object)
    return votes[names.CAST_CODE].values, ids, labels


def _wide_votes(
    frame: pd.DataFrame,
    ids: np.ndarray,
    id_name: str | None,
    dims: tuple[str, str],
    above: dict[str, pd.Series],
    options: Options,
) -> xr.Dataset:
    labels: dict[str, dict[str, np.ndarray]] = {dim: {} for dim in dims}
    whole = frame
    if id_name is not None:
        frame = frame.drop(columns=id_name, errors="ignore")
    positions, distinct = factorize(frame.to_numpy().ravel())
    positions = positions.reshape(frame.shape)
    columns = np.array(frame.columns, dtype=object)
    # A row such as "party" or "date" describes the columns.
    heading = np.array([STANDARD.get(key(label)) in DESCRIBES[dims[1]] for label in ids], bool)
    # A legislator may be called Bill, but no roll call is called "party".
    if dims == names.CELL:
        heading[heading] = [not like_votes(distinct[r], options.codes) for r in positions[heading]]
    is_vote = vote_columns(frame, positions[~heading], distinct, options, id_name)
    for label, row in zip(ids[heading], positions[heading], strict=True):
        labels[dims[1]][label] = distinct[row[is_vote]]
    for label, values in above.items():
        labels[dims[1]][label] = values[columns[is_vote]].to_numpy()
    ids, positions = ids[~heading], positions[~heading]
    try:
        rows = _identified(ids, id_name, positions, distinct, dims[0])
    except InputError as error:
        raise Refusal(str(error), *other_ids(whole[~heading], id_name, dims[0], options)) from None
    ids, positions = ids[rows], positions[rows]
    for column, values in zip(columns[~is_vote], positions.T[~is_vote], strict=True):
        if column or not all(map(str.isdigit, distinct[values])):  # not a saved row number
            labels[dims[0]][column] = distinct[values]
    named = STANDARD.get(key(id_name or "")) in DESCRIBES[dims[0]]
    if named or len(set(ids)) < len(ids):
        labels[dims[0]].setdefault(id_name if named and id_name else names.NAME, ids)
    both = {dims[0]: _kept_apart(list(ids), f"{names.NOUNS[dims[0]]}s"), dims[1]: columns[is_vote]}
    matrix = positions[:, is_vote] if dims == names.CELL else positions[:, is_vote].T
    try:
        votes = assemble(matrix, distinct, options.codes, both, labels, options)
    except Refusal as refusal:
        # The unknown codes may be the contents of labels.
        raise (
            labels_among_votes(columns, is_vote, positions, distinct, options) or refusal
        ) from None
    if options.labels is None:
        warn_of_odd_columns(columns, is_vote)
    return votes


def _identified(
    ids: np.ndarray, id_name: str | None, positions: np.ndarray, distinct: np.ndarray, dim: str
) -> np.ndarray:
    """Which rows to keep, if the ids can serve."""
    if "" in ids:
        raise InputError(
            f"Data row {list(ids).index('') + 1} has no id{f' in {id_name!r}' if id_name else ''}. "
            f"Fill it in, or set {option(dim + '=')} to another column."
        )
    is_id = bool(ID_NAME.fullmatch(key(id_name or ""))) or all(map(str.isdigit, ids))
    rows = unrepeated_rows(ids, positions, distinct, dim, must_agree=is_id)
    # Two who share a name may always agree. Only many such rows show a table pasted in twice.
    if not is_id and np.count_nonzero(~rows) <= max(1, len(rows) / 10):
        rows[:] = True
    if len(set(ids[rows])) < rows.sum() / 2:
        raise InputError(f"Most rows repeat an earlier row's {names.NOUNS[dim]}.")
    return rows


def unrepeated_rows(
    ids: np.ndarray, positions: np.ndarray, distinct: np.ndarray, dim: str, *, must_agree: bool
) -> np.ndarray:
    """Which rows to keep: not those that repeat an earlier one."""
    keep = np.ones(len(ids), dtype=bool)
    repeated = np.flatnonzero(pd.Index(ids).duplicated(keep=False))
    if len(repeated):
        spelled, _ = pd.factorize(np.array([*map(spelling, distinct)], dtype=object))
        contents = [(ids[row], spelled[positions[row]].tobytes()) for row in repeated]
        keep[repeated] = ~pd.Series(contents).duplicated()
        conflicting = [label for label, rows in Counter(ids[keep]).items() if rows > 1]
        if conflicting and must_agree:
            raise InputError(
                f"The rows for {names.NOUNS[dim]} {listed(conflicting)} are repeated and conflict. "
                f"Correct them, or set {option(dim + '=')} to a column of unique ids."
            )
    return keep


def _kept_apart(labels: list[str], what: str) -> np.ndarray:
    """Unique labels: a second "Smith" becomes "Smith (2)"."""
    counts, taken, unique = Counter[str](), set(labels), []
    for label in map(text, labels):
        counts[label] += 1
        new = label
        while counts[label] > 1 and new in taken:
            new = f"{label} ({counts[label]})"
            counts[label] += new in taken
        taken.add(new)
        unique.append(new)
    if repeated := [label for label, n in counts.items() if n > 1]:
        warn(
            f"Several {what} are called {listed(repeated)}. They are kept apart, with (2) and so "
            "on after the name. If they are one, join them in the table."
        )
    return np.array(unique, dtype=object)


def matrix_votes(matrix: pd.DataFrame, codes: Codes, options: Options) -> xr.Dataset:
    """Votes from a frame that holds nothing else, with legislators as rows."""
    check_shape(*matrix.shape)
    cells = matrix.to_numpy().ravel()
    if len(sample := factorize(cells[:5000])[1]) > 1000:
        raise InputError(
            f"The matrix holds measurements, such as {listed(sample[:3])}, not codes. "
            "Recode it as 1 for yea, 0 for nay and NaN for no vote."
        )
    positions, distinct = factorize(cells)
    ids = {
        dim: _kept_apart(list(texts(axis)), f"{names.NOUNS[dim]}s")
        for dim, axis in zip(names.CELL, matrix.axes, strict=True)
    }
    return assemble(positions.reshape(matrix.shape), distinct, codes, ids, {}, options)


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
        named = bool(_HEADER_NAMES.intersection(labels))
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
    named = sum(1 + (key(cell) in _HEADER_NAMES) for cell in row[~is_vote] if cell)
    return named, not any(row[is_vote])


def _identifies(cells: np.ndarray) -> bool:
    return len(set(cells) - {""}) == len(cells)


def _empty(column: pd.Series) -> bool:
    return not any(factorize(column)[1])


def _if_long() -> str:
    return (
        f"If it has one row for each vote, name its columns with {option('legislator=')}, "
        f"{option('rollcall=')} and {option('vote=')}."
    )
