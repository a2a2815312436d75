"""Tables with one row for each vote."""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._limits import check_shape
from rirt._read.build.columns import looks_transposed
from rirt._read.build.joining import with_linked
from rirt._read.build.labels import assemble, typed_ids
from rirt._read.build.parts import PART_NAMES, Part, split
from rirt._read.build.repeats import Rows, in_time, rows_to_keep
from rirt._read.cells import HINTS, count_distinct, factorize, key, natural, spelling
from rirt._read.codes import Codes
from rirt._read.headings import (
    DESCRIBES,
    ID_COLUMNS,
    LABEL_COLUMNS,
    OTHER_IDS,
    STANDARD,
    long_columns,
    usual_column,
)
from rirt._read.options import Options
from rirt._read.parse.formats import Parsed
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

_ROWS = 20_000
_MOST_COLUMNS = 25
_MOST_CODES = 15
_SPARSEST = 0.2
Column = tuple[np.ndarray, np.ndarray]


def read_long_file(parsed: Parsed) -> list[xr.Dataset]:
    """With the tables that its ids refer to, as `member_id` does to the `id` of members.csv."""
    options, pieces = parsed.options, read_long(parsed.table, parsed.options)
    columns = long_columns(parsed.table, options)[1]
    for dim in names.CELL:
        noun, id_, rest = key(columns[dim]).rpartition("id")
        if noun and id_ and not rest and getattr(options, f"{dim}_table") is None:
            with suppress(InputError):  # the user did not ask for it, so it may be anything
                for _, table in parsed.beside(noun + "s"):
                    pieces = [with_linked(votes, table, dim, options) for votes in pieces]
    return pieces


def read_long(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    """The votes of each chosen part of a tidy table."""
    options.refuse("a table with one row for each vote", "labels", "transpose")
    if len(repeated := frame.columns[frame.columns.duplicated()].unique()):
        raise InputError(f"Several columns are named {listed(repeated)}. Rename or remove one.")
    frame, columns = long_columns(frame, options)
    if lacking := [f"{option(role + '=')}" for role, column in columns.items() if column is None]:
        raise Refusal(
            f"Set {' and '.join(lacking)} to one of the columns: {listed(frame)}.",
            *long_guesses(frame, columns, options),
        )
    if len(set(columns.values())) < len(columns):
        raise InputError(
            f"{option('legislator=')}, {option('rollcall=')} and {option('vote=')} must name "
            "three different columns."
        )
    columns = _best_ids(frame, columns, options)
    return [
        long_votes(part.rows(frame), columns, options.codes, options).assign_attrs(part.attrs)
        for part in _parts(frame, columns, options)
    ]


def _best_ids(frame: pd.DataFrame, columns: dict[str, Any], options: Options) -> dict[str, Any]:
    """Of the columns with usual names, a later one serves if it tells more votes apart.

    So a roll call's own number is preferred to its bill's, and a member's to a shared name.
    """
    for dim, other in (names.CELL, names.CELL[::-1]):
        usual = {*ID_COLUMNS[dim], *OTHER_IDS[dim]} - {"country"}
        spare = [c for c in frame if key(c) in usual and c not in columns.values()]
        if getattr(options, dim) is not None or not spare:
            continue
        others = factorize(frame[columns[other]])[0]

        def cells(column: str) -> int:
            at, ids = factorize(frame[column])
            # A gap identifies nobody, and neither does a number for each row.
            return 0 if "" in ids or len(ids) == len(frame) else count_distinct(at, others)  # noqa: B023

        if 0 < cells(columns[dim]) < len(frame):
            whole = [column for column in spare if cells(column) == len(frame)]
            columns = columns | {dim: next(iter(whole), columns[dim])}
    return columns


def _parts(frame: pd.DataFrame, columns: dict[str, Any], options: Options) -> list[Part]:
    """Chambers or congresses must be read apart here if they number their roll calls alike."""
    apart, rollcall = {}, columns[names.ROLLCALL]
    for name in PART_NAMES:
        column = usual_column(frame, [name])
        if column is not None and name not in map(key, columns.values()):
            pairs = pd.DataFrame(
                {i: factorize(frame[c])[0] for i, c in enumerate([rollcall, column])}
            )
            if getattr(options, name) is not None or pairs.drop_duplicates()[0].duplicated().any():
                apart[name] = frame[column]
    return split(apart, options)


def long_votes(
    frame: pd.DataFrame, columns: dict[str, Any], codes: Codes, options: Options
) -> xr.Dataset:
    """Votes from the three `columns`. The other columns become labels where they can."""
    found = {dim: _ids(frame, columns[dim], dim) for dim in names.CELL}
    places, ids = {}, {}
    for dim, other in (names.CELL, names.CELL[::-1]):
        places[dim], ids[dim] = _one_spelling(*found[dim], found[other][0], dim)
    cast, distinct = factorize(frame[columns[names.VOTE]])
    rows = Rows(frame, columns, places, ids, cast, distinct)
    matrix = _scatter(rows, codes, options)
    labels = _labels(rows, options)
    for dim in names.CELL:
        if STANDARD.get(key(columns[dim])) in DESCRIBES[dim]:
            labels[dim][columns[dim]] = ids[dim]
    return assemble(matrix, np.append(distinct, ""), codes, ids, labels, options)


def _ids(frame: pd.DataFrame, name: str, dim: str) -> tuple[np.ndarray, np.ndarray]:
    """Each row's position among the sorted ids, so that the order of rows does not matter."""
    positions, ids = factorize(frame[name], _natural_order)
    if "" in ids:
        empty = positions == list(ids).index("")
        raise Refusal(
            f"The column {name!r} is empty in {empty.sum():,} of {len(empty):,} rows (first "
            f"in data row {empty.argmax() + 1:,}), so their {names.NOUNS[dim]} is unknown. "
            f"Fill it in, remove those rows, or set {option(dim + '=')} to another column.",
            *({dim: other} for other in stand_ins(frame, positions, ~empty)),
        )
    return positions, ids


def _natural_order(ids: np.ndarray) -> np.ndarray:
    if (typed := typed_ids(ids)).dtype != object:
        return np.argsort(typed)
    return np.array(sorted(range(len(ids)), key=lambda i: natural(ids[i])), dtype=int)


def _one_spelling(
    places: np.ndarray, ids: np.ndarray, others: np.ndarray, dim: str
) -> tuple[np.ndarray, np.ndarray]:
    """Join "Smith" with "SMITH", and "007" with "7", unless a vote shows that they are two."""
    folded = [label.lstrip("0") if label.isdigit() else label.casefold() for label in ids]
    if len(set(folded)) == len(ids):
        return places, ids
    group, _ = pd.factorize(np.array(folded, dtype=object))
    cells = pd.DataFrame({"id": places, "other": others}).drop_duplicates()
    cells["group"] = group[cells["id"]]
    distinct = np.isin(group, cells["group"][cells.duplicated(["group", "other"])])
    alike = np.bincount(group)[group] > 1
    for which, outcome in ((alike & ~distinct, "are read as one"), (distinct, "are kept apart")):
        if which.any():
            warn(
                f"{names.NOUNS[dim].capitalize()} ids that differ only in letter case or leading "
                f"zeros {outcome}: {listed(ids[which])}. If that is wrong, correct them in the "
                "table."
            )
    rows = pd.Series(np.bincount(places))
    commonest = rows.groupby(group).transform("idxmax").to_numpy()
    kept, renumbered = np.unique(np.where(distinct, rows.index, commonest), return_inverse=True)
    return renumbered[places], ids[kept]


def _scatter(rows: Rows, codes: Codes, options: Options) -> np.ndarray:
    """The matrix of positions into the distinct codes, and one past them where there is no row."""
    shape, empty = tuple(len(rows.ids[dim]) for dim in names.CELL), len(rows.distinct)
    check_shape(shape[0], shape[1], cell_bytes=4)
    cells = rows.places[names.LEGISLATOR].astype(np.intp) * shape[1] + rows.places[names.ROLLCALL]
    matrix = np.full(shape, empty, dtype=np.min_scalar_type(-empty - 1))
    matrix.ravel()[cells] = rows.cast
    if np.count_nonzero(matrix != empty) < len(cells):
        kept = rows_to_keep(rows, cells, codes, options)
        matrix.ravel()[cells[kept]] = rows.cast[kept]
    return matrix


def _labels(rows: Rows, options: Options) -> dict[str, dict[str, np.ndarray]]:
    """The columns that have one value for each legislator, or for each roll call."""
    labels: dict[str, dict[str, np.ndarray]] = {dim: {} for dim in names.CELL}
    for column in rows.frame.columns.difference([*rows.columns.values()], sort=False):
        positions, distinct = factorize(rows.frame[column])
        filled = np.flatnonzero((distinct != "")[positions])
        if not column or not len(filled):
            continue
        standard = STANDARD.get(key(column))
        expected = [dim for dim in names.CELL if standard in DESCRIBES[dim]]
        folded, _ = pd.factorize(np.array([*map(str.casefold, distinct), ""], dtype=object))
        last, varying = {}, {}
        for dim in expected or names.CELL[:: -1 if standard in PART_NAMES else 1]:
            owners = rows.places[dim][filled]
            last[dim] = np.full(len(rows.ids[dim]), len(distinct))
            last[dim][owners] = positions[filled]
            varying[dim] = np.unique(owners[folded[last[dim]][owners] != folded[positions[filled]]])
            if not len(varying[dim]):
                break
        if len(varying[dim]) and not expected:
            dim = names.LEGISLATOR
            is_party = key(column) in LABEL_COLUMNS[names.PARTY]
            if not (is_party and len(varying[dim]) < len(rows.ids[dim]) / 2):
                continue
        if len(varying[dim]):
            if dim == names.LEGISLATOR:
                order = _in_order_of_time(rows, filled, options)
                owners, values = rows.places[dim][order], positions[order]
                last[dim][owners] = values
                if column == usual_column(rows.frame, LABEL_COLUMNS[names.PARTY]):
                    left = folded[last[dim]][owners] != folded[values]
                    former = np.full(len(rows.ids[dim]), len(distinct))
                    former[owners[left]] = values[left]
                    labels[dim][names.FORMER_PARTY] = np.append(distinct, "")[former]
            warn(
                f"The column {column!r} has several values for {names.NOUNS[dim]} "
                f"{listed(rows.ids[dim][varying[dim]])}; the last is kept"
                f"{', by date or else by roll call' * (dim == names.LEGISLATOR)}. If these are "
                f"different {names.NOUNS[dim]}s, set {option(dim + '=')} to a column of unique ids."
            )
        labels[dim][column] = np.append(distinct, "")[last[dim]]
    return labels


def _in_order_of_time(rows: Rows, some: np.ndarray, options: Options) -> np.ndarray:
    some = some[np.argsort(rows.places[names.ROLLCALL][some], kind="stable")]
    with suppress(InputError):  # the dates cannot be read, which has a warning of its own
        return some[in_time(rows.frame.iloc[some], options)]
    return some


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
