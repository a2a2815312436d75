"""Tables with one row for each vote."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.layouts.assemble import assemble
from rirt._read.layouts.coordinates import id_column, typed_ids
from rirt._read.layouts.parts import PART_NAMES, Part, split
from rirt._read.terms.cells import factorize, key, listed, natural
from rirt._read.terms.codes import WORDS, Codes, tally
from rirt._read.terms.headings import DESCRIBES, ID_COLUMNS, STANDARD, find_column, usual_column
from rirt._read.terms.options import Options
from rirt._read.terms.sizes import check_shape

_VOTE_COLUMNS = "vote castcode votecast votecode votevalue position choice option voto"


def long_columns(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The legislator, roll call and vote columns: as given, else by their usual names, or None."""
    found = {}
    for dim in names.CELL:
        if (wanted := getattr(options, dim)) is not None:
            frame, found[dim] = id_column(frame, wanted, dim)
    if options.vote is not None:
        found[names.VOTE] = find_column(frame, options.vote, "vote=")
    for role, usual in (*ID_COLUMNS.items(), (names.VOTE, _VOTE_COLUMNS.split())):
        if role not in found:
            found[role] = usual_column([c for c in frame if c not in found.values()], usual)
    return frame, found


def read_long(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    """The votes of each chosen part of a tidy table."""
    options.refuse("a table with one row for each vote", "labels", "transpose")
    if len(repeated := frame.columns[frame.columns.duplicated()].unique()):
        raise InputError(f"Several columns are named {listed(repeated)}. Rename or remove one.")
    frame, columns = long_columns(frame, options)
    if lacking := [f"{role}=" for role, column in columns.items() if column is None]:
        raise InputError(f"Set {' and '.join(lacking)} to one of the columns: {listed(frame)}.")
    if len(set(columns.values())) < len(columns):
        raise InputError("legislator=, rollcall= and vote= must name three different columns.")
    return [
        long_votes(part.rows(frame), columns, options.codes, options).assign_attrs(part.attrs)
        for part in _parts(frame, columns[names.ROLLCALL], options)
    ]


def _parts(frame: pd.DataFrame, rollcall: str, options: Options) -> list[Part]:
    """Chambers or congresses must be read apart here if they number their roll calls alike."""
    apart = {}
    for name in PART_NAMES:
        if (column := usual_column(frame, [name])) is not None:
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
    found = {dim: _ids(frame[columns[dim]], dim) for dim in names.CELL}
    places, ids = {}, {}
    for dim, other in (names.CELL, names.CELL[::-1]):
        places[dim], ids[dim] = _one_spelling(*found[dim], found[other][0], dim)
    matrix, distinct = scatter(places, ids, *factorize(frame[columns[names.VOTE]]), codes)
    labels = _labels(frame.drop(columns=list(columns.values())), places, ids)
    for dim in names.CELL:
        if STANDARD.get(key(columns[dim])) in DESCRIBES[dim]:
            labels[dim][columns[dim]] = ids[dim]
    return assemble(matrix, distinct, codes, ids, labels, options)


def _ids(column: pd.Series, dim: str) -> tuple[np.ndarray, np.ndarray]:
    """Each row's position among the sorted ids, so that the order of rows does not matter."""
    positions, ids = factorize(column, _natural_order)
    if "" in ids:
        empty = positions == list(ids).index("")
        raise InputError(
            f"The column {column.name!r} is empty in {empty.sum():,} of {len(empty):,} rows (first "
            f"in data row {empty.argmax() + 1:,}), so their {names.NOUNS[dim]} is unknown. "
            f"Fill it in, remove those rows, or set {dim}= to another column."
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


def scatter(
    places: dict[str, np.ndarray],
    ids: dict[str, np.ndarray],
    cast: np.ndarray,
    distinct: np.ndarray,
    codes: Codes,
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix of positions into the codes returned. Repeated rows must agree."""
    shape = tuple(len(ids[dim]) for dim in names.CELL)
    check_shape(*shape, cell_bytes=4)
    cells = places[names.LEGISLATOR].astype(np.intp) * shape[1] + places[names.ROLLCALL]
    matrix = np.full(shape, len(distinct), dtype=np.min_scalar_type(-len(distinct) - 1))
    matrix.ravel()[cells] = cast
    kept = matrix.ravel()[cells]
    if len(differ := np.flatnonzero(kept != cast)):
        spelled, counts = tally(cast, distinct)
        meanings = WORDS | codes.meanings(counts)
        sense = np.array([meanings.get(code, code) for code in spelled], dtype=object)
        clashes = differ[sense[kept[differ]] != sense[cast[differ]]]
        if len(clashes):
            examples = "; ".join(
                f"legislator {ids[names.LEGISLATOR][cells[row] // shape[1]]} on roll call "
                f"{ids[names.ROLLCALL][cells[row] % shape[1]]} has both "
                f"{distinct[cast[row]]!r} and {distinct[kept[row]]!r}"
                for row in clashes[:3]
            )
            raise InputError(
                f"Repeated rows conflict in {len(np.unique(cells[clashes])):,} of the votes: "
                f"{examples}. Correct them. If two people or roll calls share a name, set "
                "legislator= or rollcall= to a column of unique ids."
            )
    return matrix, np.append(distinct, "")


def _labels(
    frame: pd.DataFrame, places: dict[str, np.ndarray], ids: dict[str, np.ndarray]
) -> dict[str, dict[str, np.ndarray]]:
    """The columns that have one value for each legislator, or for each roll call."""
    labels: dict[str, dict[str, np.ndarray]] = {dim: {} for dim in names.CELL}
    for column in frame:
        positions, distinct = factorize(frame[column])
        filled = (distinct != "")[positions]
        if not column or not filled.any():
            continue
        standard = STANDARD.get(key(column))
        expected = [dim for dim in names.CELL if standard in DESCRIBES[dim]]
        for dim in expected or names.CELL[:: -1 if standard in PART_NAMES else 1]:
            owners, values = places[dim][filled], positions[filled]
            last = np.full(len(ids[dim]), len(distinct))
            last[owners] = values
            folded, _ = pd.factorize(np.array([*map(str.casefold, distinct), ""], dtype=object))
            varies = folded[last][owners] != folded[values]
            if expected and varies.any():
                warn(
                    f"The column {column!r} has several values for {names.NOUNS[dim]} "
                    f"{listed(ids[dim][np.unique(owners[varies])])}; the last is kept. If these "
                    f"are different {names.NOUNS[dim]}s, set {dim}= to a column of unique ids."
                )
            if expected or not varies.any():
                labels[dim][column] = np.append(distinct, "")[last]
                break
    return labels
