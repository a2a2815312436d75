"""Tables with one row for each legislator and one column for each roll call, or the reverse."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.layouts.assemble import assemble
from rirt._read.layouts.columns import (
    ALSO_NAMES,
    IF_LONG,
    like_votes,
    named_labels,
    stem,
    vote_columns,
)
from rirt._read.layouts.coordinates import id_column
from rirt._read.layouts.parts import PART_NAMES, cut, split
from rirt._read.terms.cells import factorize, key, listed, text, texts
from rirt._read.terms.codes import Codes, spelling
from rirt._read.terms.headings import DESCRIBES, ID_COLUMNS, STANDARD, usual_column
from rirt._read.terms.options import Options
from rirt._read.terms.sizes import check_shape

_ID_NAME = re.compile(r".*(id|idno|icpsr|number)")


def read_wide(frame: pd.DataFrame, options: Options, *, indexed: bool = False) -> list[xr.Dataset]:
    """The votes of each chosen part of a tidy table. If `indexed`, its index can serve as ids."""
    check_shape(*frame.shape)
    if frame.empty:
        raise InputError("The table holds no votes. Check that it is the right one, and whole.")
    frame = frame.set_axis(pd.Index(_kept_apart(list(frame), "columns"), dtype=object), axis=1)
    dims = names.CELL[::-1] if _transposed(frame, options) else names.CELL
    options.refuse(f"a table with one row for each {names.NOUNS[dims[0]]}", dims[1], names.VOTE)
    frame, id_name = _row_ids(frame, dims[0], options, indexed)
    found = {name: usual_column(frame, [name]) for name in PART_NAMES}
    apart = {name: frame[column] for name, column in found.items() if column is not None}
    # Rows of roll calls can span congresses, but a column cannot.
    if dims[0] == names.ROLLCALL and options.congress is None:
        apart.pop(names.CONGRESS, None)
    ids = texts(frame.index if id_name is None else frame[id_name])
    pieces = []
    for part in split(apart, options):
        rows = slice(None) if part.where is None else part.where
        votes = _wide_votes(part.rows(frame), ids[rows], id_name, dims, options)
        if part.where is not None:
            votes = cut(votes, {dims[0]: np.arange(votes.sizes[dims[0]])})
        pieces.append(votes.assign_attrs(part.attrs))
    return pieces


def _transposed(frame: pd.DataFrame, options: Options) -> bool:
    if options.transpose is not None:
        return options.transpose
    if options.legislator is not None or options.rollcall is not None:
        return options.legislator is None
    headings = {
        key(column) for column in [*named_labels(frame, options.codes), frame.index.name or ""]
    }
    headings |= {STANDARD[heading] for heading in headings & STANDARD.keys()}
    about = {dim: headings & {*ID_COLUMNS[dim], *DESCRIBES[dim]} for dim in names.CELL}
    # A roll call can have a name or a country, but a legislator has no roll call number.
    if about[names.ROLLCALL] | (headings & {names.VOTE}):
        return not about[names.LEGISLATOR] - {names.NAME, "country"} and (
            not about[names.LEGISLATOR] or bool(headings & {*ID_COLUMNS[names.ROLLCALL]})
        )
    return False


def _row_ids(
    frame: pd.DataFrame, dim: str, options: Options, indexed: bool
) -> tuple[pd.DataFrame, str | None]:
    """The column that identifies the rows, or None for the index."""
    if (wanted := getattr(options, dim)) is not None:
        return id_column(frame, wanted, dim)
    if indexed:
        return frame, None
    usual = ID_COLUMNS[dim] + ([names.VOTE] if dim == names.ROLLCALL else [])
    numbered = [name for name in usual if _ID_NAME.fullmatch(name)]
    if (
        column := usual_column(
            named_labels(frame, options.codes), [*numbered, "id", "idno", *usual]
        )
    ) is not None:
        return frame, column
    first = frame.columns[0]
    values = texts(frame[first])
    if key(first) in STANDARD.keys() - ALSO_NAMES or stem(first) in map(stem, frame.columns[1:2]):
        return frame, None
    many = len(set(values)) == len(values) > 4
    return frame, first if not first or many or not like_votes(values, options.codes) else None


def _wide_votes(
    frame: pd.DataFrame,
    ids: np.ndarray,
    id_name: str | None,
    dims: tuple[str, str],
    options: Options,
) -> xr.Dataset:
    labels: dict[str, dict[str, np.ndarray]] = {dim: {} for dim in dims}
    if id_name is not None:
        frame = frame.drop(columns=id_name, errors="ignore")
    positions, distinct = factorize(frame.to_numpy().ravel())
    positions = positions.reshape(frame.shape)
    columns = np.array(frame.columns, dtype=object)
    # A row such as "party" or "date" describes the columns.
    heading = np.array([STANDARD.get(key(label)) in DESCRIBES[dims[1]] for label in ids], bool)
    heading[heading] = [not like_votes(distinct[row], options.codes) for row in positions[heading]]
    is_vote = vote_columns(frame, positions[~heading], distinct, options)
    for label, row in zip(ids[heading], positions[heading], strict=True):
        labels[dims[1]][label] = distinct[row[is_vote]]
    ids, positions = ids[~heading], positions[~heading]
    if "" in ids:
        raise InputError(
            f"Data row {list(ids).index('') + 1} has no id{f' in {id_name!r}' if id_name else ''}. "
            f"Fill it in, or set {dims[0]}= to another column."
        )
    is_id = bool(_ID_NAME.fullmatch(key(id_name or ""))) or all(map(str.isdigit, ids))
    rows = unrepeated_rows(ids, positions, distinct, dims[0], must_agree=is_id)
    ids, positions = ids[rows], positions[rows]
    if len(set(ids)) < len(ids) / 2:
        raise InputError(f"Most rows repeat an earlier row's {names.NOUNS[dims[0]]}. {IF_LONG}")
    for column, values in zip(columns[~is_vote], positions.T[~is_vote], strict=True):
        if column or not all(map(str.isdigit, distinct[values])):  # not a saved row number
            labels[dims[0]][column] = distinct[values]
    named = STANDARD.get(key(id_name or "")) in DESCRIBES[dims[0]]
    if named or len(set(ids)) < len(ids):
        labels[dims[0]].setdefault(id_name if named and id_name else names.NAME, ids)
    both = {dims[0]: _kept_apart(list(ids), f"{names.NOUNS[dims[0]]}s"), dims[1]: columns[is_vote]}
    if options.transpose is None and dims == names.CELL:
        _warn_if_transposed(*both.values())
    matrix = positions[:, is_vote] if dims == names.CELL else positions[:, is_vote].T
    return assemble(matrix, distinct, options.codes, both, labels, options)


def _warn_if_transposed(rows: np.ndarray, columns: np.ndarray) -> None:
    named = all(len(column) > 2 and "#" not in stem(column) for column in columns)
    if named and len(rows) > len(columns) > 4 and all("#" in stem(row) for row in rows):
        warn(
            f"The columns {listed(columns[:3])} and so on are read as roll calls. If they are "
            "legislators, set transpose=True; if not, transpose=False."
        )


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
                f"Correct them, or set {dim}= to a column of unique ids. {IF_LONG}"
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
