"""Who is flagged together more than chance allows, on arrays.

An occasion is one answer to one roll call, so two share an occasion only if they protest alike.
"""

import numpy as np

FEWEST_FLAGS = 3
# The chance of finding any bloc in a chamber that has none.
SIZE = 0.05
# Of the flags that chance would not make them share, a pair must share this much.
LEAST_OVERLAP = 0.25
# Two groups join if this share of the pairs between them pass, so that no chain makes a bloc.
LEAST_LINKED = 1 / 3
# Roll calls are compared with others about as steep, since protesters favour the steep ones.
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
    level = SIZE / max(1, len(flags) * (len(flags) - 1) / 2)  # Bonferroni's bound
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


def find_blocs(flags: np.ndarray, open_to: np.ndarray, steepness: np.ndarray) -> list[np.ndarray]:
    """The rows of each bloc.

    `flags` and `open_to` are (legislators, occasions): where each was flagged, and where they would
    have been had they given that answer. `steepness` is that of each occasion's roll call.
    """
    rows = np.flatnonzero(flags.sum(axis=1) >= FEWEST_FLAGS)
    if len(rows) < 2:
        return []
    # Rounded, so that roll calls with the same votes stay together in any order.
    steepness = steepness.round(6)
    edges = np.quantile(steepness, np.arange(1, STRATA) / STRATA, method="lower")
    chances = _chances(flags, open_to | flags, np.searchsorted(edges, steepness))
    pairs = _pairs(flags[rows], chances[rows])
    return [rows[group] for group in _groups(pairs)] if pairs else []
