"""Tables with one row for each legislator and one column for each roll call, or the reverse."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.layouts.assemble import assemble
from rirt._read.layouts.columns import (
    if_long,
    labels_among_votes,
    like_votes,
    vote_columns,
    warn_of_odd_columns,
)
from rirt._read.layouts.orienting import (
    ID_NAME,
    doubt_orientation,
    other_ids,
    row_ids,
    rows_are_rollcalls,
)
from rirt._read.layouts.parts import PART_NAMES, cut, split
from rirt._read.layouts.stacked import unstacked
from rirt._read.terms.cells import factorize, key, listed, text, texts
from rirt._read.terms.codes import Codes
from rirt._read.terms.headings import DESCRIBES, STANDARD, usual_column
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import Refusal
from rirt._read.terms.sizes import check_shape
from rirt._read.terms.vocabulary import spelling
from rirt._wording import option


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
            doubt_orientation(votes, transposed=bool(transposed), headed=transposed is not None)
        if part.where is not None:
            votes = cut(votes, {dims[0]: np.arange(votes.sizes[dims[0]])})
        pieces.append(votes.assign_attrs(part.attrs))
    return pieces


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
        raise InputError(f"Most rows repeat an earlier row's {names.NOUNS[dim]}. {if_long()}")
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
                f"Correct them, or set {option(dim + '=')} to a column of unique ids. {if_long()}"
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
