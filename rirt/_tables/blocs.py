"""Find groups who are flagged together more often than chance allows.

An occasion is one answer to one roll call, so two share an occasion only if they protest alike.
"""

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.votes import possible
from rirt._errors import InputError
from rirt._limits import row_blocks
from rirt._model.response import UNFLAG_LAM
from rirt._tables.listings import FLAGS
from rirt._tables.prediction import model_of
from rirt._wording import option

FEWEST_FLAGS = 3
# The chance of finding any bloc in a chamber that has none.
TEST_SIZE = 0.05
# Of the flags that chance would not make them share, a pair must share this much.
LEAST_OVERLAP = 0.25
# Two groups join if this share of the pairs between them pass, so that no chain makes a bloc.
LEAST_LINKED = 1 / 3
# Roll calls are compared with others of like discrimination, since protesters favour high.
STRATA = 8
ROWS_AT_ONCE = 256


def _chances(flags: np.ndarray, open_to: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    """For each legislator, how many of their flags chance would put on each occasion.

    Even sincere flags come in bursts, so an occasion that drew others' flags is likelier. But a
    flag from someone who has many says little about the occasion. Counted in full, the flags of a
    bloc would explain themselves.
    """
    counts = flags.sum(axis=1)
    weight = np.minimum(1, np.median(counts[counts > 0]) / np.maximum(counts, 1))
    rows, columns = np.nonzero(flags)
    drawn = np.bincount(columns, weight[rows], flags.shape[1])
    attraction = drawn + drawn.sum() / open_to.any(axis=0).sum()
    chances = open_to * attraction.astype(np.float32)
    chances[rows, columns] -= weight[rows]
    for one in range(STRATA):
        within = stratum == one
        total = chances.sum(axis=1, where=within, keepdims=True)
        share = flags.sum(axis=1, where=within, keepdims=True) / np.where(total > 0, total, 1)
        np.multiply(chances, share, out=chances, where=within)
    return chances


def _pairs(flags: np.ndarray, chances: np.ndarray) -> dict[tuple[int, int], float]:
    """The overlap beyond chance, from 0 to 1, of each pair of rows that passes the test."""
    from scipy.sparse import csr_array
    from scipy.special import bdtrc

    sparse, counts = csr_array(flags.astype(np.float32)), flags.sum(axis=1)
    level = TEST_SIZE / max(1, len(flags) * (len(flags) - 1) / 2)  # Bonferroni's bound
    passed = {}
    for first in range(0, len(flags), ROWS_AT_ONCE):
        block = slice(first, first + ROWS_AT_ONCE)
        shared = (sparse @ sparse[block].T).toarray()
        expected = sparse @ chances[block].T  # of the block's flags, on each row's occasions
        a, b = np.nonzero(shared >= FEWEST_FLAGS)
        shared, expected, b = shared[a, b].astype(int), expected[a, b].astype(float), b + first
        tail = bdtrc(shared - 1, counts[b], np.minimum(expected / counts[b], 1))
        room = np.maximum(np.sqrt(counts[a] * counts[b]) - expected, 1)
        overlap = (shared - expected) / room
        for k in np.flatnonzero((tail < level) & (overlap >= LEAST_OVERLAP) & (a != b)):
            passed[int(a[k]), int(b[k])] = overlap[k]
    # Each must be a surprise from both sides.
    return {(a, b): min(x, passed[b, a]) for (a, b), x in passed.items() if (b, a) in passed}


def _groups(pairs: dict[tuple[int, int], float]) -> list[np.ndarray]:
    """Join groups, the closest first, while enough of the pairs between them pass."""
    linked, where = np.unique(list(pairs), return_inverse=True)
    members = [[row] for row in linked]
    links, overlap = np.zeros((2, len(linked), len(linked)))
    a, b = where.reshape(-1, 2).T
    links[a, b], overlap[a, b] = 1, list(pairs.values())
    while True:
        sizes = np.array([len(group) for group in members])
        between = np.maximum(np.outer(sizes, sizes), 1)
        closeness = np.triu(overlap / between * (links >= LEAST_LINKED * between), 1)
        if not closeness.any():
            return [np.sort(group) for group in members if len(group) > 1]
        kept, joined = np.unravel_index(closeness.argmax(), closeness.shape)
        members[kept], members[joined] = members[kept] + members[joined], []
        for table in links, overlap:
            table[kept] += table[joined]
            table[:, kept] += table[:, joined]
            table[joined] = table[:, joined] = 0


def find_blocs(
    flags: np.ndarray, open_to: np.ndarray, discrimination: np.ndarray
) -> list[np.ndarray]:
    """The rows of each bloc.

    `flags` and `open_to` are (legislators, occasions): where each was flagged, and where they would
    have been had they given that answer. `discrimination` is that of each occasion's roll call.
    """
    rows = np.flatnonzero(flags.sum(axis=1) >= FEWEST_FLAGS)
    if len(rows) < 2:
        return []
    # Rounded, so that roll calls with the same votes stay together in any order.
    discrimination = discrimination.round(6)
    edges = np.quantile(discrimination, np.arange(1, STRATA) / STRATA, method="lower")
    chances = _chances(flags, open_to | flags, np.searchsorted(edges, discrimination))
    pairs = _pairs(flags[rows], chances[rows])
    return [rows[group] for group in _groups(pairs)] if pairs else []


BLOC = "bloc"
SIZE = "size"
SHARED = "shared"


def require_flags(fit: Fit) -> None:
    if fit.setting(names.LAM) == np.inf:
        raise InputError(
            f"A fit without a penalty flags no protest votes. Fit with {option('penalty=', 'l0')}."
        )


def _occasions(fit: Fit) -> np.ndarray:
    """The flags, with a column for each answer to each roll call."""
    return np.hstack([fit.protest & (fit.answers == one) for one in possible(fit.middle)])


def _open_to(fit: Fit) -> np.ndarray:
    """Likewise, where a legislator would have been flagged for that answer."""
    (family, theta), lam, parts = model_of(fit), fit.setting(names.LAM) or UNFLAG_LAM, []
    for rows in row_blocks(*fit.vote.shape):
        cast = fit.answers[rows] != names.NO_VOTE
        scores = (family.score(np.array(one), theta[rows, None]) for one in family.answers)
        parts.append(np.hstack([cast & (abs(score) > lam) for score in scores]))
    return np.vstack(parts)


def bloc_table(fit: Fit) -> pd.DataFrame:
    """For each member of a bloc, by row: its number and size, and the flags shared within it."""
    flags = _occasions(fit)
    # On the standard scale, so that stretching one axis cannot reorder the roll calls.
    slopes = fit.original_family.beta
    discrimination = np.tile(np.linalg.norm(slopes, axis=1), len(possible(fit.middle)))
    groups = find_blocs(flags, _open_to(fit), discrimination)
    shared = [(flags[rows] & (flags[rows].sum(axis=0) > 1)).sum(axis=1) for rows in groups]
    ids = axes.text(fit.data, names.LEGISLATOR)
    order = sorted(range(len(groups)), key=lambda k: (-shared[k].sum(), min(ids[groups[k]])))
    members = [
        (row, number, len(groups[k]), own)
        for number, k in enumerate(order, 1)
        for row, own in zip(groups[k], shared[k], strict=True)
    ]
    table = pd.DataFrame(members, columns=["row", BLOC, SIZE, SHARED], dtype=np.int64)
    return table.set_index("row")


def blocs(fit: FitLike) -> pd.DataFrame:
    """List who protests together more than chance allows, from the votes alone.

    Two are joined if they are flagged on the same side of the same roll calls more often than
    their numbers of flags explain. A slice is searched within itself.

    Returns
    -------
    pandas.DataFrame
        Indexed by legislator, for the members of blocs only: the known labels, `bloc` (from 1 for
        the one that shares most flags), its `size`, `theta` on the first dimension, the member's
        `flags`, and how many of those are `shared` with another member.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> len(fit.rirt.blocs())  # this Senate has none
    0
    """
    fit = as_fit(fit)
    require_flags(fit)
    found = bloc_table(fit)
    rows = found.index.to_numpy()
    table = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO).iloc[rows]
    table = table.assign(
        **{name: found[name].to_numpy() for name in (BLOC, SIZE)},
        **{names.THETA: fit.position(None)[rows], FLAGS: fit.protest[rows].sum(axis=1)},
        **{SHARED: found[SHARED].to_numpy()},
    )
    return table.sort_values([BLOC, SHARED, FLAGS], ascending=[True, False, False], kind="stable")
